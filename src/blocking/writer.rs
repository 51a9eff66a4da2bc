use std::fmt;
use std::io::{self, IoSlice, Write};

use bytes::Buf;

use super::retry_if_interrupted;
use crate::bytestream::{Input, Outbox, Packer, Parts};
use crate::config::Config;
use crate::format::marker::Marker;
use crate::frame::{Change, Stats};
use crate::level::Level;

/// Compresses what is written to it into a file, a pipe or a socket.
///
/// Writes gather into frames, sent when full or flushed (see [`Config::buffered`]). Call
/// [`finish`](Self::finish) when done: it sends the last frame and the end marker. Dropping the writer
/// sends the last frame too, unless the last call of the transport has failed. It ignores errors, as `BufWriter` does,
/// and it writes no end marker, so a file that a panic has cut short does not read as whole.
///
/// `write` succeeds once its bytes are accepted. If the transport then fails or times out, the bytes are kept, and the
/// next call reports the error or sends them. With `buffered(false)`, `write_all` succeeds only once the
/// transport has all of its bytes.
pub struct Writer<W: Write> {
    /// `None` only once the transport has been given back.
    io: Option<W>,
    packer: Packer,
    buffered: bool,
    outbox: Outbox,
    unreported: Option<io::Error>,
    /// Whether the last call of the transport has failed or panicked.
    has_failed: bool,
}

const HAS_TRANSPORT: &str = "only a call that consumes the writer takes its transport";

impl<W: Write> Writer<W> {
    /// Wraps `io` with the default options.
    pub fn new(io: W) -> Self {
        Self::with_config(io, Config::new())
    }

    /// Wraps `io` with the given options. A writer only sends, and so ignores [`Config::follow_peer`].
    pub fn with_config(io: W, config: Config) -> Self {
        Self {
            io: Some(io),
            buffered: config.buffered.unwrap_or(true),
            packer: Packer::new(config.frame),
            outbox: Outbox::default(),
            unreported: None,
            has_failed: false,
        }
    }

    /// What has been encoded so far.
    pub fn stats(&self) -> Stats {
        self.packer.stats()
    }

    /// Turns compression off or on again, for the bytes written from now on. See
    /// [`HuffmanEncoder::set_compressing`](crate::HuffmanEncoder::set_compressing).
    pub fn set_compressing(&mut self, compressing: bool) {
        self.packer.set_compressing(compressing, self.outbox.end());
    }

    /// Changes the level of the bytes written from now on. See
    /// [`HuffmanEncoder::set_level`](crate::HuffmanEncoder::set_level).
    pub fn set_level(&mut self, level: Level) {
        self.packer.change(Change::Level(level), self.outbox.end());
    }

    /// Changes the window of the bytes written from now on. See
    /// [`HuffmanEncoder::set_window`](crate::HuffmanEncoder::set_window).
    pub fn set_window(&mut self, bytes: usize) {
        self.packer.change(Change::Window(bytes), self.outbox.end());
    }

    /// The transport.
    pub fn get_ref(&self) -> &W {
        self.io.as_ref().expect(HAS_TRANSPORT)
    }

    /// The transport. Writing to it inside a stream corrupts that.
    pub fn get_mut(&mut self) -> &mut W {
        self.io.as_mut().expect(HAS_TRANSPORT)
    }

    /// Returns the transport and drops any buffered bytes. [`into_parts`](Self::into_parts) keeps them.
    pub fn into_inner(mut self) -> W {
        self.io.take().expect(HAS_TRANSPORT)
    }

    /// Returns the transport and the encoded bytes that it has not taken yet.
    pub fn into_parts(mut self) -> Parts<W> {
        self.packer.seal(self.outbox.end());
        let unsent = std::mem::take(&mut self.outbox).into_bytes();
        Parts { unsent, ..Parts::new(self.into_inner()) }
    }

    /// Sends the last frame and the end marker, flushes, and returns the transport.
    ///
    /// # Errors
    ///
    /// If the transport fails, which drops it. To be able to try again, call
    /// [`try_finish`](Self::try_finish) first.
    pub fn finish(mut self) -> io::Result<W> {
        self.try_finish().map(|()| self.into_inner())
    }

    /// Like [`finish`](Self::finish), but keeps the writer. It frees the window and tables at both ends,
    /// and a later write starts a new stream. Without one, another call sends no second marker.
    ///
    /// # Errors
    ///
    /// If the transport fails.
    pub fn try_finish(&mut self) -> io::Result<()> {
        self.end_stream(Marker::End)
    }

    /// Sends the last frame and the restart marker, and flushes. See
    /// [`HuffmanEncoder::restart`](crate::HuffmanEncoder::restart).
    ///
    /// # Errors
    ///
    /// If the transport fails.
    pub fn restart(&mut self) -> io::Result<()> {
        self.end_stream(Marker::Restart)
    }

    fn end_stream(&mut self, marker: Marker) -> io::Result<()> {
        self.drain()?;
        self.packer.end_stream(marker, self.outbox.end());
        self.flush()?;
        self.outbox.release();
        Ok(())
    }

    /// Accepts the start of `bufs` once all earlier frames have gone, and returns how much that is.
    fn accept(&mut self, bufs: &[IoSlice<'_>]) -> io::Result<usize> {
        self.drain()?;
        Ok(self.packer.gather(Input::new(bufs), self.outbox.end())?)
    }

    /// Sends what a write has accepted, as far as it is not to gather.
    fn send(&mut self) -> io::Result<()> {
        if self.buffered { self.drain() } else { self.flush() }
    }

    /// A transport that was only full may have room at the next call.
    fn report_later(&mut self, sent: io::Result<()>) {
        self.unreported = sent.err().filter(|error| error.kind() != io::ErrorKind::WouldBlock);
    }

    fn drain(&mut self) -> io::Result<()> {
        self.unreported.take().map_or(Ok(()), Err)?;
        let io = self.io.as_mut().expect(HAS_TRANSPORT);
        while !self.outbox.is_empty() {
            let offered = self.outbox.front();
            self.has_failed = true;
            match retry_if_interrupted(|| io.write(offered))? {
                0 => return Err(io::ErrorKind::WriteZero.into()),
                count => offered.advance(count),
            }
            self.has_failed = false;
        }
        Ok(())
    }
}

impl<W: Write> Write for Writer<W> {
    fn write(&mut self, buf: &[u8]) -> io::Result<usize> {
        self.write_vectored(&[IoSlice::new(buf)])
    }

    fn write_vectored(&mut self, bufs: &[IoSlice<'_>]) -> io::Result<usize> {
        if bufs.iter().all(|buf| buf.is_empty()) {
            return Ok(0);
        }
        let accepted = self.accept(bufs)?;
        let sent = self.send();
        self.report_later(sent);
        Ok(accepted)
    }

    fn write_all(&mut self, mut buf: &[u8]) -> io::Result<()> {
        while !buf.is_empty() {
            buf.advance(self.accept(&[IoSlice::new(buf)])?);
            match self.send() {
                sent if self.buffered => self.report_later(sent),
                sent => sent?,
            }
        }
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.drain()?;
        self.packer.seal(self.outbox.end());
        self.drain()?;
        self.outbox.trim();
        self.has_failed = true;
        retry_if_interrupted(|| self.get_mut().flush())?;
        self.has_failed = false;
        Ok(())
    }
}

impl<W: Write> Drop for Writer<W> {
    fn drop(&mut self) {
        if self.io.is_some() && !self.has_failed {
            self.packer.seal(self.outbox.end());
            let _ = self.drain();
        }
    }
}

impl<W: Write + fmt::Debug> fmt::Debug for Writer<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Writer")
            .field("io", self.get_ref())
            .field("packer", &self.packer)
            .field("unsent", &self.outbox.len())
            .finish_non_exhaustive()
    }
}
