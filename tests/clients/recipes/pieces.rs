//! Compresses one body on several cores.

use std::io;

use bytes::{Bytes, BytesMut};
use futures::{Stream, StreamExt, stream};
use tokio_huffman::{Config, HuffmanEncoder};
use tokio_util::codec::Encoder;

/// Each piece starts with an empty window, so a smaller piece costs more size.
const PIECE: usize = 4 << 20;

pub fn compressed(
    body: Bytes,
    config: Config,
    cores: usize,
) -> impl Stream<Item = io::Result<BytesMut>> {
    let jobs = (0..body.len().max(1)).step_by(PIECE).map(move |start| {
        let rest = body.slice(start..);
        let mut encoder = HuffmanEncoder::with_config(config.clone());
        tokio::task::spawn_blocking(move || {
            let mut wire = BytesMut::new();
            encoder.encode(&rest[..rest.len().min(PIECE)], &mut wire)?;
            // Only the last piece has the end marker, so a cut between pieces is an error.
            if rest.len() > PIECE {
                encoder.restart(&mut wire)
            } else {
                encoder.finish(&mut wire)
            }
            Ok(wire)
        })
    });
    stream::iter(jobs).buffered(cores).map(|piece| piece?)
}
