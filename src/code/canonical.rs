//! Canonical codes: the lengths alone decide every code word.

use std::cmp::Ordering;

use super::lengths::Ranking;
use super::{Histogram, MAX_LENGTH, Profile};
use crate::error::Error;

/// The bits that a byte costs, about, when the code lacks it and it travels as a patch.
const PATCH_BITS: u32 = 26;

/// A complete prefix code over two or more byte values.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Code {
    /// Zero for a byte that the code lacks.
    lengths: [u8; 256],
    /// The coded bytes in the order of their code words: by length, then by value.
    symbols: [u8; 256],
    profile: Profile,
}

impl Code {
    /// The cheapest code for `histogram`.
    pub fn optimal(histogram: &Histogram) -> Self {
        Self::shaped(histogram, |ranking| ranking.optimal_profile(MAX_LENGTH))
    }

    /// Nearly the cheapest code with no word over `limit` bits, and quicker to build.
    pub(crate) fn limited(histogram: &Histogram, limit: usize) -> Self {
        Self::shaped(histogram, |ranking| ranking.quick_profile(limit))
    }

    /// The code with these lengths, none over 11, if it is complete.
    pub(crate) fn from_lengths(lengths: [u8; 256]) -> Result<Self, Error> {
        let mut profile = Profile::default();
        lengths.iter().for_each(|&length| profile[usize::from(length)] += u16::from(length > 0));
        Self::checked(lengths, profile)
    }

    /// A code for `histogram` with the complete profile that `shape` picks.
    pub(super) fn shaped(histogram: &Histogram, shape: impl FnOnce(&Ranking) -> Profile) -> Self {
        let mut ranking = Ranking::EMPTY;
        ranking.rank(&histogram.counts);
        if ranking.weights().len() < 2 {
            // A complete code has two words at least.
            let mut counts = histogram.counts;
            let lone = counts.iter().position(|&count| count > 0).unwrap_or(0);
            counts[lone] = 1;
            counts[lone ^ 1] = 1;
            ranking.rank(&counts);
        }
        let profile = shape(&ranking);
        Self::ordered(ranking.assign(&profile), profile)
    }

    /// Checks that `lengths`, which `profile` counts, make a complete code.
    pub(super) fn checked(lengths: [u8; 256], profile: Profile) -> Result<Self, Error> {
        check_complete(&profile)?;
        Ok(Self::ordered(lengths, profile))
    }

    fn ordered(lengths: [u8; 256], profile: Profile) -> Self {
        let mut next = [0_u8; 16];
        for length in 1..MAX_LENGTH {
            next[length + 1] = next[length].wrapping_add(profile[length] as u8);
        }
        let mut symbols = [0; 256];
        for (group, group_lengths) in lengths.as_chunks::<64>().0.iter().enumerate() {
            let mut coded = nonzero_mask(group_lengths);
            while coded != 0 {
                let offset = coded.trailing_zeros() as usize;
                let slot = &mut next[usize::from(group_lengths[offset] % 16)];
                symbols[usize::from(*slot)] = (group * 64 + offset) as u8;
                *slot = slot.wrapping_add(1);
                coded &= coded - 1;
            }
        }
        Self { lengths, symbols, profile }
    }

    pub(crate) fn lengths(&self) -> &[u8; 256] {
        &self.lengths
    }

    pub(crate) fn profile(&self) -> &Profile {
        &self.profile
    }

    #[inline]
    pub(crate) fn shortest(&self) -> usize {
        self.lengths[usize::from(self.symbols[0])].into()
    }

    /// Each length from 1 up, with the bytes that have it, in code word order.
    #[inline]
    pub(crate) fn classes(&self) -> impl Iterator<Item = (usize, &[u8])> {
        let mut rest = &self.symbols[..];
        (1..=MAX_LENGTH).map(move |length| {
            let (class, later) = rest.split_at(self.profile[length].into());
            rest = later;
            (length, class)
        })
    }

    /// Visits each symbol with its word and the word's length, in the order of the words.
    #[inline]
    pub(crate) fn for_each_word(&self, mut visit: impl FnMut(u8, u32, u32)) {
        let mut word = 0;
        for (length, class) in self.classes() {
            for &symbol in class {
                visit(symbol, word, length as u32);
                word += 1;
            }
            word <<= 1;
        }
    }

    /// The bits that this code spends on the bytes counted, whose total must be below 2^27.
    #[inline(never)]
    pub(crate) fn cost(&self, histogram: &Histogram) -> u32 {
        let bits = |length: u8| if length == 0 { PATCH_BITS } else { length.into() };
        histogram.counts.iter().zip(self.lengths).map(|(count, length)| count * bits(length)).sum()
    }
}

pub(super) fn check_complete(profile: &Profile) -> Result<(), Error> {
    let space: u32 =
        (1..=MAX_LENGTH).map(|length| u32::from(profile[length]) << (MAX_LENGTH - length)).sum();
    match space.cmp(&(1 << MAX_LENGTH)) {
        Ordering::Less => Err(Error::malformed("a code is under-subscribed")),
        Ordering::Equal => Ok(()),
        Ordering::Greater => Err(Error::malformed("a code is over-subscribed")),
    }
}

/// Bit `i` says whether `lengths[i]` is not zero.
pub(super) fn nonzero_mask(lengths: &[u8; 64]) -> u64 {
    const ONES: u64 = 0x0101_0101_0101_0101;
    lengths.as_chunks::<8>().0.iter().rev().fold(0, |mask, &eight| {
        // Lengths are below 128, so the sum carries into a byte's top bit and no further.
        let flags = (u64::from_le_bytes(eight) + 0x7f * ONES) >> 7 & ONES;
        mask << 8 | flags.wrapping_mul(0x0102_0408_1020_4080) >> 56
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_are_ordered_by_length_then_byte() {
        let code = Code::optimal(&Histogram::of(b"Mississippi"));
        let classes: Vec<_> = code.classes().filter(|(_, class)| !class.is_empty()).collect();
        assert_eq!(classes, [(1, &b"s"[..]), (2, b"i"), (3, b"Mp")]);
        assert_eq!(code.cost(&Histogram::of(b"Mississippi")), 21);
    }

    #[test]
    fn too_few_symbols_still_make_a_complete_code() {
        for data in [&b""[..], b"\0", b"zzz", b"\xff"] {
            let code = Code::optimal(&Histogram::of(data));
            assert_eq!(code.profile[1], 2);
            assert_eq!(code.cost(&Histogram::of(data)) as usize, data.len());
        }
    }
}
