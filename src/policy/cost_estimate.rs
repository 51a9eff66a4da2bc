//! Weighs a new code against doing without one.

use crate::code::{Code, Histogram, description};
use crate::kernel::{Cpu, tuned};

/// A new code takes both ends a few microseconds. For them it must save this share of the bytes
/// that it will code, or this many bits if that is less.
const BUILD_SHARE: f32 = 0.011;
const BUILD_BITS: f32 = 320.0;

/// How much larger than the optimal code a flat one usually is.
const FLATNESS: f32 = 1.005;

#[expect(clippy::large_enum_variant, reason = "a box would allocate in steady state")]
pub(crate) enum Choice {
    Store,
    Reuse,
    New(Code),
}

/// Costs are in bits, for the bytes counted.
pub(super) struct Outlook<'a> {
    counts: &'a Histogram,
    pub(super) total: f32,
    /// The current code's cost, or that of storing if it is less.
    pub(super) kept: f32,
    /// A low estimate for a new code.
    estimate: f32,
    /// By how much a sample's own code flatters it, on average (Miller and Madow).
    pub(super) overfit: f32,
    /// What the time to build a code is worth.
    pub(super) time: f32,
    /// What a new code costs on top of its words.
    pub(super) surcharge: f32,
    /// Whether a new code would be for `Pivot`.
    pub(super) flat: bool,
}

impl<'a> Outlook<'a> {
    /// A new code would serve `horizon` bytes.
    pub(super) fn new(
        cpu: Cpu,
        counts: &'a Histogram,
        horizon: usize,
        current: Option<&Code>,
    ) -> Self {
        tuned(
            cpu,
            #[inline(always)]
            || {
                let (total, distinct) = (counts.total() as f32, counts.distinct());
                let kept = match current {
                    Some(code) => (code.cost(counts) as f32).min(8.0 * total),
                    None => 8.0 * total,
                };
                let share = total / horizon as f32;
                let description = description::estimated_bits(distinct) as f32 * share;
                let time = (BUILD_SHARE * kept).min(BUILD_BITS * share);
                let overfit = distinct as f32 * std::f32::consts::LOG2_E / 2.0;
                let estimate = counts.estimated_cost();
                Self {
                    counts,
                    total,
                    kept,
                    estimate,
                    overfit,
                    time,
                    surcharge: description + time,
                    flat: false,
                }
            },
        )
    }

    /// A check that is far cheaper than building the code.
    pub(super) fn may_gain(&self) -> bool {
        self.least_loss() < 0.0
    }

    /// How much more a new code costs than doing without, at the least.
    pub(super) fn least_loss(&self) -> f32 {
        self.estimate * if self.flat { FLATNESS } else { 1.0 } + self.surcharge - self.kept
    }

    pub(super) fn choose(&self) -> Choice {
        if self.may_gain() {
            let code = if self.flat { Code::flat(self.counts) } else { Code::optimal(self.counts) };
            if code.cost(self.counts) as f32 + self.surcharge < self.kept {
                return Choice::New(code);
            }
        }
        if self.kept < 8.0 * self.total { Choice::Reuse } else { Choice::Store }
    }
}
