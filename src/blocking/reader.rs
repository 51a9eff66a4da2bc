use std::io::{self, BufRead, Read};

use super::retry_if_interrupted;
use crate::bytestream::{Parts, Unpacker, transport_accessors};
use crate::config::Config;
use crate::frame::{Ends, Stats};

/// Decompresses what it reads from a file, a pipe or a socket.
///
/// A read gives what has arrived, and does not wait for more. Several streams in a row read as one.
/// Input that stops without the end marker is an error, unless [`Config::require_end_marker`] says
/// otherwise. A later read goes on if more bytes have come, so this can
/// [follow a log](crate::guide::streams#following-a-log).
#[derive(Debug)]
pub struct Reader<R> {
    io: R,
    unpacker: Unpacker,
}

impl<R> Reader<R> {
    /// Wraps `io` with the default options.
    pub fn new(io: R) -> Self {
        Self::with_config(io, Config::new())
    }

    /// Wraps `io` with the given options.
    pub fn with_config(io: R, config: Config) -> Self {
        Self { io, unpacker: Unpacker::new(config, Ends::AsItSays) }
    }

    /// What has been decoded so far.
    pub fn stats(&self) -> Stats {
        self.unpacker.stats()
    }

    /// Goes on at the next stream after a fault. See [`HuffmanDecoder::recover`](crate::HuffmanDecoder::recover).
    pub fn recover(&mut self) {
        self.unpacker.recover();
    }

    transport_accessors!(R);

    /// Returns the transport and the bytes that were taken from it and not yet read.
    pub fn into_parts(self) -> Parts<R> {
        Parts::after_reading(self.io, self.unpacker)
    }
}

impl<R: Read> Reader<R> {
    fn receive(&mut self) -> io::Result<usize> {
        let room = self.unpacker.make_room();
        let wire = &mut self.unpacker.wire;
        let start = wire.len();
        wire.resize(start + room, 0);
        let result = retry_if_interrupted(|| self.io.read(&mut wire[start..]));
        let count = *result.as_ref().unwrap_or(&0);
        wire.truncate(start + count);
        self.unpacker.note_read(count);
        result
    }
}

impl<R: Read> Read for Reader<R> {
    fn read(&mut self, mut buf: &mut [u8]) -> io::Result<usize> {
        let room = buf.len();
        if room > 0 {
            self.fill_buf()?;
            self.unpacker.copy_out(room, usize::MAX, |bytes| {
                let (filled, rest) = std::mem::take(&mut buf).split_at_mut(bytes.len());
                filled.copy_from_slice(bytes);
                buf = rest;
            });
        }
        Ok(room - buf.len())
    }
}

impl<R: Read> BufRead for Reader<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.unpacker.is_starved() {
            if !self.unpacker.decode_frame()? && self.receive()? == 0 && self.unpacker.meet_end()? {
                break;
            }
        }
        Ok(&self.unpacker.plain)
    }

    fn consume(&mut self, amount: usize) {
        self.unpacker.consume(amount);
    }
}
