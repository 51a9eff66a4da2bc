use std::fmt;
use std::io::{self, IoSlice, Write};

use bytes::{Buf, BytesMut};

use super::retry_if_interrupted;
use crate::bytestream::{Input, Packer, Parts, transport_accessors, trim};
use crate::config::Config;
use crate::frame::Stats;
use crate::level::Level;

/// Compresses what is written to it into a file, a pipe or a socket.
///
/// Writes gather into frames, sent when full or flushed (see [`Config::buffered`]). Call
/// [`finish`](Self::finish) when done: it sends the last frame and the end marker. Dropping the writer
/// does neither, so a file that a panic has cut short does not read as whole.
///
/// If the transport fails after a write has been accepted, the next call reports that. The bytes are
/// kept, and go out during a later write or flush.
pub struct Writer<W> {
    io: W,
    packer: Packer,
    buffered: bool,
    /// Encoded, and not yet taken by the transport.
    wire: BytesMut,
    unreported: Option<io::Error>,
}

impl<W> Writer<W> {
    /// Wraps `io` with the default options.
    pub fn new(io: W) -> Self {
        Self::with_config(io, Config::new())
    }

    /// Wraps `io` with the given options.
    pub fn with_config(io: W, config: Config) -> Self {
        Self {
            io,
            buffered: config.buffered.unwrap_or(true),
            packer: Packer::new(config.frame),
            wire: BytesMut::new(),
            unreported: None,
        }
    }

    /// What has been encoded so far.
    pub fn stats(&self) -> Stats {
        self.packer.stats()
    }

    /// Turns compression off or on again, for the bytes written from now on. See
    /// [`HuffmanEncoder::set_compressing`](crate::HuffmanEncoder::set_compressing).
    pub fn set_compressing(&mut self, compressing: bool) {
        self.packer.set_compressing(compressing, &mut self.wire);
    }

    /// Changes the level of the bytes written from now on. See
    /// [`HuffmanEncoder::set_level`](crate::HuffmanEncoder::set_level).
    pub fn set_level(&mut self, level: Level) {
        self.packer.set_level(level, &mut self.wire);
    }

    transport_accessors!(W);

    /// Returns the transport and the encoded bytes that it has not taken yet.
    pub fn into_parts(mut self) -> Parts<W> {
        self.packer.seal(&mut self.wire);
        Parts { unsent: self.wire, ..Parts::new(self.io) }
    }
}

impl<W: Write> Writer<W> {
    /// Sends the last frame and the end marker, flushes, and returns the transport.
    ///
    /// # Errors
    ///
    /// If the transport fails, which drops it. To be able to try again, call
    /// [`try_finish`](Self::try_finish) first.
    pub fn finish(mut self) -> io::Result<W> {
        self.try_finish().map(|()| self.io)
    }

    /// Like [`finish`](Self::finish), but keeps the writer. It frees the window and tables at both ends,
    /// and a later write starts a new stream. Without one, another call sends no second marker.
    ///
    /// # Errors
    ///
    /// If the transport fails.
    pub fn try_finish(&mut self) -> io::Result<()> {
        self.drain()?;
        self.packer.finish(&mut self.wire);
        self.flush()?;
        self.wire = BytesMut::new();
        Ok(())
    }

    fn drain(&mut self) -> io::Result<()> {
        self.unreported.take().map_or(Ok(()), Err)?;
        while !self.wire.is_empty() {
            match retry_if_interrupted(|| self.io.write(&self.wire))? {
                0 => return Err(io::ErrorKind::WriteZero.into()),
                count => self.wire.advance(count),
            }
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
        self.drain()?;
        let accepted = self.packer.gather(Input::new(bufs), &mut self.wire)?;
        let sent = if self.buffered { self.drain() } else { self.flush() };
        // A transport that was only full may have room at the next call.
        self.unreported = sent.err().filter(|error| error.kind() != io::ErrorKind::WouldBlock);
        Ok(accepted)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.drain()?;
        self.packer.seal(&mut self.wire);
        self.drain()?;
        trim(&mut self.wire);
        retry_if_interrupted(|| self.io.flush())
    }
}

impl<W: fmt::Debug> fmt::Debug for Writer<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Writer")
            .field("io", &self.io)
            .field("packer", &self.packer)
            .field("unsent", &self.wire.len())
            .finish_non_exhaustive()
    }
}
