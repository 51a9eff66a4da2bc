//! What a matched block is made of: *literals*, which are bytes sent one by one, and *matches*,
//! which are copies of earlier bytes.

use std::hint::select_unpredictable as select;

/// A match is this much longer than its length value. That leaves 0 free to end a compact block.
pub(crate) const LENGTH_BIAS: usize = 3;

/// The most literals and sequences in a compact block.
pub(crate) const COMPACT_LITERALS: usize = 4096;
pub(crate) const COMPACT_SEQUENCES: usize = 1024;

/// How a block's bits are arranged. The number is its flag, above those that announce new codes.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Form {
    Compact = 0,
    Split = 16,
}

/// Some literals and then a match, as the three values that are sent.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Sequence {
    /// The number of literals.
    pub(crate) run: u32,
    /// The match's length less [`LENGTH_BIAS`].
    pub(crate) length: u32,
    /// The match's distance, as [`Recent`] turns it into a value.
    pub(crate) distance: u32,
}

impl Sequence {
    /// The value of field number `field`.
    #[inline]
    pub(crate) fn value(self, field: usize) -> u32 {
        [self.run, self.length, self.distance][field]
    }
}

/// The distance of the last match, which is never zero. A value of 0 repeats it.
#[derive(Clone, Copy)]
pub(crate) struct Recent(u32);

impl Recent {
    pub(crate) const AT_START: Self = Self(1);

    #[inline]
    pub(crate) fn last(self) -> usize {
        self.0 as usize
    }

    /// The value that stands for `distance`, which is not zero and becomes the last one.
    #[inline]
    pub(crate) fn value_of(&mut self, distance: usize) -> u32 {
        debug_assert!(distance > 0);
        let last = std::mem::replace(&mut self.0, distance as u32);
        select(last == self.0, 0, self.0)
    }

    /// The distance that `value` stands for, which becomes the last one.
    #[inline]
    pub(crate) fn follow(&mut self, value: u32) -> usize {
        self.0 = select(value == 0, self.0, value);
        self.last()
    }
}
