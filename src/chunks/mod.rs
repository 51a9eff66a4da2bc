//! Compression for pipelines: a [`Stream`](futures_core::Stream) of chunks in, and another out.
//!
//! A *chunk* is any [`Buf`](bytes::Buf), of any size, such as a piece of an HTTP body. Only the bytes
//! count, and the boundaries between chunks are not kept. Both adapters hold a few frames at most, and
//! let other tasks run [as the I/O types do](crate::guide::streams#sharing-a-thread).
//!
//! ```
//! use futures::{TryStreamExt, stream};
//! use tokio_huffman::{Config, Level, chunks};
//!
//! # futures::executor::block_on(async {
//! let config = Config::new().level(Level::Balanced);
//! let body = stream::iter(["one, ", "two"].map(|text| std::io::Result::Ok(text.as_bytes())));
//! let packed = chunks::compress(body, config.clone());
//! let unpacked: Vec<_> = chunks::decompress(packed, config).try_collect().await?;
//! assert_eq!(unpacked.concat(), b"one, two");
//! # Ok::<(), std::io::Error>(()) }).unwrap();
//! ```

mod compress;
mod decompress;
mod source;

pub use compress::{Compress, compress};
pub use decompress::{Decompress, decompress};
