//! The loops for repeats, in the manner of LZ77: a block is *literals*, which are bytes sent one by
//! one, and *matches*, which are copies of earlier bytes.
//!
//! ```text
//! encoder:  block --find--> literals and sequences --write--> bit strings
//! decoder:  bit strings --read--> literals and sequences --copy--> block
//! ```

mod compare;
mod copy;
mod dictionary;
mod find;
mod matcher;
mod read;
mod read_compact;
mod read_split;
mod tables;
pub(crate) mod values;
mod window;
mod write;

use std::mem::MaybeUninit;

pub(crate) use dictionary::Dictionary;
pub(crate) use matcher::Matcher;
pub(crate) use read_compact::read_compact;
pub(crate) use read_split::{Split, read_split};
pub(crate) use tables::{DecodeTables, EncodeTables};
pub(crate) use window::{Past, Window};
pub(crate) use write::{write_compact, write_field};

/// The shortest match that the encoder makes.
pub(crate) const MIN_MATCH: usize = 4;

/// The loops compare and copy up to this many bytes at a time, and so run that far past their data.
pub(crate) const STRIDE: usize = 64;

/// Readable bytes before a buffer, for growing a match backwards.
const LEAD: usize = 8;

/// The most literals and sequences in a compact block.
pub(crate) const COMPACT_LITERALS: usize = 4096;
pub(crate) const COMPACT_SEQUENCES: usize = COMPACT_LITERALS / MIN_MATCH;

/// Some literals and then a match, as the three values that are sent: the number of literals, the
/// match's length less [`LENGTH_BIAS`], and its distance, or 0 for the same as the last match's.
pub(crate) type Sequence = [u32; 3];

/// A length value of 0 is left free, to end a compact block.
const LENGTH_BIAS: usize = MIN_MATCH - 1;

/// The distance that a stream's first match repeats, if it sends none.
pub(crate) const FIRST_DISTANCE: u32 = 1;

/// A block, taken apart. Only the match finder makes one, so every value is below 2^18.
#[derive(Clone, Copy)]
pub(crate) struct Parse<'a> {
    /// The literals, and then [`STRIDE`] more bytes.
    padded_literals: &'a [u8],
    sequences: &'a [Sequence],
    /// The number of literals after the last match.
    trailing: usize,
    /// The block's length.
    length: usize,
}

impl<'a> Parse<'a> {
    #[inline(always)]
    pub(crate) fn sequences(&self) -> &'a [Sequence] {
        self.sequences
    }

    #[inline(always)]
    pub(crate) fn trailing(&self) -> usize {
        self.trailing
    }

    #[inline(always)]
    pub(crate) fn length(&self) -> usize {
        self.length
    }

    #[inline(always)]
    pub(crate) fn literals(&self) -> &'a [u8] {
        &self.padded_literals[..self.padded_literals.len() - STRIDE]
    }
}

/// Uninitialised space that a [`Parse`] is built in.
pub(crate) type Scratch = [MaybeUninit<u32>];

/// The length of the [`Scratch`] for a block of `length` bytes: its sequences and its literals.
pub(crate) const fn scratch_len(length: usize) -> usize {
    3 * (length / MIN_MATCH) + (length + STRIDE).div_ceil(4)
}

/// Tells the compiler that the path through here is rare.
#[cold]
#[inline(always)]
fn cold() {}
