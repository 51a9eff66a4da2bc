//! Huffman compression for tokio sockets.
//!
//! By default a connection learns one Huffman code from its traffic, which is very fast and needs
//! little memory. A [window](Config::window) also finds what a message repeats from earlier ones,
//! which most traffic needs to get small. Large replies need a [long one](Config::long_window).
//!
//! ```
//! use bytes::Bytes;
//! use futures::{SinkExt, StreamExt};
//! use tokio_huffman::{Config, HuffmanCodec};
//! use tokio_util::codec::Framed;
//!
//! async fn ask(socket: tokio::net::TcpStream) -> std::io::Result<()> {
//!     let config = Config::new().window(16 << 10);
//!     let mut framed = Framed::new(socket, HuffmanCodec::with_config(config));
//!     framed.send(Bytes::from("one item in")).await?;
//!     if let Some(reply) = framed.next().await {
//!         println!("{:?}", reply?);
//!     }
//!     Ok(())
//! }
//! ```
//!
//! Read the [guide] next. It covers the options, rollouts, frameworks, flushing and presets.
//!
//! | You have | Use |
//! | --- | --- |
//! | messages, `Framed`, `LengthDelimitedCodec` | [`HuffmanCodec`], or [`HuffmanEncoder`] and [`HuffmanDecoder`] |
//! | a program written for a `TcpStream` | [`HuffmanStream`] |
//! | a file, a pipe or half a socket | [`HuffmanReader`], [`HuffmanWriter`] |
//! | datagrams or a message broker | [`Config::independent_frames`] and [`Preset::train`] |
//! | a running fleet to switch over | [`MaybeHuffmanCodec`], [`MaybeHuffmanStream`] |
//! | arrays of numbers | [`Config::byte_planes`] |
//! | bytes in memory | [`compress`], [`decompress`] |
//! | other symbol types, or a picture of a code | [`tree`] |
//!
//! The optional features `hyper-util` and `tonic` give the streams the traits that those crates ask
//! of a connection.
//!
//! Any bytes from a peer give either the items that were sent or an [`Error`] that names the
//! cause. The checksum detects accidents and does not authenticate, and compressed lengths reveal
//! something about content, even under TLS: see [`HuffmanEncoder::set_compressing`].

#![deny(unsafe_code)]

#[forbid(unsafe_code)]
mod block;
#[forbid(unsafe_code)]
mod budget;
#[forbid(unsafe_code)]
mod code;
#[forbid(unsafe_code)]
mod codec;
#[forbid(unsafe_code)]
mod config;
#[forbid(unsafe_code)]
mod error;
#[forbid(unsafe_code)]
mod format;
#[forbid(unsafe_code)]
mod frame;
#[cfg(feature = "_internals")]
#[doc(hidden)]
pub mod internals;
// Of two definitions of a link, the first wins. The guide's own lead to files that are not here.
/// [secrets]: crate::HuffmanEncoder::set_compressing
/// [limits]: crate::Config::max_frame_length
///
#[cfg(doc)]
#[doc = include_str!("../docs/guide.md")]
pub mod guide {}
#[forbid(unsafe_code)]
mod io;
mod kernel;
mod level;
mod names;
#[forbid(unsafe_code)]
mod policy;
#[forbid(unsafe_code)]
mod rollout;
#[forbid(unsafe_code)]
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
pub use level::Level;
pub use names::ParseNameError;
pub use policy::Layout;
pub use rollout::{Heard, Sending};

/// Compiles and runs the manual's snippets.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/trees.md")]
struct Manual;
