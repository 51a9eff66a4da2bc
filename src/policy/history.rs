//! A decaying histogram of small blocks, reviewed now and then for a better code.
//!
//! Reviews start at the first bytes and grow further apart while the traffic is steady. Only
//! about `SAMPLE` bytes are counted between two of them, so most blocks are not counted at all.

use std::ops::Range;

use super::Start;
use super::cost_estimate::{Choice, CostEstimate};
use crate::code::{Code, Histogram};
use crate::kernel::Cpu;

const FIRST_INTERVAL: usize = 16;
const LONGEST_INTERVAL: usize = 48 << 10;
const GROWTH: usize = 4;

/// The interval to go back to when the traffic changes.
const ALERT_INTERVAL: usize = 2048;

/// The traffic has changed if a code for the latest sample alone would save this share.
const CHANGE: f32 = 0.05;

/// The share that a code of the connection's own must save over a preset. The preset's tables are
/// shared, so staying with it costs the connection no memory.
const PRESET_MARGIN: f32 = 0.02;

/// A new code is expected to serve this many intervals.
const HORIZON: usize = 3;

const SAMPLE: usize = 1536;

/// Items of these lengths lose the largest share to their heads, as they are just too long for a
/// brief one. To make up for that, a stream of them starts with larger samples and closer reviews,
/// and is readier to pay for a code.
const TIGHT_ITEMS: Range<usize> = 256..640;
const TIGHT_SAMPLE: usize = 8 * SAMPLE;
const TIGHT_HORIZON: usize = 8;
const TIGHT_GROWTH: usize = 2;

/// Bytes counted in a row.
const BURST: usize = 32;

/// The weight of a byte just counted. A smaller weight marks a byte that was seen long ago, or only
/// as a patch.
const UNIT: u32 = 16;

#[derive(Clone)]
pub(super) struct History {
    /// Weights, as of the last review.
    past: [u16; 256],
    /// Counts since then.
    latest: [u16; 256],
    interval: usize,
    since_review: usize,
    /// Where the next burst ends, from the start of the next block.
    burst_end: usize,
    reviews: u32,
    jitter: u32,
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
            interval: FIRST_INTERVAL,
            since_review: 0,
            burst_end: BURST,
            reviews: 0,
            jitter: 0,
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
            self.since_review += block.len();
        }
        skips
    }

    pub(super) fn choose(&mut self, cpu: Cpu, block: &[u8], current: Option<&Code>) -> Choice {
        self.observe(block);
        self.since_review += block.len();
        if self.since_review >= self.interval {
            self.review(cpu, current, self.is_tight(block))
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
            self.since_review += block.len().min(2 * BURST) * (self.interval / SAMPLE);
            self.burst_end = BURST;
        }
        self.storing |= current.is_none();
        Choice::Store
    }

    /// Makes the next block bring a review.
    pub(super) fn review_next(&mut self) {
        (self.since_review, self.storing, self.on_preset) = (self.interval, true, false);
    }

    /// Keeps a rare byte in the next code, though the sample missed it.
    pub(super) fn note_patch(&mut self, byte: u8) {
        let weight = &mut self.past[usize::from(byte)];
        *weight += u16::from(u32::from(*weight) < UNIT - 1);
    }

    fn is_tight(&self, block: &[u8]) -> bool {
        self.interval < LONGEST_INTERVAL && TIGHT_ITEMS.contains(&block.len())
    }

    fn observe(&mut self, block: &[u8]) {
        let sample = if self.is_tight(block) { TIGHT_SAMPLE } else { SAMPLE };
        let mean_gap = BURST * (self.interval / sample).saturating_sub(1);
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
            // Uneven gaps keep the sample out of step with periodic traffic.
            self.jitter = self.jitter.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            self.burst_end += BURST + mean_gap * (self.jitter >> 24) as usize / 128;
        }
        self.burst_end -= block.len();
    }

    fn review(&mut self, cpu: Cpu, current: Option<&Code>, is_tight: bool) -> Choice {
        let elapsed = self.interval.max(self.since_review).min(LONGEST_INTERVAL);
        let horizon = elapsed * if is_tight { TIGHT_HORIZON } else { HORIZON };
        let latest = Histogram { counts: self.latest.map(|count| UNIT * u32::from(count)) };
        // While reviews are close together there is little past, so a change needs no fresh start.
        let changed = self.interval > ALERT_INTERVAL && {
            let mut alone = estimate(cpu, &latest, horizon, current);
            alone.overhead += CHANGE * alone.current_cost;
            alone.may_gain()
        };
        let weights = if changed { latest } else { self.blend(&latest) };
        self.past = weights.counts.map(|weight| weight.min(u16::MAX.into()) as u16);
        let mut estimate = estimate(cpu, &weights, horizon, current);
        if self.on_preset {
            estimate.overhead += PRESET_MARGIN * estimate.current_cost;
        }
        let choice = estimate.choose();
        self.on_preset &= !matches!(choice, Choice::New(_));
        self.storing = matches!(choice, Choice::Store);
        self.interval = if changed {
            ALERT_INTERVAL
        } else {
            LONGEST_INTERVAL.min(elapsed * if is_tight { TIGHT_GROWTH } else { GROWTH })
        };
        (self.latest, self.since_review) = ([0; 256], 0);
        choice
    }

    /// The past weights, faded, plus `latest`.
    fn blend(&mut self, latest: &Histogram) -> Histogram {
        let mut weights = Histogram { counts: self.past.map(u32::from) };
        let fades = weights.total() >= UNIT * SAMPLE as u32;
        self.reviews = self.reviews.wrapping_add(1);
        // Fading by a quarter never takes a weight below 3, so every fourth review also takes 1 off.
        let wear = u32::from(fades && self.reviews.is_multiple_of(4));
        for (weight, latest) in weights.counts.iter_mut().zip(latest.counts) {
            *weight = (*weight - *weight / 4 * u32::from(fades)).saturating_sub(wear) + latest;
        }
        weights
    }
}

fn estimate<'a>(
    cpu: Cpu,
    weights: &'a Histogram,
    horizon: usize,
    current: Option<&Code>,
) -> CostEstimate<'a> {
    let mut estimate = CostEstimate::new(cpu, weights, horizon, current);
    // A new code fits its sample better than it will fit what comes. Bytes seen once tell how
    // often one never seen will need a patch (Good and Turing).
    let seen_once: u32 = weights.counts.iter().map(|&weight| u32::from(weight == UNIT)).sum();
    estimate.overhead += UNIT as f32 * (estimate.overfit + 8.0 * seen_once as f32);
    estimate
}
