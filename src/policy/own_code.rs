//! Whether a small block would be smaller in a plain code built for its own bytes.
//!
//! Codes that were made for other traffic can suit a block badly. So can any literal code, as it
//! must spare a word for the escape: that makes each byte of a two-letter text half as long again.

use super::cost_estimate::{Basis, CostEstimate};
use crate::code::{Histogram, description};
use crate::format::lane_count;
use crate::kernel::{Cpu, tuned};

/// If a block's first and last 32 bytes agree in this many, one value may be most of the block.
const DOMINATED: u8 = 11;

/// With more different bytes than this at its ends, a block has others still in its middle.
const VARIED: u32 = 28;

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
        Self::new(block, block.len(), 2)
    }

    /// A rough estimate that takes about ten nanoseconds, from how many different bytes the block has
    /// at its ends.
    #[inline(never)]
    pub(super) fn at_a_glance(cpu: Cpu, block: &[u8]) -> Self {
        let (seen, equal) = tuned(
            cpu,
            #[inline(always)]
            || {
                let seen =
                    if block.len() < 48 { at_ends::<16>(block) } else { at_ends::<48>(block) };
                let ends = block.first_chunk::<32>().zip(block.last_chunk::<32>());
                let equal = |(a, b): (&[u8; 32], &[u8; 32])| {
                    a.iter().zip(b).map(|(a, b)| u8::from(a == b)).sum()
                };
                (seen.unwrap_or(0).count_ones(), ends.map_or(0, equal))
            },
        );
        if equal >= DOMINATED {
            return Self::new(block, block.len(), seen);
        }
        let distinct = (seen + 4 * seen.saturating_sub(VARIED)).min(64);
        Self::new(block, usize::from(EIGHTHS[distinct as usize]) * block.len() / 8, distinct)
    }

    /// A close estimate. `basis` tells whether the code is to serve only this block.
    pub(super) fn counted(cpu: Cpu, block: &[u8], basis: Basis) -> Self {
        let counts = Histogram::of(block);
        Self::new(
            block,
            CostEstimate::new(cpu, &counts, basis, block.len(), None).words() as usize,
            counts.distinct(),
        )
    }

    #[inline]
    fn new(block: &[u8], bits: usize, distinct: u32) -> Self {
        let description = description::estimated_bits(distinct) as usize / 8;
        Self { block: HEAD + bits / 8 + lane_count(block.len()), description }
    }

    /// Whether the block and its description are well under `size`.
    #[inline]
    pub(super) fn beats(&self, size: usize) -> bool {
        self.block + self.description < size - size / 32
    }
}

/// A bit for each byte, modulo 64, among the first and the last `LEN` of `block`.
#[inline(always)]
fn at_ends<const LEN: usize>(block: &[u8]) -> Option<u64> {
    let (first, last) = (block.first_chunk::<LEN>()?, block.last_chunk::<LEN>()?);
    Some(first.iter().zip(last).fold(0, |seen, (a, b)| seen | 1 << (a % 64) | 1 << (b % 64)))
}
