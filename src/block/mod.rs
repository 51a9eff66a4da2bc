//! Heads, and each kind of block with its writer beside its reader.

pub(crate) mod bytes;
pub(crate) mod codebook;
pub(crate) mod head;
mod preset;

pub use preset::Preset;
