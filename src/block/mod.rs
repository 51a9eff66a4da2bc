//! Each kind of block, with its writer beside its reader. Writers carry out what the policy chooses.

mod bytewise;
mod codebook;
mod columns;
mod matched;
mod options;
mod planes;
mod preset;
mod reader;
mod room;
mod writer;

pub(crate) use options::BlockOptions;
pub use preset::Preset;
pub(crate) use reader::BlockReader;
pub(crate) use room::make_room;
pub(crate) use writer::BlockWriter;
