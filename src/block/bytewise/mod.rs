//! Bytewise blocks, which code each byte alone: stored, a run, or Huffman-coded in either layout.
//!
//! ```text
//! coded:  | head | size | code description | patches | payload |
//! ```

mod patches;
pub(crate) mod reader;
pub(crate) mod writer;
