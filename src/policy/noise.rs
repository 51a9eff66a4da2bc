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
use crate::search::{Look, looks_random};

/// About how many bytes of a block are counted.
const SAMPLE: usize = 512;

/// What a block's bytes say about noise.
#[derive(Clone, Copy)]
pub(super) enum Weight {
    NotRandom,
    /// The block is judged alone.
    Sample {
        is_skewed: bool,
    },
    /// The block only adds to the evidence of those before it: its equal neighbours, and the most that
    /// are usual in noise, in 256ths.
    Pairs {
        equal: u32,
        usual: u32,
    },
}

impl Weight {
    #[inline(never)]
    fn of(cpu: Cpu, block: &[u8], alone: bool) -> Self {
        if !looks_random(cpu, block) {
            return Self::NotRandom;
        } else if alone {
            return Self::Sample { is_skewed: is_skewed(block) };
        }
        let end = &block[block.len().saturating_sub(36)..];
        let equal = match end.first_chunk::<36>() {
            // With a constant length, this is four vector comparisons.
            Some(end) => equal_neighbours(end),
            None => (4..end.len()).map(|at| equal_neighbours(&end[at - 4..=at])).sum(),
        };
        Self::Pairs { equal: 256 * equal, usual: 6 * end.len().saturating_sub(4) as u32 }
    }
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
}

impl NoisePolicy {
    /// Whether small blocks need a [look](Self::look).
    #[inline]
    pub(super) fn is_wary(&self) -> bool {
        self.suspicion >= WARY
    }

    /// Weighs a block before its search, if there is a reason to.
    #[inline]
    pub(super) fn weigh(&self, cpu: Cpu, block: &[u8]) -> Option<Weight> {
        let is_large = block.len() >= SELF_SUFFICIENT;
        (is_large || self.is_wary()).then(|| Weight::of(cpu, block, is_large))
    }

    #[inline]
    pub(super) fn look(&mut self, weight: Weight) -> Look {
        if !self.take_in(weight) {
            self.suspicion = self.suspicion.saturating_sub(1);
            return Look::Other;
        }
        let is_doubted = match weight {
            Weight::Sample { .. } => self.has_paid,
            _ => !self.checks.try_pass(NOISE_PAUSE),
        };
        if is_doubted { Look::Doubtful } else { Look::Noise }
    }

    /// Whether `block`, which has turned out to have no repeats, would teach codes nothing but to forget the
    /// other traffic. Such a block tells more than others, so a `weight` that it has counts a second time.
    #[inline(never)]
    pub(super) fn judge_unmatched(
        &mut self,
        cpu: Cpu,
        block: &[u8],
        weight: Option<Weight>,
    ) -> bool {
        let alone = block.len() >= SAMPLE;
        self.take_in(match weight {
            Some(Weight::Pairs { .. }) if alone => Weight::Sample { is_skewed: is_skewed(block) },
            Some(weight) => weight,
            None => Weight::of(cpu, block, alone),
        })
    }

    /// Returns whether a block of this `weight` passes for noise.
    #[inline]
    fn take_in(&mut self, weight: Weight) -> bool {
        match weight {
            Weight::NotRandom => false,
            Weight::Sample { is_skewed } => {
                self.skew = if is_skewed { 3 * TELLING_SKEW } else { 0 };
                !is_skewed
            }
            Weight::Pairs { equal, usual } => {
                self.skew = (self.skew + equal).saturating_sub(usual).min(3 * TELLING_SKEW);
                // Amid much noise, chance alone gives a telling skew now and then, but seldom twice that.
                self.skew < if self.is_wary() { 2 * TELLING_SKEW } else { TELLING_SKEW }
            }
        }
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
    let mut total = 0_u32;
    let mut pairs = 0;
    // Whole runs of bytes cover every column of a record.
    for run in block.chunks(32).step_by((block.len() / SAMPLE).max(1)) {
        for &byte in run {
            let count = &mut counts[usize::from(byte)];
            pairs += u32::from(*count);
            *count += 1;
        }
        total += run.len() as u32;
    }
    (512 * pairs) as f32 > NOISE_SKEW * total.pow(2) as f32
}
