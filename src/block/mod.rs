//! Heads, and each kind of block with its writer beside its reader.

mod bytes;
mod codebook;
pub(crate) mod head;
mod options;
mod planes;
mod preset;
mod reader;
mod repeats;
mod writer;

pub(crate) use options::{BlockOptions, LARGEST_WINDOW, SMALLEST_WINDOW, Toolset};
pub use preset::Preset;
pub(crate) use reader::BlockReader;
pub(crate) use repeats::Place;
pub(crate) use writer::{BlockMark, BlockWriter};
