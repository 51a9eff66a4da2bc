//! Bytes that both ends know beforehand, and an index for finding matches in them.

use super::{LEAD, Ring, STRIDE};
use crate::code::bits::first_padded;
use crate::format::MAX_DICTIONARY;

/// A dictionary is indexed by this many bytes at each position.
const HASHED: usize = 5;

/// An odd number whose bits are well mixed: 2^64 over the golden ratio.
pub(crate) const MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;

pub(crate) struct Dictionary {
    padded: Vec<u8>,
    /// By hash: the last two positions that have it.
    index: Box<[[u16; 2]]>,
    shift: u32,
}

impl Dictionary {
    pub(crate) fn new(bytes: &[u8]) -> Self {
        assert!(bytes.len() <= MAX_DICTIONARY);
        let buckets = bytes.len().next_power_of_two().max(2);
        let shift = 64 - buckets.ilog2();
        let mut index = vec![[0; 2]; buckets].into_boxed_slice();
        for position in 0..bytes.len().saturating_sub(HASHED - 1) {
            let word = u64::from_le_bytes(first_padded(&bytes[position..]));
            let bucket = &mut index[hash::<HASHED>(word, shift)];
            *bucket = [position as u16, bucket[0]];
        }
        Self { padded: [&[0; LEAD], bytes, &[0; STRIDE]].concat(), index, shift }
    }

    #[inline]
    pub(crate) fn bytes(&self) -> &[u8] {
        &self.padded[LEAD..self.padded.len() - STRIDE]
    }

    #[inline(always)]
    pub(crate) fn line(&self) -> Ring<'_> {
        Ring::line(&self.padded)
    }

    /// Two positions, not beyond the end, that may start with the bytes of `word`.
    #[inline(always)]
    pub(crate) fn candidates(&self, word: u64) -> [u16; 2] {
        self.index[hash::<HASHED>(word, self.shift)]
    }
}

/// Multiplicative hashing of the low `BYTES` of `word`, to `64 - shift` bits.
#[inline(always)]
pub(crate) fn hash<const BYTES: usize>(word: u64, shift: u32) -> usize {
    (word.wrapping_mul(MULTIPLIER << (64 - 8 * BYTES)) >> shift) as usize
}
