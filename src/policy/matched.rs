//! Whether a block is matched, and in which codes.
//!
//! Each of the four codes is reviewed on one [`Schedule`], and replaced only when that pays.

use super::matching::{Cost, MatchPlan, Reach, least_bits_per_byte, mean_bits, shortest_match};
use super::schedule::{Pace, Schedule};
use super::{NewCodes, Outlook, PlanePlan, SymbolCounts};
use crate::format::codes::{LITERALS, MatchCodes};
use crate::format::matched::{COMPACT_LITERALS, Form};
use crate::kernel::Cpu;
use crate::kernel::matched::{MIN_MATCH, Parse};

/// The starting codes serve until there are enough symbols to build four better ones.
const FIRST_MATCHED_INTERVAL: usize = 512;

/// As for plain blocks, with a larger sample, as it is shared among four codes.
const MATCHED_PACE: Pace = Pace { longest_interval: 64 << 10, growth: 4, sample: 2048, horizon: 3 };

/// Fewer literals than this do not tell what a literal costs.
const TELLING_LITERALS: u32 = 128;

/// An escape beyond the usual few counts as this many symbols of an interval.
const ESCAPE_WEIGHT: usize = 64;

/// From this many symbols up, every block is sampled, and one with no future is judged alone.
const MANY_SYMBOLS: usize = 512;

/// From this length up, a block's own bytes tell what a literal costs. A shorter one is too small
/// a sample, and goes by the last review.
const SELF_SAMPLED: usize = 1024;

/// A shorter block is not weighed against plain coding, as that needs a sample of its bytes.
const SHORTEST_WEIGHED: usize = 256;

/// The kind of block to send, unless planes suit it.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Verdict {
    Matched,
    Plain,
    Stored,
}

#[derive(Clone)]
pub(crate) struct MatchedPolicy {
    outlook: Outlook,
    reach: Reach,
    counts: Option<Box<SymbolCounts<u16>>>,
    schedule: Schedule,
    /// Small blocks to pass over before the next one is counted.
    gap: usize,
    shortest_match: usize,
    /// Whether the last review found that compact blocks were nearly all literals.
    few_matches: bool,
    /// Whether matches did not pay in the last block that was weighed against plain coding.
    gave_up: bool,
}

impl MatchedPolicy {
    pub(crate) fn new(outlook: Outlook, window: usize, in_block: usize) -> Self {
        Self {
            outlook,
            reach: Reach { window, in_block },
            counts: None,
            schedule: Schedule::new(FIRST_MATCHED_INTERVAL),
            gap: 0,
            shortest_match: MIN_MATCH,
            few_matches: false,
            gave_up: false,
        }
    }

    /// How to search `block`, and what its matches have to beat.
    #[inline]
    pub(crate) fn plan(&self, cpu: Cpu, block: &[u8], planes: Option<PlanePlan>) -> MatchPlan {
        let is_small = self.is_small(block);
        let byte_cost =
            (!is_small || block.len() >= SELF_SAMPLED).then(|| least_bits_per_byte(cpu, block));
        MatchPlan {
            effort: self.reach.effort(block, byte_cost.map_or(self.shortest_match, shortest_match)),
            byte_cost: byte_cost.filter(|_| !is_small),
            rival: planes.map(|plan| plan.size),
        }
    }

    /// Decides on a block whose matched form has this `cost`, if it has one.
    #[inline]
    pub(crate) fn judge(&mut self, block: &[u8], plan: &MatchPlan, cost: Option<Cost>) -> Verdict {
        let invests = self.outlook == Outlook::OpenEnded;
        let pays = cost.is_some_and(|Cost { form, payload, preamble }| match form {
            // Where later blocks repay new codes, this block need not.
            Form::Compact => {
                payload + if invests { 0 } else { preamble } < plan.rival.unwrap_or(block.len())
            }
            Form::Split => payload + preamble < block.len(),
        });
        if plan.byte_cost.is_some() {
            self.gave_up = !pays;
        }
        if pays {
            Verdict::Matched
        } else if block.len() < SHORTEST_WEIGHED || (invests && self.is_small(block)) {
            // A compact block codes its literals too, so a plain code would do no better.
            Verdict::Stored
        } else {
            Verdict::Plain
        }
    }

    /// Whether `block` is written in the compact form with no look at plain coding. After data that
    /// had no use for matches, that look is worth it for all but the shortest blocks.
    #[inline]
    fn is_small(&self, block: &[u8]) -> bool {
        let in_doubt = self.gave_up || self.few_matches;
        block.len() < if in_doubt { SHORTEST_WEIGHED } else { COMPACT_LITERALS }
    }

    /// Passes over a block if there is nothing to count.
    #[inline]
    pub(crate) fn skips(&mut self, parse: &Parse<'_>, form: Form) -> bool {
        let symbols = symbols(parse, form);
        self.schedule.advance(symbols);
        if symbols >= MANY_SYMBOLS || (self.outlook == Outlook::OpenEnded && self.gap == 0) {
            return false;
        }
        self.gap = self.gap.saturating_sub(1);
        true
    }

    /// Counts a block that was not skipped. Returns new codes, if any pay.
    pub(crate) fn observe(
        &mut self,
        cpu: Cpu,
        parse: &Parse<'_>,
        form: Form,
        current: &MatchCodes,
    ) -> Option<NewCodes> {
        let symbols = symbols(parse, form);
        if self.outlook == Outlook::ClosedEnded {
            let mut counts = SymbolCounts::<u16>::EMPTY;
            counts.add(parse, form, symbols.div_ceil(MATCHED_PACE.sample) | 1);
            return counts.better_codes(cpu, symbols, current);
        }
        let counts = self.counts.get_or_insert_with(|| Box::new(SymbolCounts::EMPTY));
        let rate = self.schedule.rate(&MATCHED_PACE).max(symbols / MATCHED_PACE.sample);
        self.gap = self.schedule.gap(rate - 1);
        // An odd step keeps the sample out of step with periodic traffic.
        counts.add(parse, form, if symbols < MANY_SYMBOLS { 1 } else { rate | 1 });
        if form == Form::Compact {
            // Many escapes are the sign of a change in the traffic, and bring the review nearer.
            let is_escaped = |&&byte: &&u8| current.literals.lengths()[usize::from(byte)] == 0;
            let escaped = parse.literals().iter().filter(is_escaped).count();
            let excess = escaped.saturating_sub(4 + parse.literals().len() / 8);
            let weight = ESCAPE_WEIGHT * if symbols < MANY_SYMBOLS { rate } else { 1 };
            self.schedule.advance(weight * excess);
        }
        let better = counts.better_codes(cpu, self.schedule.review(&MATCHED_PACE)?, current);
        let literals = counts.histogram(LITERALS);
        if literals.total() >= TELLING_LITERALS {
            self.shortest_match = shortest_match(mean_bits(cpu, &literals));
        }
        self.few_matches = literals.total() as usize >= MATCHED_PACE.sample
            && counts.matched < literals.total() / 8;
        counts.fade(&self.schedule);
        better
    }
}

#[inline]
fn symbols(parse: &Parse<'_>, form: Form) -> usize {
    3 * parse.sequences().len() + if form == Form::Compact { 2 + parse.literals().len() } else { 0 }
}
