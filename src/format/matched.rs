//! What a matched block is made of: *literals*, which are bytes sent one by one, and *matches*,
//! which are copies of earlier bytes.

use std::hint::select_unpredictable as select;
use std::num::NonZero;

use super::signature::LARGEST_SHORT_WINDOW;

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

/// How a stream sends distances.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Distances {
    /// Version 2: the value 0 repeats the last distance.
    Near,
    /// Version 3: the values 0 to 2 are the recent distances, and values have more bits.
    Far,
}

impl Distances {
    /// For loops that take the choice as a constant.
    pub(crate) const fn far_if(far: bool) -> Self {
        if far { Self::Far } else { Self::Near }
    }

    #[inline]
    pub(crate) fn of_window(size: usize) -> Self {
        Self::far_if(size > LARGEST_SHORT_WINDOW)
    }
}

/// With far distances, a new distance's value is this much more than it.
const DISTANCE_BIAS: u32 = 2;

/// The three distances that were used last, the latest first. None is zero. `FAR` selects the
/// rules of [`Distances::Far`].
#[derive(Clone, Copy)]
pub(crate) struct Recent([u32; 3]);

impl Recent {
    pub(crate) const AT_START: Self = Self([1, 2, 3]);

    #[inline(always)]
    pub(crate) fn all(self) -> [usize; 3] {
        self.0.map(|distance| distance as usize)
    }

    /// The value that stands for `distance`, which becomes the latest. With near distances,
    /// only the encoder keeps the other two, as places to search.
    #[inline(always)]
    pub(crate) fn value_of<const FAR: bool>(&mut self, distance: NonZero<u32>) -> u32 {
        let distance = distance.get();
        let [first, second, third] = self.0;
        let value = select(distance == third, 2, distance + DISTANCE_BIAS);
        let value = select(distance == first, 0, select(distance == second, 1, value));
        self.put_first(distance, value);
        if FAR { value } else { select(value == 0, 0, distance) }
    }

    /// The same, for code that does not know `distances` beforehand.
    #[inline(always)]
    pub(crate) fn value_in(&mut self, distances: Distances, distance: NonZero<u32>) -> u32 {
        match distances {
            Distances::Near => self.value_of::<false>(distance),
            Distances::Far => self.value_of::<true>(distance),
        }
    }

    /// The distance that `value` stands for, which becomes the latest.
    #[inline(always)]
    pub(crate) fn follow<const FAR: bool>(&mut self, value: u32) -> usize {
        let [first, second, third] = self.0;
        if FAR {
            let other = select(value == 2, third, value.wrapping_sub(DISTANCE_BIAS));
            self.put_first(select(value == 0, first, select(value == 1, second, other)), value);
        } else {
            self.0[0] = select(value == 0, first, value);
        }
        self.0[0] as usize
    }

    /// The distances that were ahead of the one with this far `value` move back by one place.
    #[inline(always)]
    fn put_first(&mut self, distance: u32, value: u32) {
        let [first, second, third] = self.0;
        self.0 = [distance, select(value == 0, second, first), select(value < 2, third, second)];
    }
}
