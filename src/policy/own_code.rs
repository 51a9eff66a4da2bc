//! Whether a small block would be smaller in a plain code built for its own bytes.
//!
//! Codes that were made for other traffic can suit a block badly. So can any literal code, as it
//! must spare a word for the escape: that makes each byte of a two-letter text half as long again.

use super::cost_estimate::{Basis, CostEstimate};
use crate::code::{Histogram, description, log2};
use crate::format::lane_count;
use crate::kernel::{Cpu, tuned};

/// The bytes that a glance covers, at each of two places.
const GLANCE: usize = 16;

/// If the two places agree in this many bytes, one value may be most of the block.
const DOMINATED: u8 = 5;

/// A full head with its size, which a plain block has where it brings a code or follows matches.
const HEAD: usize = 4;

/// What a plain block in a code of its own takes, in bytes.
pub(super) struct OwnCode {
    /// With the head.
    pub(super) block: usize,
    pub(super) description: usize,
}

impl OwnCode {
    /// A rough and rather low estimate that takes a few nanoseconds, from how many different bytes
    /// two places of the block have.
    #[inline]
    pub(super) fn at_a_glance(cpu: Cpu, block: &[u8]) -> Self {
        let add = |seen: u64, &byte: &u8| seen | 1 << (byte % 64);
        let places =
            block.first_chunk::<GLANCE>().zip(block[block.len() / 2..].first_chunk::<GLANCE>());
        let (seen, equal) = match places {
            Some((first, second)) => tuned(
                cpu,
                #[inline(always)]
                || {
                    let equal: u8 = first.iter().zip(second).map(|(a, b)| u8::from(a == b)).sum();
                    (first.iter().chain(second).fold(0, add), equal)
                },
            ),
            None => (block.iter().fold(0, add), 0),
        };
        // Text shows about 20 different bytes, and takes a little more than their logarithm. Fewer
        // ones are likelier to be uneven, and take less.
        let distinct = seen.count_ones();
        let bits = log2(distinct as f32) + (distinct as f32 - 16.0).clamp(-10.0, 4.0) / 8.0;
        let bits = if equal >= DOMINATED { 1.0 } else { bits.max(1.0) };
        Self::new(block, bits * block.len() as f32, distinct)
    }

    /// A close estimate. `basis` tells whether the code is to serve only this block.
    pub(super) fn counted(cpu: Cpu, block: &[u8], basis: Basis) -> Self {
        let counts = Histogram::of(block);
        Self::new(
            block,
            CostEstimate::new(cpu, &counts, basis, block.len(), None).words(),
            counts.distinct(),
        )
    }

    #[inline]
    fn new(block: &[u8], bits: f32, distinct: u32) -> Self {
        let description = description::estimated_bits(distinct) as usize / 8;
        Self { block: HEAD + bits as usize / 8 + lane_count(block.len()), description }
    }

    pub(super) fn total(&self) -> usize {
        self.block + self.description
    }
}
