//! Notices when the small blocks of a stream would be smaller without matches.
//!
//! That happens with few different bytes, as a matched block's literal code must spare a word for
//! the escape: it makes each byte of a two-letter text half as long again.

use super::backoff::Backoff;
use super::cost_estimate::{Basis, CostEstimate};
use super::tuning::{LONGEST_STEADY, RIVAL_PATIENCE, RIVAL_PAUSE};
use crate::code::Histogram;
use crate::kernel::Cpu;

/// A code is taken to serve so many bytes that its description does not count.
const HORIZON: usize = 1 << 30;
/// The unit of `saving` is one in this many bytes.
const WHOLE: usize = 256;

#[derive(Clone, Default)]
pub(super) struct BytewiseRival {
    looks: Backoff,
    /// The share of a block that bytewise coding saved at the last look, if it won there.
    saving: u8,
    /// By how many bytes bytewise coding would have been smaller on the latest blocks.
    lead: u16,
}

impl BytewiseRival {
    #[inline]
    pub(super) fn is_ahead(&self) -> bool {
        usize::from(self.lead) > RIVAL_PATIENCE
    }

    /// Notes that a block of `length` took `size` bytes without bytewise coding.
    #[inline]
    pub(super) fn note(&mut self, length: usize, size: usize) {
        let bytewise = bytewise_size(length, self.saving);
        self.lead =
            (usize::from(self.lead) + size).saturating_sub(bytewise).min(2 * RIVAL_PATIENCE) as u16;
    }

    /// Does the same, after a look at the block if it `is_sample`. Returns whether to write it the
    /// bytewise way too.
    #[inline]
    pub(super) fn judge(&mut self, cpu: Cpu, block: &[u8], size: usize, is_sample: bool) -> bool {
        let was_ahead = self.is_ahead();
        if is_sample {
            self.saving = self.looks.run(RIVAL_PAUSE, || look(cpu, block, size)).unwrap_or(0);
        }
        self.note(block.len(), size);
        // A steady message cannot be written again, so no short one goes by its own size.
        if block.len() <= LONGEST_STEADY { was_ahead } else { self.is_ahead() }
    }
}

/// The share of `block` that bytewise coding would save, if that takes it under `size`.
#[inline(never)]
fn look(cpu: Cpu, block: &[u8], size: usize) -> Option<u8> {
    if bytewise_size(block.len(), (WHOLE * 7 / 8) as u8) >= size {
        return None;
    }
    // The code would serve later blocks too, so it needs a patch for each byte that it lacks.
    let basis = Basis::Past { unit: 1, unseen_bits: 2.0 };
    let bits = CostEstimate::new(cpu, &Histogram::of(block), basis, HORIZON, None).bits_per_byte();
    let saving = (WHOLE as f32 * (1.0 - bits / 8.0)) as u8;
    (bytewise_size(block.len(), saving) < size).then_some(saving)
}

/// A bytewise block's head is about two bytes longer than a matched one's.
#[inline]
fn bytewise_size(length: usize, saving: u8) -> usize {
    2 + length - length * usize::from(saving) / WHOLE
}
