//! The loops for matched blocks, in the manner of LZ77.
//!
//! ```text
//! encoder:  block --find--> literals and sequences --write--> bit strings
//! decoder:  bit strings --read--> literals and sequences --copy--> block
//! ```

#[cfg(not(feature = "safe-decode"))]
mod copy;
#[forbid(unsafe_code)]
mod dictionary;
mod find;
mod parse;
#[forbid(unsafe_code)]
pub(super) mod read;
#[cfg(not(feature = "safe-decode"))]
pub(super) mod read_compact;
#[cfg(not(feature = "safe-decode"))]
pub(super) mod read_split;
mod strides;
#[forbid(unsafe_code)]
pub(super) mod tables;
#[forbid(unsafe_code)]
pub(super) mod window;
mod write;

pub(crate) use dictionary::Dictionary;
pub(crate) use find::{Effort, Finder, Method, Request};
pub(crate) use parse::{Parse, scratch_len};
pub(crate) use read::Split;
pub(crate) use tables::{DecodeTables, EncodeTables};
pub(crate) use window::{Past, Window};
pub(crate) use write::{write_compact, write_fields};

/// The shortest match that the encoder makes.
pub(crate) const MIN_MATCH: usize = 4;

/// The loops compare and copy up to this many bytes at a time, and so run that far past their data.
pub(crate) const STRIDE: usize = 64;

/// Readable bytes before a buffer, for growing a match backwards.
pub(super) const LEAD: usize = 8;

/// Tells the compiler that the path through here is rare.
#[cold]
#[inline(always)]
fn cold() {}
