//! Blocks that code each byte alone: stored, a run, or Huffman-coded in either layout.

mod patches;
pub(crate) mod reader;
pub(crate) mod writer;
