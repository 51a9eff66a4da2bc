//! Bytes in, bytes out: the codec behind `AsyncRead` and `AsyncWrite`.

mod backlog;
mod buffer;
#[cfg(any(feature = "hyper-util", feature = "tonic"))]
mod frameworks;
mod framing;
mod inbound;
mod maybe;
mod outbound;
mod parts;
mod reader;
mod stream;
mod wakers;
mod writer;

pub use maybe::MaybeHuffmanStream;
pub use parts::Parts;
pub use reader::HuffmanReader;
pub use stream::HuffmanStream;
pub use writer::HuffmanWriter;
