//! The bytes that a match can copy from, besides its own block: the dictionary and the window.

mod dictionary;
mod ring;
mod window;

pub(crate) use dictionary::{Dictionary, MULTIPLIER, hash};
pub(crate) use ring::Ring;
pub(crate) use window::{Past, Window};

/// The loops compare and copy up to this many bytes at a time, and so run that far past their data.
pub(crate) const STRIDE: usize = 64;

/// Readable bytes before a buffer, for growing a match backwards.
pub(crate) const LEAD: usize = 8;
