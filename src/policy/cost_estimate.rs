//! Weighs a new code against doing without one.

use super::tuning::{BUILD_BITS, BUILD_SHARE, FLATNESS, LONG_SERVICE};
use crate::code::{Code, Histogram, MAX_LENGTH, description};
use crate::kernel::{Cpu, tuned};

#[expect(clippy::large_enum_variant, reason = "a box would allocate in steady state")]
pub(crate) enum Choice {
    Store,
    Reuse,
    New(Code),
}

/// What was counted.
#[derive(Clone, Copy)]
pub(super) enum Basis {
    /// Some or all of the very bytes that a new code would serve.
    Own,
    /// Earlier symbols, each with the weight `unit`. The share of those seen once tells how often one
    /// never seen will come (Good and Turing), and each such symbol will cost `unseen_bits` more.
    Past { unit: u32, unseen_bits: f32 },
}

/// What one pass over a histogram tells.
pub(super) struct Summary {
    pub(super) total: f32,
    pub(super) distinct: u32,
    /// A low estimate of the bits that a code built for the histogram would spend on it.
    pub(super) cost: f32,
}

impl Summary {
    #[inline(never)]
    pub(super) fn of(cpu: Cpu, counts: &Histogram) -> Self {
        tuned(
            cpu,
            #[inline(always)]
            || {
                let total = counts.total();
                Self {
                    total: total as f32,
                    distinct: counts.distinct(),
                    cost: counts.estimated_cost(total),
                }
            },
        )
    }

    pub(super) fn bits_per_symbol(&self) -> f32 {
        self.cost / self.total.max(1.0)
    }
}

/// Costs are in bits, for the bytes counted.
pub(super) struct CostEstimate<'a> {
    pub(super) counts: &'a Histogram,
    pub(super) total: f32,
    /// The current code's cost, or that of storing if it is less.
    pub(super) current_cost: f32,
    /// A low estimate for a new code's words.
    new_cost: f32,
    /// What the time to build a code is worth.
    pub(super) build_cost: f32,
    /// What a new code costs on top of its words.
    pub(super) overhead: f32,
    /// Whether a new code would be for `Pivot`.
    pub(super) flat: bool,
    horizon: usize,
}

impl<'a> CostEstimate<'a> {
    /// A new code would serve `horizon` bytes.
    pub(super) fn new(
        cpu: Cpu,
        counts: &'a Histogram,
        basis: Basis,
        horizon: usize,
        current: Option<&Code>,
    ) -> Self {
        let Summary { total, distinct, cost: new_cost } = Summary::of(cpu, counts);
        let stored = 8.0 * total;
        let current_cost = current.map_or(stored, |code| stored.min(code.cost(counts) as f32));
        // The counts stand for this share of what the code would serve, and bear as much of its price.
        let share = total / horizon as f32;
        let description = description::estimated_bits(distinct) as f32 * share;
        let build_cost = (BUILD_SHARE * current_cost).min(BUILD_BITS * share);
        // A code fits its own sample better than other such bytes (Miller and Madow).
        let luck = distinct as f32 * std::f32::consts::LOG2_E / 2.0;
        let overfit = match basis {
            Basis::Own => luck * (1.0 - share),
            Basis::Past { unit, unseen_bits } => {
                unit as f32 * (luck + unseen_bits * counts.with_count(unit) as f32)
            }
        };
        let overhead = description + build_cost + overfit;
        Self { counts, total, current_cost, new_cost, build_cost, overhead, flat: false, horizon }
    }

    /// What a new code would spend on each byte, with its description.
    pub(super) fn bits_per_byte(&self) -> f32 {
        (self.new_cost + self.overhead - self.build_cost) / self.total
    }

    /// A check that is far cheaper than building the code.
    pub(super) fn may_gain(&self) -> bool {
        self.least_loss() < 0.0
    }

    /// Whether a new code may save more than this share of the current cost.
    pub(super) fn saves(&self, share: f32) -> bool {
        self.least_loss() + share * self.current_cost < 0.0
    }

    /// How much more a new code costs than doing without, at the least.
    pub(super) fn least_loss(&self) -> f32 {
        self.new_cost * if self.flat { FLATNESS } else { 1.0 } + self.overhead - self.current_cost
    }

    #[inline(never)]
    pub(super) fn choose(&self) -> Choice {
        if self.may_gain() {
            let code = match (self.flat, self.horizon) {
                (true, _) => Code::flat(self.counts),
                (false, LONG_SERVICE..) => Code::optimal(self.counts),
                (false, _) => Code::limited(self.counts, MAX_LENGTH),
            };
            if code.cost(self.counts) as f32 + self.overhead < self.current_cost {
                return Choice::New(code);
            }
        }
        if self.current_cost < 8.0 * self.total { Choice::Reuse } else { Choice::Store }
    }
}
