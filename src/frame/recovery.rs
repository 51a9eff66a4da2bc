//! The search for the next stream after damage.
//!
//! Whatever looks like a signature is a *candidate*, and the decoder tries the frame after it. Trying a frame of
//! one block takes a bounded time. Long frames can overlap, so the work that they waste must be paid for with
//! skipped bytes. That keeps the whole search linear.

use crate::format::MAX_BLOCK;
use crate::format::signature::{MAGIC, Signature};

/// No wire byte stands for more bytes than this, so a damaged frame that is skipped pays for itself.
const WORK_PER_BYTE: u64 = MAX_BLOCK as u64 / 4;

/// The work of so many of the longest frames may be unpaid.
const CREDIT: u64 = 8;

#[derive(Clone, Default)]
pub(super) struct Recovery {
    pub(super) is_searching: bool,
    /// The bytes of long frames that have been decoded in vain, and not paid for.
    pub(super) debt: u64,
}

impl Recovery {
    /// The bytes at the start of `input` that need no trying, if items have up to `limit` bytes.
    pub(super) fn useless(&self, input: &[u8], limit: usize) -> usize {
        // Only frames that follow a good one can go past the credit. Forged input can have many.
        let excess = self.debt.saturating_sub(2 * CREDIT * limit as u64);
        let unaffordable = excess.div_ceil(WORK_PER_BYTE).min(input.len() as u64) as usize;
        next_candidate(input, unaffordable).unwrap_or(input.len())
    }

    /// The longest item that a candidate may have.
    pub(super) fn affordable(&self, limit: usize) -> usize {
        if self.debt > CREDIT * limit as u64 { limit.min(MAX_BLOCK) } else { limit }
    }

    pub(super) fn pay(&mut self, skipped: usize) {
        self.debt = self.debt.saturating_sub(WORK_PER_BYTE * skipped as u64);
    }
}

/// The first place from `start` on that has a signature, or the start of one at the end of `input`.
pub(super) fn next_candidate(input: &[u8], start: usize) -> Option<usize> {
    (start..input.len())
        .find(|&at| input[at] == MAGIC[0] && Signature::opens(&input[at..]) != Some(false))
}
