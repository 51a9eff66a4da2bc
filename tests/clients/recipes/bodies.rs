use std::io;

use axum::body::Body;
use futures::TryStreamExt;
use tokio_huffman::{Config, chunks};

pub fn compressed(body: Body, config: Config) -> Body {
    Body::from_stream(chunks::compress(body.into_data_stream().map_err(io::Error::other), config))
}

pub fn decompressed(body: Body, config: Config) -> Body {
    Body::from_stream(chunks::decompress(body.into_data_stream().map_err(io::Error::other), config))
}
