//! What some messages would take on the wire.

use std::io;

use bytes::BytesMut;
use tokio_huffman::{Config, HuffmanEncoder};
use tokio_util::codec::Encoder;

/// Wire bytes, with all framing, as a percentage of the messages' bytes.
pub fn percent(config: &Config, messages: &[&[u8]]) -> io::Result<f64> {
    let mut encoder = HuffmanEncoder::with_config(config.clone().max_frame_length(usize::MAX));
    let mut wire = BytesMut::new();
    for &message in messages {
        wire.clear();
        encoder.encode(message, &mut wire)?;
    }
    let stats = encoder.stats();
    Ok(100.0 * stats.wire_bytes as f64 / stats.plain_bytes.max(1) as f64)
}
