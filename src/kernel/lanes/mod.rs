//! The `Lanes` layout: one bit string, with entry points that let a decoder work in several places
//! at once.
//!
//! ```text
//! | lane 0 | lane 1 | ... | last lane | zeros | <- trailer: the lanes' bit lengths, backwards |
//! ```
//!
//! Lanes follow each other without padding, so the encoder writes one bit string and never moves it.

#[cfg(target_arch = "x86_64")]
mod avx512;
mod encode;
#[forbid(unsafe_code)]
pub(super) mod trailer;

pub(crate) use encode::{EncodeTable, encode};

use crate::format::{MAX_LANES, lane_count};

/// `value / lanes` for values below 2^29, without a division instruction.
#[inline(always)]
fn share(value: usize, lanes: usize) -> usize {
    const fn reciprocal(lanes: u64) -> u64 {
        (1_u64 << 32).div_ceil(lanes)
    }
    const RECIPROCALS: [u64; MAX_LANES] =
        [reciprocal(1), reciprocal(2), reciprocal(3), reciprocal(4), reciprocal(5), reciprocal(6)];
    ((value as u64 * RECIPROCALS[lanes - 1]) >> 32) as usize
}

/// The bytes of each lane. The last lane takes the remainder.
#[inline]
fn split(block: &[u8], lanes: usize) -> impl Iterator<Item = &[u8]> {
    let lane_len = share(block.len(), lanes);
    (0..lanes).map(move |lane| {
        &block[lane * lane_len..if lane + 1 == lanes { block.len() } else { (lane + 1) * lane_len }]
    })
}

/// The bit position at which each lane ends.
type LaneEnds = [usize; MAX_LANES];
