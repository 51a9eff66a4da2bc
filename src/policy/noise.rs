//! When a block is taken for noise, and is not searched unless the sieve knows some of it.
//!
//! A large block shows by its own bytes that it is noise. A small one is too small a sample, so it also
//! takes some earlier blocks that had to be stored, and a few of them are searched all the same.

use super::backoff::Backoff;
use super::tuning::{
    LEAST_NOISE_GAIN, MOST_SUSPICION, NOISE_PAUSE, NOISE_SKEW, SELF_SUFFICIENT, SHORTEST_NOISE,
    TELLING_SKEW, WARY,
};
use crate::kernel::Cpu;
use crate::search::looks_random;

/// About how many bytes of a block are counted.
const SAMPLE: usize = 512;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Look {
    Other,
    /// It looks like noise, and is to be searched.
    Doubtful,
    Noise,
}

#[derive(Clone, Default)]
pub(super) struct NoisePolicy {
    /// It rises with each block that had to be stored, and falls with each that does not look like noise.
    suspicion: u8,
    /// Whether the last search of what looked like noise has paid.
    has_paid: bool,
    checks: Backoff,
    /// The equal pairs of bytes in recent small blocks beyond what noise has, in 256ths.
    skew: u32,
    /// From the first block that the finder has not learnt, to the end of the last that was not searched.
    unlearnt_since: Option<u64>,
    unsearched_until: u64,
    /// Where such a block, or a repeat of one, last came.
    last_met: Option<u64>,
}

impl NoisePolicy {
    /// Whether small blocks need a [look](Self::look).
    #[inline]
    pub(super) fn is_wary(&self) -> bool {
        self.suspicion >= WARY
    }

    /// Whether a block that was not searched, or a repeat of one, lies within `reach` before `position`.
    #[inline]
    pub(super) fn has_unsearched(&self, position: u64, reach: usize) -> bool {
        self.last_met.is_some_and(|end| position < end + reach as u64)
    }

    #[inline]
    pub(super) fn unsearched_until(&self) -> u64 {
        self.unsearched_until
    }

    /// How many bytes before `position` the finder is to learn, now that noise has come again.
    pub(super) fn take_unlearnt(&mut self, position: u64) -> usize {
        self.last_met = Some(position);
        let count = position.saturating_sub(self.unlearnt_since.take().unwrap_or(position));
        count.try_into().unwrap_or(usize::MAX)
    }

    #[inline]
    pub(super) fn look(&mut self, cpu: Cpu, block: &[u8]) -> Look {
        let is_large = block.len() >= SELF_SUFFICIENT;
        if !is_large && !self.is_wary() {
            return Look::Other;
        } else if !self.weigh(cpu, block, is_large) {
            self.suspicion = self.suspicion.saturating_sub(1);
            return Look::Other;
        }
        let is_doubted = if is_large { self.has_paid } else { !self.checks.try_pass(NOISE_PAUSE) };
        if is_doubted { Look::Doubtful } else { Look::Noise }
    }

    /// Whether `block`, which has no repeats, would teach codes nothing but to forget the other traffic.
    #[inline(never)]
    pub(super) fn weigh_unmatched(&mut self, cpu: Cpu, block: &[u8]) -> bool {
        self.weigh(cpu, block, block.len() >= SAMPLE)
    }

    /// Takes in the block's bytes, and returns whether they pass for noise. One that is not judged `alone`
    /// only adds to the evidence of those before it.
    #[inline]
    fn weigh(&mut self, cpu: Cpu, block: &[u8], alone: bool) -> bool {
        if !looks_random(cpu, block) {
            return false;
        } else if alone {
            let is_skewed = is_skewed(block);
            self.skew = if is_skewed { 3 * TELLING_SKEW } else { 0 };
            return !is_skewed;
        }
        let end = &block[block.len().saturating_sub(36)..];
        let equal = match end.first_chunk::<36>() {
            // With a constant length, this is four vector comparisons.
            Some(end) => equal_neighbours(end),
            None => equal_neighbours(end),
        };
        let allowed = 6 * end.len().saturating_sub(4) as u32;
        self.skew = (self.skew + 256 * equal).saturating_sub(allowed).min(3 * TELLING_SKEW);
        // Amid much noise, chance alone gives a telling skew now and then, but seldom twice that.
        self.skew < if self.is_wary() { 2 * TELLING_SKEW } else { TELLING_SKEW }
    }

    #[inline]
    pub(super) fn note_unsearched(&mut self, position: u64, length: usize) {
        self.unlearnt_since.get_or_insert(position);
        self.unsearched_until = position + length as u64;
        self.last_met = Some(self.unsearched_until);
    }

    /// A block of `length` was searched, and took `size` bytes.
    #[inline]
    pub(super) fn note_search(&mut self, look: Look, length: usize, size: usize) {
        let has_paid = size + length / LEAST_NOISE_GAIN < length;
        if look != Look::Other {
            self.has_paid = has_paid;
        }
        if !has_paid && length >= SHORTEST_NOISE {
            self.suspicion = self.suspicion.saturating_add(WARY / 2).min(MOST_SUSPICION);
        } else if has_paid && (look != Look::Other || !self.is_wary()) {
            self.suspicion = 0;
            self.checks = Backoff::default();
        }
    }
}

/// How often one of `bytes` equals one of the four after it. In noise, that is once in 64 bytes.
#[inline(always)]
fn equal_neighbours(bytes: &[u8]) -> u32 {
    let Some(count) = bytes.len().checked_sub(4) else { return 0 };
    let at_gap = |gap: usize| {
        bytes[..count].iter().zip(&bytes[gap..]).map(|(a, b)| u8::from(a == b)).sum::<u8>()
    };
    u32::from(at_gap(1) + at_gap(2) + at_gap(3) + at_gap(4))
}

/// Whether a sample has more pairs of equal bytes than noise would.
#[inline(never)]
fn is_skewed(block: &[u8]) -> bool {
    let mut counts = [0_u16; 256];
    // Whole runs of bytes cover every column of a record.
    for run in block.chunks(32).step_by((block.len() / SAMPLE).max(1)) {
        run.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
    }
    let total: u32 = counts.iter().map(|&count| u32::from(count)).sum();
    let squares: u32 = counts.iter().map(|&count| u32::from(count).pow(2)).sum();
    (256 * (squares - total)) as f32 > NOISE_SKEW * total.pow(2) as f32
}
