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
mod read;
mod tables;
pub(crate) mod values;
mod window;
mod write;

use std::mem::MaybeUninit;

pub(crate) use copy::copy;
pub(crate) use dictionary::Dictionary;
pub(crate) use find::{Search, find};
pub(crate) use read::{Split, read_compact, read_split};
pub(crate) use tables::{DecodeTables, EncodeTables};
pub(crate) use window::{Past, Window};
pub(crate) use write::{write_compact, write_field};

/// The shortest match that the encoder makes.
pub(crate) const MIN_MATCH: usize = 4;

/// The loops compare and copy this many bytes at a time, and so run that far past their data.
pub(crate) const STRIDE: usize = 32;

/// Readable bytes before a buffer, for growing a match backwards.
const LEAD: usize = 8;

/// The most literals and sequences in a compact block.
pub(crate) const COMPACT_LITERALS: usize = 4096;
pub(crate) const COMPACT_SEQUENCES: usize = COMPACT_LITERALS / MIN_MATCH;

/// Some literals and then a match, as the three values that are sent: the number of literals, the
/// match's length less [`LENGTH_BIAS`], and its distance as [`Recent`] sends it.
pub(crate) type Sequence = [u32; 3];

/// A length value of 0 is left free, to end a compact block.
const LENGTH_BIAS: usize = MIN_MATCH - 1;

/// The last two distances, the latest first. They are sent as 0 and 1, and any other distance as
/// one more than it is.
#[derive(Clone, Copy)]
pub(crate) struct Recent([u32; 2]);

impl Recent {
    pub(crate) const START: Self = Self([1, 4]);

    /// Returns the distance that `value` stands for, which becomes the latest.
    #[inline(always)]
    fn resolve(&mut self, value: u32) -> usize {
        use std::hint::select_unpredictable as select;
        let [latest, older] = self.0;
        let distance = select(value > 1, value.wrapping_sub(1), select(value == 0, latest, older));
        self.0 = [distance, select(value == 0, older, latest)];
        distance as usize
    }
}

/// A block, taken apart. Only the kernels make one, so every value is below 2^18.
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

    /// The two values that end the sequences of a compact block.
    #[inline(always)]
    pub(crate) fn end(&self) -> [u32; 2] {
        [self.trailing as u32, 0]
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

/// The length of the [`Scratch`] for a block of `length` bytes: its sequences, its literals, and a
/// padded copy of it.
pub(crate) const fn scratch_len(length: usize) -> usize {
    3 * (length / MIN_MATCH) + (2 * length + LEAD + 3 * STRIDE).div_ceil(4)
}
