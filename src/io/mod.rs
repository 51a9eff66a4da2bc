//! Bytes in, bytes out: the codec behind `AsyncRead` and `AsyncWrite`.

mod backlog;
#[cfg(any(feature = "hyper-util", feature = "tonic"))]
mod frameworks;
mod inbound;
mod markers;
mod maybe;
mod outbound;
mod reader;
mod stream;
mod wakers;
mod writer;

pub use maybe::MaybeHuffmanStream;
pub use reader::HuffmanReader;
pub use stream::HuffmanStream;
pub use writer::HuffmanWriter;
