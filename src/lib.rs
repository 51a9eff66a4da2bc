//! Huffman compression for tokio sockets.
//!
//! By default a connection learns one Huffman code from its traffic, which is very fast and needs
//! little memory. [`Config::window`] also finds what a message repeats from earlier ones, which
//! most message streams need to get small. [`Config::byte_planes`] is for arrays of numbers.
//!
//! | You have | Use |
//! | --- | --- |
//! | messages, `Framed`, `LengthDelimitedCodec` | [`HuffmanCodec`], or [`HuffmanEncoder`] and [`HuffmanDecoder`] |
//! | a program written for a `TcpStream` | [`HuffmanStream`] |
//! | a file, a pipe or half a socket | [`HuffmanReader`], [`HuffmanWriter`] |
//! | datagrams or a message broker | [`Config::independent_frames`] and [`Preset::train`] |
//! | bytes in memory | [`compress`], [`decompress`] |
//! | other symbol types, or a picture of a code | [`tree`] |
//!
//! ```
//! use bytes::Bytes;
//! use futures::{SinkExt, StreamExt};
//! use tokio_huffman::HuffmanCodec;
//! use tokio_util::codec::Framed;
//!
//! async fn ask(socket: tokio::net::TcpStream) -> std::io::Result<()> {
//!     let mut framed = Framed::new(socket, HuffmanCodec::new());
//!     framed.send(Bytes::from("one item in")).await?;
//!     if let Some(reply) = framed.next().await {
//!         println!("{:?}", reply?);
//!     }
//!     Ok(())
//! }
//! ```
//!
//! Any bytes from a peer give either the items that were sent or an [`Error`] that names the
//! cause. The checksum detects accidents and does not authenticate, and compressed lengths reveal
//! something about content, even under TLS: see [`HuffmanEncoder::set_compressing`].

#![deny(unsafe_code)]

mod block;
mod code;
mod codec;
mod config;
mod error;
mod format;
mod frame;
#[cfg(feature = "_internals")]
#[doc(hidden)]
pub mod internals;
mod io;
mod kernel;
mod policy;
mod rollout;
pub mod tree;

pub use block::Preset;
pub use codec::{
    HuffmanCodec, HuffmanDecoder, HuffmanEncoder, MaybeHuffmanCodec, compress, compress_with,
    decompress, decompress_with,
};
pub use config::Config;
pub use error::Error;
pub use frame::Stats;
pub use io::{HuffmanReader, HuffmanStream, HuffmanWriter, MaybeHuffmanStream, Parts};
pub use policy::Layout;
pub use rollout::{Heard, Sending};

/// Compiles and runs the manual's snippets.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/guide.md")]
#[doc = include_str!("../docs/trees.md")]
struct Manual;
