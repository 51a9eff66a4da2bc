//! Huffman compression for tokio sockets.
//!
//! Set one [`Level`]. [`Level::Balanced`] finds what a message repeats from earlier ones, and suits text, binary data and
//! records of numbers, in messages of any size. The default, [`Level::HuffmanOnly`], only learns a Huffman code from its
//! traffic, which is very fast and needs little memory. Every end reads every level.
//!
//! ```
//! use bytes::Bytes;
//! use futures::{SinkExt, StreamExt};
//! use tokio_huffman::{Config, HuffmanCodec, Level};
//! use tokio_util::codec::Framed;
//!
//! async fn ask(socket: tokio::net::TcpStream) -> std::io::Result<()> {
//!     socket.set_nodelay(true)?;
//!     // The other end does the same.
//!     let config = Config::new().level(Level::Balanced);
//!     let mut framed = Framed::new(socket, HuffmanCodec::with_config(config));
//!     framed.send(Bytes::from("one item in")).await?;
//!     if let Some(reply) = framed.next().await {
//!         println!("{:?}", reply?);
//!     }
//!     Ok(())
//! }
//! ```
//!
//! Read the [guide] next. It covers levels and options, and leads to pages on [streams](guide::streams),
//! [many connections](guide::connections), [broadcasts](guide::broadcasts), [rollouts](guide::rollouts),
//! [frameworks](guide::frameworks) and [presets](guide::presets).
//!
//! | You have | Use |
//! | --- | --- |
//! | messages, `Framed`, `LengthDelimitedCodec` | [`HuffmanCodec`], or [`HuffmanEncoder`] and [`HuffmanDecoder`] |
//! | a program written for a `TcpStream` | [`HuffmanStream`] |
//! | a file, a pipe or half a socket | [`HuffmanReader`], [`HuffmanWriter`] |
//! | a `Stream` of chunks, such as an HTTP body | [`chunks::compress`], [`chunks::decompress`] |
//! | blocking code | [`blocking::Reader`], [`blocking::Writer`] |
//! | one feed for many sockets | [`broadcast::Broadcast`] |
//! | thousands of connections | any of those, with a [`MemoryPool`] |
//! | datagrams or a message broker | [`Config::independent_frames`] and [`Preset::train`] |
//! | a running fleet to switch over | [`MaybeHuffmanCodec`], [`MaybeHuffmanStream`] |
//! | bytes in memory | [`compress`], [`decompress`] |
//! | other symbol types, or a picture of a code | [`tree`] |
//!
//! The optional features `hyper-util` and `tonic` give the streams the traits that those crates ask
//! of a connection. With `serde`, a [`Level`], a [`Sending`] and a [`Layout`] can come from a settings file.
//! The feature `safe-decode` decodes with no `unsafe` code, at some cost in speed, and `cli` builds the tool `huff`.
//!
//! Any bytes from a peer give either the items that were sent or an [`Error`] that names the
//! cause. The checksum detects accidents and does not authenticate, and compressed lengths reveal
//! something about content, even under TLS: see [`HuffmanEncoder::set_compressing`].

#![deny(unsafe_code)]

#[forbid(unsafe_code)]
mod block;
#[forbid(unsafe_code)]
pub mod blocking;
#[forbid(unsafe_code)]
pub mod broadcast;
#[forbid(unsafe_code)]
mod bytestream;
#[forbid(unsafe_code)]
pub mod chunks;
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
#[forbid(unsafe_code)]
mod history;
#[cfg(feature = "_internals")]
#[doc(hidden)]
pub mod internals;
#[forbid(unsafe_code)]
mod io;
mod kernel;
#[forbid(unsafe_code)]
mod level;
#[forbid(unsafe_code)]
mod lock;
#[cfg(doc)]
mod manual;
#[forbid(unsafe_code)]
mod names;
#[forbid(unsafe_code)]
mod policy;
#[forbid(unsafe_code)]
mod pool;
#[forbid(unsafe_code)]
mod rollout;
mod search;
#[forbid(unsafe_code)]
pub mod tree;
#[forbid(unsafe_code)]
mod turn;

pub use block::Preset;
pub use bytestream::Parts;
pub use codec::{
    HuffmanCodec, HuffmanDecoder, HuffmanEncoder, MaybeHuffmanCodec, compress, compress_with,
    decompress, decompress_with,
};
pub use config::Config;
pub use error::Error;
pub use frame::Stats;
pub use io::{HuffmanReader, HuffmanStream, HuffmanWriter, MaybeHuffmanStream};
pub use level::Level;
#[cfg(doc)]
pub use manual::guide;
pub use names::ParseNameError;
pub use policy::Layout;
pub use pool::{MemoryPool, PoolStats};
pub use rollout::{Heard, Sending};

/// Compiles and runs the manual's snippets.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/trees.md")]
struct Manual;
