//! The tokio-util codecs: one item in, one frame on the wire, the same item out.

mod decoder;
mod duplex;
mod encoder;
mod growth;
mod maybe;
mod oneshot;

pub use decoder::HuffmanDecoder;
pub use duplex::HuffmanCodec;
pub use encoder::HuffmanEncoder;
pub use maybe::MaybeHuffmanCodec;
pub use oneshot::{compress, compress_with, decompress, decompress_with};
