//! The loops for matched blocks, in the manner of LZ77.
//!
//! ```text
//! encoder:  block --find--> literals and sequences --write--> bit strings
//! decoder:  bit strings --read--> literals and sequences --copy--> block
//! ```

mod copy;
mod dictionary;
mod find;
mod parse;
mod read;
mod read_compact;
mod read_split;
mod tables;
mod window;
mod write;

pub(crate) use dictionary::Dictionary;
pub(crate) use find::{Effort, Finder, Method, Request};
pub(crate) use parse::{Parse, scratch_len};
pub(crate) use read_compact::read_compact;
pub(crate) use read_split::{Split, read_split};
pub(crate) use tables::{DecodeTables, EncodeTables};
pub(crate) use window::{Past, Window};
pub(crate) use write::{write_compact, write_fields};

/// The shortest match that the encoder makes.
pub(crate) const MIN_MATCH: usize = 4;

/// The loops compare and copy up to this many bytes at a time, and so run that far past their data.
pub(crate) const STRIDE: usize = 64;

/// Readable bytes before a buffer, for growing a match backwards.
const LEAD: usize = 8;

/// Tells the compiler that the path through here is rare.
#[cold]
#[inline(always)]
fn cold() {}
