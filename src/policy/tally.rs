//! The one review loop, for the code of bytewise blocks and for the four codes of matched ones.
//!
//! A small block cannot repay a code alone. So a sample of the traffic is counted, and at each review
//! those counts are added to *weights*, which fade with age. New codes are built from the weights.

use std::ops::Range;

use super::cost_estimate::CostEstimate;
use super::schedule::Schedule;
use super::tuning::Pace;
use crate::code::Histogram;

/// The weight of a symbol that has just been counted. One that was seen long ago has less.
pub(super) const UNIT: u32 = 16;

/// The codes under review.
pub(super) trait Codes {
    /// For each code, where its symbols stand among all those of the [`Tally`].
    fn alphabets(&self) -> &'static [Range<usize>];

    /// Weighs code `number` against a new one for `weights`, which would serve `horizon` symbols.
    fn estimate<'a>(
        &self,
        number: usize,
        weights: &'a Histogram,
        horizon: usize,
    ) -> CostEstimate<'a>;

    /// Replaces code `number`, if `estimate` shows that to pay.
    fn improve(&mut self, number: usize, estimate: &CostEstimate<'_>);
}

#[derive(Clone)]
pub(super) struct Tally<const SYMBOLS: usize> {
    /// As of the last review.
    weights: [u16; SYMBOLS],
    /// Since the last review.
    counts: [u16; SYMBOLS],
    reviews: u8,
}

impl<const SYMBOLS: usize> Tally<SYMBOLS> {
    pub(super) const EMPTY: Self = Self { weights: [0; SYMBOLS], counts: [0; SYMBOLS], reviews: 0 };

    #[inline]
    pub(super) fn count(&mut self, symbol: usize) {
        self.counts[symbol] = self.counts[symbol].wrapping_add(1);
    }

    /// Keeps a rare symbol in the next code, though the sample has missed it.
    pub(super) fn remember(&mut self, symbol: usize) {
        let weight = &mut self.weights[symbol];
        *weight += u16::from(u32::from(*weight) < UNIT - 1);
    }

    /// Improves `codes`, if a review is due. Returns whether it was.
    #[inline]
    pub(super) fn review(&mut self, schedule: &mut Schedule, codes: &mut dyn Codes) -> bool {
        let Some(review) = schedule.take_review() else { return false };
        self.reviews = self.reviews.wrapping_add(1);
        let counted = sum(&self.counts).max(1);
        for (number, alphabet) in codes.alphabets().iter().enumerate() {
            let counts = &mut self.counts[alphabet.clone()];
            let weights = &mut self.weights[alphabet.clone()];
            let horizon = review.horizon as u64 * u64::from(sum(counts)) / u64::from(counted);
            let horizon = (horizon as usize).max(1);
            let mut histogram = weighted(counts);
            counts.fill(0);
            if review.is_late
                && codes.estimate(number, &histogram, horizon).saves(schedule.pace.change)
            {
                weights.fill(0);
                schedule.alert();
            }
            fade(weights, schedule.pace, self.reviews);
            merge(weights, &mut histogram);
            codes.improve(number, &codes.estimate(number, &histogram, horizon));
        }
        true
    }
}

#[inline(never)]
fn sum(amounts: &[u16]) -> u32 {
    amounts.iter().map(|&amount| u32::from(amount)).sum()
}

#[inline(never)]
fn weighted(counts: &[u16]) -> Histogram {
    let mut histogram = Histogram::EMPTY;
    for (weight, &count) in histogram.counts.iter_mut().zip(counts) {
        *weight = UNIT * u32::from(count);
    }
    histogram
}

#[inline(never)]
fn fade(weights: &mut [u16], pace: &Pace, reviews: u8) {
    if sum(weights) >= UNIT * pace.plenty {
        // Taking a part off never ends a small weight, so every fourth review also takes 1 off.
        let wear = u16::from(reviews.is_multiple_of(4));
        for weight in weights {
            *weight = (*weight - (*weight >> pace.fading.ilog2())).saturating_sub(wear);
        }
    }
}

/// Leaves the sum of the two in both.
#[inline(never)]
fn merge(weights: &mut [u16], latest: &mut Histogram) {
    for (weight, sum) in weights.iter_mut().zip(&mut latest.counts) {
        *sum += u32::from(*weight);
        *weight = (*sum).min(u16::MAX.into()) as u16;
    }
}
