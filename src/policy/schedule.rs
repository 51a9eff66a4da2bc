//! When codes are reviewed.
//!
//! A small block cannot repay a code alone. So a sample of the traffic goes into counts that fade
//! with age, and a *review* asks whether those counts call for a new code. Reviews start at the
//! first symbols, and the *interval* between two grows while the traffic is steady.

/// How a kind of code is reviewed. Amounts are in symbols.
pub(super) struct Pace {
    pub(super) longest_interval: usize,
    /// Each interval is this many times the last.
    pub(super) growth: usize,
    /// About how many symbols are counted in an interval.
    pub(super) sample: usize,
    /// A new code is expected to serve this many intervals.
    pub(super) horizon: usize,
}

/// Counts that add up to `plenty` lose one part in `parts` at a review.
pub(super) struct Fading {
    pub(super) plenty: u32,
    pub(super) parts: u16,
}

#[derive(Clone)]
pub(super) struct Schedule {
    pub(super) interval: usize,
    since_review: usize,
    /// Symbols that count towards the next review, though they never came.
    haste: usize,
    reviews: u32,
    jitter: u32,
}

impl Schedule {
    pub(super) fn new(interval: usize) -> Self {
        Self { interval, since_review: 0, haste: 0, reviews: 0, jitter: 0 }
    }

    /// Brings the next review nearer, as the codes fit badly. The one after it then comes sooner too.
    pub(super) fn hurry(&mut self, symbols: usize) {
        self.haste = self.haste.saturating_add(symbols);
    }

    #[inline]
    pub(super) fn advance(&mut self, symbols: usize) {
        self.since_review = self.since_review.wrapping_add(symbols);
    }

    /// One symbol in this many is counted.
    pub(super) fn rate(&self, pace: &Pace) -> usize {
        (self.interval / pace.sample).max(1)
    }

    /// A gap of `mean` on average. Uneven gaps keep a sample out of step with periodic traffic.
    pub(super) fn gap(&mut self, mean: usize) -> usize {
        self.jitter = self.jitter.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        (mean * (self.jitter >> 24) as usize + 64) / 128
    }

    /// If a review is due, starts the next interval, and returns the symbols that a new code would
    /// serve.
    pub(super) fn review(&mut self, pace: &Pace) -> Option<usize> {
        let elapsed = self.since_review.saturating_add(self.haste);
        if elapsed < self.interval {
            return None;
        }
        self.interval = pace.longest_interval.min(self.since_review.saturating_mul(pace.growth));
        (self.since_review, self.haste) = (0, 0);
        self.reviews = self.reviews.wrapping_add(1);
        Some(pace.horizon * elapsed.min(pace.longest_interval))
    }

    /// Returns whether the counts were plenty, and so have faded.
    pub(super) fn fade(&self, counts: &mut [u16], Fading { plenty, parts }: Fading) -> bool {
        let fades = counts.iter().map(|&count| u32::from(count)).sum::<u32>() >= plenty;
        // Taking a part off never ends a small count, so every fourth review also takes 1 off.
        let wear = u16::from(self.reviews.is_multiple_of(4));
        if fades {
            counts
                .iter_mut()
                .for_each(|count| *count = (*count - *count / parts).saturating_sub(wear));
        }
        fades
    }
}
