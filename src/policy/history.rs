//! The counts of small plain blocks, on a [`Schedule`]. Most blocks are not counted at all.

use std::ops::Range;

use super::Start;
use super::cost_estimate::{Basis, Choice, CostEstimate};
use super::schedule::{Fading, Pace, Schedule};
use crate::code::{Code, Histogram};
use crate::kernel::Cpu;

/// Without a code every block is stored, so the first review comes at once.
const FIRST_PLAIN_INTERVAL: usize = 16;

/// In steady traffic, 3% of the bytes are counted, and a review's microsecond or so is as small a
/// share of the time.
const PLAIN_PACE: Pace = Pace { longest_interval: 48 << 10, growth: 4, sample: 1536, horizon: 3 };

/// A code has many rare bytes, which only several samples together show.
const PLAIN_FADING: Fading = Fading { plenty: UNIT * PLAIN_PACE.sample as u32, parts: 4 };

/// The interval to go back to when the traffic changes.
const ALERT_INTERVAL: usize = 2048;

/// The traffic has changed if a code for the latest sample alone would save this share.
const CHANGE: f32 = 0.05;

/// The share that a code of the connection's own must save over a preset. The preset's tables are
/// shared, so staying with it costs the connection no memory.
const PRESET_MARGIN: f32 = 0.02;

/// Items of these lengths lose the largest share to their heads, as they are just too long for a
/// brief one. To make up for that, a stream of them starts with larger samples and closer reviews,
/// and is readier to pay for a code.
const TIGHT_ITEMS: Range<usize> = 256..640;
const TIGHT_PACE: Pace =
    Pace { growth: 2, sample: 3 * PLAIN_PACE.sample, horizon: 8, ..PLAIN_PACE };

/// Bytes counted in a row.
const BURST: usize = 32;

/// The weight of a byte just counted. A smaller weight marks a byte that was seen long ago, or only
/// as a patch.
const UNIT: u32 = 16;

/// A byte that a new code lacks becomes a patch.
const PAST_BYTES: Basis = Basis::Past { unit: UNIT, unseen_bits: 8.0 };

#[derive(Clone)]
pub(super) struct History {
    /// Weights, as of the last review.
    past: [u16; 256],
    /// Counts since then.
    latest: [u16; 256],
    schedule: Schedule,
    /// Where the next burst ends, from the start of the next block.
    burst_end: usize,
    /// Whether the last review found the traffic not worth coding.
    storing: bool,
    on_preset: bool,
}

impl History {
    pub(super) fn new(start: Start) -> Self {
        let on_preset = start == Start::Preset;
        Self {
            past: [0; 256],
            latest: [0; 256],
            schedule: Schedule::new(FIRST_PLAIN_INTERVAL),
            burst_end: BURST,
            storing: !on_preset,
            on_preset,
        }
    }

    /// Passes over `block` if there is nothing to count and the code stays.
    #[inline]
    pub(super) fn skips(&mut self, block: &[u8]) -> bool {
        let skips = !self.storing && block.len() + BURST <= self.burst_end;
        if skips {
            self.burst_end -= block.len();
            self.schedule.advance(block.len());
        }
        skips
    }

    pub(super) fn choose(&mut self, cpu: Cpu, block: &[u8], current: Option<&Code>) -> Choice {
        let interval = self.schedule.interval;
        let is_tight = interval < PLAIN_PACE.longest_interval && TIGHT_ITEMS.contains(&block.len());
        let pace = if is_tight { &TIGHT_PACE } else { &PLAIN_PACE };
        self.observe(block, pace);
        if let Some(horizon) = self.schedule.review(pace) {
            self.review(cpu, current, interval, horizon)
        } else if self.storing {
            Choice::Store
        } else {
            Choice::Reuse
        }
    }

    /// The code did not suit `block`. Enough such blocks bring the next review on early.
    pub(super) fn note_poor_fit(&mut self, block: &[u8], current: Option<&Code>) -> Choice {
        // A block of a few bytes gains nothing from any code, so it says nothing about this one.
        if block.len() >= 16 {
            let weight = self.schedule.interval / PLAIN_PACE.sample;
            self.schedule.advance(block.len().min(2 * BURST) * weight);
            self.burst_end = BURST;
        }
        self.storing |= current.is_none();
        Choice::Store
    }

    /// Makes the next block bring a review.
    pub(super) fn review_next(&mut self) {
        self.schedule.advance(self.schedule.interval);
        (self.storing, self.on_preset) = (true, false);
    }

    /// A code has been built for one block alone.
    pub(super) fn note_code(&mut self) {
        (self.storing, self.on_preset) = (false, false);
    }

    /// Keeps a rare byte in the next code, though the sample missed it.
    pub(super) fn note_patch(&mut self, byte: u8) {
        let weight = &mut self.past[usize::from(byte)];
        *weight += u16::from(u32::from(*weight) < UNIT - 1);
    }

    fn observe(&mut self, block: &[u8], pace: &Pace) {
        let mean_gap = BURST * (self.schedule.rate(pace) - 1);
        while self.burst_end < block.len() + BURST {
            for &byte in
                &block[self.burst_end.saturating_sub(BURST)..self.burst_end.min(block.len())]
            {
                let count = &mut self.latest[usize::from(byte)];
                *count = count.wrapping_add(1);
            }
            if self.burst_end > block.len() {
                break;
            }
            self.burst_end += BURST + self.schedule.gap(mean_gap);
        }
        self.burst_end -= block.len();
        self.schedule.advance(block.len());
    }

    fn review(
        &mut self,
        cpu: Cpu,
        current: Option<&Code>,
        interval: usize,
        horizon: usize,
    ) -> Choice {
        let mut weights = Histogram { counts: self.latest.map(|count| UNIT * u32::from(count)) };
        // While reviews are close together there is little past, so a change needs no fresh start.
        let changed = interval > ALERT_INTERVAL && {
            let mut alone = CostEstimate::new(cpu, &weights, PAST_BYTES, horizon, current);
            alone.overhead += CHANGE * alone.current_cost;
            alone.may_gain()
        };
        if changed {
            self.schedule.interval = ALERT_INTERVAL;
        } else {
            self.schedule.fade(&mut self.past, PLAIN_FADING);
            weights
                .counts
                .iter_mut()
                .zip(self.past)
                .for_each(|(sum, past)| *sum += u32::from(past));
        }
        self.past = weights.counts.map(|weight| weight.min(u16::MAX.into()) as u16);
        let mut estimate = CostEstimate::new(cpu, &weights, PAST_BYTES, horizon, current);
        if self.on_preset {
            estimate.overhead += PRESET_MARGIN * estimate.current_cost;
        }
        let choice = estimate.choose();
        self.on_preset &= !matches!(choice, Choice::New(_));
        (self.latest, self.storing) = ([0; 256], matches!(choice, Choice::Store));
        choice
    }
}
