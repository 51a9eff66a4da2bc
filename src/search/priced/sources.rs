//! The bytes that a block can copy, and how far they agree with it.
//!
//! ```text
//! | dictionary |   | older part of the ring |   | newer part |   | block |
//! ```
//!
//! These *parts* lie apart, and a match ends where its source leaves one of them.

use crate::history::{Dictionary, Window};
use crate::kernel::matched::compare::common_suffix;

#[derive(Clone, Copy)]
pub(super) struct Sources<'a> {
    block: &'a [u8],
    newer: &'a [u8],
    older: &'a [u8],
    dictionary: &'a [u8],
    /// The greatest distance of a match that does not start in the dictionary.
    reach: usize,
    /// How many bytes the decoder's window has, and so where the dictionary ends.
    receiver_len: usize,
}

/// A byte that a match may start at, as a place in its part.
#[derive(Clone, Copy)]
pub(super) struct MatchStart<'a> {
    pub(super) part: &'a [u8],
    pub(super) index: usize,
}

impl<'a> Sources<'a> {
    /// Without a window, `reach` tells how far back in the block a match may start.
    pub(super) fn new(
        block: &'a [u8],
        window: &'a Window,
        dictionary: Option<&'a Dictionary>,
        reach: usize,
    ) -> Self {
        let ring = window.ring();
        let newer = ring.run(ring.len.min(ring.head));
        Self {
            block,
            newer,
            older: if ring.len > newer.len() { ring.run(ring.len) } else { &[] },
            dictionary: dictionary.map_or(&[], Dictionary::bytes),
            reach: if window.size() == 0 { reach } else { window.size() },
            receiver_len: window.receiver_len(),
        }
    }

    /// The distance from `at` to the byte of the dictionary at `index`.
    #[inline(always)]
    pub(super) fn distance_to_dictionary(&self, at: usize, index: usize) -> usize {
        at + self.receiver_len + self.dictionary.len() - index
    }

    /// The byte at `distance` before `at`, if a match may start there.
    #[inline(always)]
    pub(super) fn get(&self, at: usize, distance: usize) -> Option<MatchStart<'a>> {
        if distance.wrapping_sub(1) < self.reach {
            let in_block = distance <= at;
            let part = std::hint::select_unpredictable(in_block, self.block, self.newer);
            let index =
                at.wrapping_sub(distance).wrapping_add(usize::from(!in_block) * self.newer.len());
            if index < part.len() {
                return Some(MatchStart { part, index });
            } else if let Some(index) =
                (at + self.newer.len() + self.older.len()).checked_sub(distance)
            {
                return Some(MatchStart { part: self.older, index });
            }
        }
        let back = distance.checked_sub(at + self.receiver_len).filter(|&back| back > 0)?;
        Some(MatchStart { part: self.dictionary, index: self.dictionary.len().checked_sub(back)? })
    }
}

impl MatchStart<'_> {
    /// How many of the first of `bytes` are the same from here on.
    #[inline(always)]
    pub(super) fn common_length(self, bytes: &[u8]) -> usize {
        let earlier = &self.part[self.index..];
        let most = earlier.len().min(bytes.len());
        let mut length = 0;
        for (left, right) in earlier[..most].as_chunks().0.iter().zip(bytes[..most].as_chunks().0) {
            let difference = u64::from_le_bytes(*left) ^ u64::from_le_bytes(*right);
            if difference != 0 {
                return length + difference.trailing_zeros() as usize / 8;
            }
            length += 8;
        }
        while length < most && earlier[length] == bytes[length] {
            length += 1;
        }
        length
    }

    /// How many of the last of `bytes` are the same right before here.
    #[inline(always)]
    pub(super) fn common_length_before(self, bytes: &[u8]) -> usize {
        common_suffix(&self.part[..self.index], bytes)
    }

    /// The four bytes from `offset` on, if the part has them.
    #[inline(always)]
    pub(super) fn four(self, offset: usize) -> Option<[u8; 4]> {
        self.part.get(self.index + offset..)?.first_chunk().copied()
    }
}
