//! The code for small bytewise blocks, which goes by their [`Tally`]. Most are not counted at all.

use std::ops::Range;

use super::Start;
use super::cost_estimate::{Basis, Choice, CostEstimate};
use super::schedule::Schedule;
use super::tally::{Codes, Tally, UNIT};
use super::tuning::{BURST, BYTEWISE_PACE, PRESET_MARGIN, SLOT_PACE};
use crate::code::{Code, Histogram};
use crate::kernel::Cpu;

/// A byte that a new code lacks becomes a patch.
const PAST_BYTES: Basis = Basis::Past { unit: UNIT, unseen_bits: 8.0 };

#[derive(Clone)]
pub(super) struct SmallBlocks {
    tally: Tally<256>,
    schedule: Schedule,
    /// Where the next burst ends, from the start of the next block.
    burst_end: usize,
    /// Whether the last review found the traffic not worth coding.
    storing: bool,
    on_preset: bool,
}

impl SmallBlocks {
    pub(super) fn new(start: Start) -> Self {
        let on_preset = start == Start::Preset;
        Self {
            tally: Tally::EMPTY,
            schedule: Schedule::new(if start == Start::Slot { &SLOT_PACE } else { &BYTEWISE_PACE }),
            burst_end: BURST,
            storing: !on_preset,
            on_preset,
        }
    }

    /// Passes over `block` if there is nothing in it to count and the code stays. Returns whether it did.
    #[inline]
    pub(super) fn try_pass(&mut self, block: &[u8]) -> bool {
        let passes = !self.storing && block.len() + BURST <= self.burst_end;
        if passes {
            self.burst_end -= block.len();
            self.schedule.advance(block.len());
        }
        passes
    }

    pub(super) fn choose(&mut self, cpu: Cpu, block: &[u8], current: Option<&Code>) -> Choice {
        self.sample(block);
        let margin = if self.on_preset { PRESET_MARGIN } else { 0.0 };
        let choice = if self.storing { Choice::Store } else { Choice::Reuse };
        let mut code = BytewiseCode { cpu, current, margin, choice };
        if self.tally.review(&mut self.schedule, &mut code) {
            self.on_preset &= !matches!(code.choice, Choice::New(_));
            self.storing = matches!(code.choice, Choice::Store);
        }
        code.choice
    }

    /// The code did not suit `block`. Enough such blocks bring the next review on early.
    pub(super) fn note_poor_fit(&mut self, block: &[u8], current: Option<&Code>) {
        // A block of a few bytes gains nothing from any code, so it says nothing about this one.
        if block.len() >= BURST / 2 {
            self.schedule.advance(block.len().min(4 * BURST) * self.schedule.rate());
            self.burst_end = BURST;
        }
        self.storing |= current.is_none();
    }

    /// The current code has been dropped, so the next block brings a review.
    pub(super) fn note_lost_code(&mut self) {
        self.schedule.expire();
        self.storing = true;
        self.on_preset = false;
    }

    /// A code has been built for one block alone.
    pub(super) fn note_new_code(&mut self) {
        self.storing = false;
        self.on_preset = false;
    }

    pub(super) fn note_patch(&mut self, byte: u8) {
        self.tally.remember(byte.into());
    }

    fn sample(&mut self, block: &[u8]) {
        let mean_gap = BURST * (self.schedule.rate() - 1);
        while self.burst_end < block.len() + BURST {
            let burst = self.burst_end.saturating_sub(BURST)..self.burst_end.min(block.len());
            block[burst].iter().for_each(|&byte| self.tally.count(byte.into()));
            if self.burst_end > block.len() {
                break;
            }
            self.burst_end += BURST + self.schedule.draw_gap(mean_gap);
        }
        self.burst_end -= block.len();
        self.schedule.advance(block.len());
    }
}

struct BytewiseCode<'a> {
    cpu: Cpu,
    current: Option<&'a Code>,
    /// The share that a new code must save.
    margin: f32,
    choice: Choice,
}

impl Codes for BytewiseCode<'_> {
    fn alphabets(&self) -> &'static [Range<usize>] {
        std::slice::from_ref(&(0..256))
    }

    fn estimate<'a>(&self, _: usize, weights: &'a Histogram, horizon: usize) -> CostEstimate<'a> {
        let mut estimate = CostEstimate::new(self.cpu, weights, PAST_BYTES, horizon, self.current);
        estimate.overhead += self.margin * estimate.current_cost;
        estimate
    }

    fn improve(&mut self, _: usize, estimate: &CostEstimate<'_>) {
        self.choice = estimate.choose();
    }
}
