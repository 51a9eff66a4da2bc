//! When codes are reviewed.
//!
//! A *review* asks whether the symbols counted so far call for new codes. Reviews start at the first
//! symbols, and the *interval* between two grows while the traffic is steady. Amounts are in symbols.

use super::tuning::{INTERVAL_GROWTH, INTERVALS_SERVED, Pace};

#[derive(Clone)]
pub(super) struct Schedule {
    pub(super) pace: &'static Pace,
    interval: usize,
    since_review: usize,
    /// Symbols that count towards the next review, though they never came.
    haste: usize,
    jitter: u32,
}

/// A review that is due.
pub(super) struct Review {
    /// How many symbols new codes are expected to serve.
    pub(super) horizon: usize,
    /// Whether the last review is so long ago that the traffic may have changed unnoticed.
    pub(super) is_late: bool,
}

impl Schedule {
    pub(super) fn new(pace: &'static Pace) -> Self {
        Self { pace, interval: pace.first_interval, since_review: 0, haste: 0, jitter: 0 }
    }

    #[inline]
    pub(super) fn advance(&mut self, symbols: usize) {
        self.since_review = self.since_review.wrapping_add(symbols);
    }

    /// Drops any haste, and makes the current interval this long.
    pub(super) fn postpone(&mut self, symbols: usize) {
        self.haste = 0;
        self.interval = symbols;
    }

    /// Makes a review due at once.
    pub(super) fn expire(&mut self) {
        self.advance(self.interval);
    }

    /// Brings the next review nearer, as the codes fit badly. The one after it then comes sooner too.
    pub(super) fn hurry(&mut self, symbols: usize) {
        self.haste = self.haste.saturating_add(symbols);
    }

    /// Shortens the current interval, as the traffic has changed.
    pub(super) fn alert(&mut self) {
        self.interval = self.interval.min(self.pace.alert_interval);
    }

    /// One symbol in this many is to be counted.
    pub(super) fn rate(&self) -> usize {
        (self.interval / self.pace.sample).max(1)
    }

    /// Draws a gap of `mean` on average. Uneven gaps keep a sample out of step with periodic traffic.
    pub(super) fn draw_gap(&mut self, mean: usize) -> usize {
        self.jitter = self.jitter.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        (mean * (self.jitter >> 24) as usize + 64) / 128
    }

    /// Starts the next interval, if a review is due.
    pub(super) fn take_review(&mut self) -> Option<Review> {
        let elapsed = self.since_review.saturating_add(self.haste);
        if elapsed < self.interval {
            return None;
        }
        let Pace { longest_interval, sample, .. } = *self.pace;
        let is_late = self.interval > sample;
        self.interval = longest_interval.min(self.since_review.saturating_mul(INTERVAL_GROWTH));
        self.since_review = 0;
        self.haste = 0;
        Some(Review { horizon: INTERVALS_SERVED * elapsed.min(longest_interval), is_late })
    }
}
