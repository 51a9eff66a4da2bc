//! A file of messages that survives a crash.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

use bytes::BytesMut;
use tokio_huffman::{Config, HuffmanDecoder, HuffmanEncoder, Level, Stats};
use tokio_util::codec::{Decoder, Encoder};

/// Damage costs the rest of its stream, so a new one starts after this many messages.
const MESSAGES_A_STREAM: u64 = 100;

pub struct Spool {
    file: File,
    encoder: HuffmanEncoder,
}

fn encoder() -> HuffmanEncoder {
    HuffmanEncoder::with_config(Config::new().level(Level::Balanced))
}

impl Spool {
    /// Appends a new stream to whatever is there, be it sealed or torn.
    pub fn open(path: &Path) -> io::Result<Self> {
        Ok(Self { file: File::options().append(true).create(true).open(path)?, encoder: encoder() })
    }

    /// Returns once the message is on the disk.
    pub fn append(&mut self, message: &[u8]) -> io::Result<()> {
        let mut wire = BytesMut::new();
        self.encoder.encode(message, &mut wire)?;
        if self.encoder.stats().frames.is_multiple_of(MESSAGES_A_STREAM) {
            self.encoder.restart(&mut wire);
        }
        self.store(&wire)
    }

    pub fn seal(mut self) -> io::Result<()> {
        let mut wire = BytesMut::new();
        self.encoder.finish(&mut wire);
        self.store(&wire)
    }

    fn store(&mut self, wire: &[u8]) -> io::Result<()> {
        let result = self.file.write_all(wire).and_then(|()| self.file.sync_data());
        // Later frames must not depend on one that may be torn.
        result.inspect_err(|_| self.encoder = encoder())
    }
}

/// Visits each message that can be read, and each fault with its place. A spool that was not sealed ends in a fault.
pub fn replay(
    mut file: impl Read,
    mut visit: impl FnMut(io::Result<BytesMut>, Stats),
) -> io::Result<()> {
    let mut decoder = HuffmanDecoder::with_config(Config::new().require_end_marker(true));
    let mut wire = BytesMut::new();
    let mut chunk = vec![0; 64 << 10];
    let mut has_more = true;
    loop {
        match if has_more { decoder.decode(&mut wire) } else { decoder.decode_eof(&mut wire) } {
            Ok(Some(message)) => visit(Ok(message), decoder.stats()),
            Ok(None) if has_more => {
                let count = file.read(&mut chunk)?;
                wire.extend_from_slice(&chunk[..count]);
                has_more = count > 0;
            }
            Ok(None) => return Ok(()),
            Err(fault) => {
                visit(Err(fault), decoder.stats());
                decoder.recover(&mut wire);
            }
        }
    }
}
