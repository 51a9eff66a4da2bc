//! Whether a small block would be smaller in a plain code built for its own bytes.
//!
//! Codes that were made for other traffic can suit a block badly. So can any literal code, as it
//! must spare a word for the escape: that makes each byte of a two-letter text half as long again.

use super::cost_estimate::{Basis, CostEstimate};
use crate::code::{Histogram, description};
use crate::format::lane_count;
use crate::kernel::{Cpu, tuned};

/// If a block's two ends agree in over one byte of this many, one value may be most of the block.
const DOMINATED: usize = 5;

/// A glance works inwards from both ends of a block, by this many bytes at each step, until it has
/// covered `GLANCED` bytes.
const PLACE: usize = 16;
const GLANCED: usize = 192;

/// By the number of different bytes: the eighths of a bit that a code spends on each if they are
/// equally common. A few bytes are taken to be uneven, and so to need a bit less.
static EIGHTHS: [u8; 65] = {
    let (mut table, mut number) = ([8; 65], 4);
    while number < table.len() {
        table[number] = (number as u64).pow(8).ilog2() as u8 - if number < 10 { 8 } else { 0 };
        number += 1;
    }
    table
};

/// A full head with its size, which a plain block has where it brings a code or follows matches.
const HEAD: usize = 4;

/// What a plain block in a code of its own takes, in bytes.
pub(super) struct OwnCode {
    /// With the head.
    pub(super) block: usize,
    pub(super) description: usize,
}

impl OwnCode {
    /// No plain block is smaller.
    #[inline]
    pub(super) fn least(block: &[u8]) -> Self {
        Self::new(block, block.len(), 2, 1)
    }

    /// A rough estimate, from how many different bytes the block has near its ends. It tends to rise
    /// as more are seen, so the look ends early once it no longer beats a `rival` size.
    #[inline(never)]
    pub(super) fn at_a_glance(cpu: Cpu, block: &[u8], rival: Option<usize>) -> Self {
        tuned(
            cpu,
            #[inline(always)]
            move || {
                let (mut own, mut rest) = (Self::least(block), block);
                // `seen` has a bit for each byte, modulo 64.
                let (mut seen, mut pairs, mut equal) = (0_u64, 0, 0);
                while let Some((first, last)) =
                    rest.first_chunk::<PLACE>().zip(rest.last_chunk::<PLACE>())
                {
                    let ends = first.iter().zip(last);
                    seen = ends
                        .clone()
                        .fold(seen, |seen, (a, b)| seen | 1 << (a % 64) | 1 << (b % 64));
                    if rest.len() > PLACE {
                        equal += usize::from(ends.map(|(a, b)| u8::from(a == b)).sum::<u8>());
                    }
                    pairs += PLACE;
                    let (distinct, runs) = (seen.count_ones(), (seen & !(seen << 1)).count_ones());
                    let eighths =
                        if DOMINATED * equal > pairs { 8 } else { EIGHTHS[distinct as usize] };
                    own = Self::new(block, usize::from(eighths) * block.len() / 8, distinct, runs);
                    if 2 * pairs == GLANCED || rival.is_some_and(|size| !own.beats(size)) {
                        break;
                    }
                    rest = rest.get(PLACE..rest.len() - PLACE).unwrap_or_default();
                }
                own
            },
        )
    }

    /// A close estimate. `basis` tells whether the code is to serve only this block.
    pub(super) fn counted(cpu: Cpu, block: &[u8], basis: Basis) -> Self {
        let counts = Histogram::of(block);
        Self::new(
            block,
            CostEstimate::new(cpu, &counts, basis, block.len(), None).words() as usize,
            counts.distinct(),
            counts.runs(),
        )
    }

    #[inline]
    fn new(block: &[u8], bits: usize, distinct: u32, runs: u32) -> Self {
        let description = description::estimated_bits_in_runs(distinct, runs) as usize / 8;
        Self { block: HEAD + bits / 8 + lane_count(block.len()), description }
    }

    /// Whether a quick look leaves it open that a code of its own [`beats`](Self::beats) `size`.
    #[inline]
    pub(super) fn may_beat(cpu: Cpu, block: &[u8], size: usize) -> bool {
        Self::least(block).beats(size) && Self::at_a_glance(cpu, block, Some(size)).beats(size)
    }

    /// Whether the block and its description are well under `size`.
    #[inline]
    pub(super) fn beats(&self, size: usize) -> bool {
        self.block + self.description < size - size / 24
    }
}
