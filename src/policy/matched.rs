//! Whether a block is matched, and in which codes.
//!
//! As for small plain blocks, a sample of the symbols goes into decaying counts, and these are
//! reviewed at growing intervals. Each of the four codes is replaced only when that pays.

use super::matching::{Cost, MatchPlan, Reach, least_bits_per_byte, mean_bits, shortest_match};
use super::{NewCodes, Outlook, PlanePlan, SymbolCounts};
use crate::format::codes::{LITERALS, MatchCodes};
use crate::format::matched::{COMPACT_LITERALS, Form};
use crate::kernel::Cpu;
use crate::kernel::matched::{MIN_MATCH, Parse};

/// Intervals are in symbols.
const FIRST_INTERVAL: usize = 512;
const LONGEST_INTERVAL: usize = 64 << 10;
const GROWTH: usize = 4;

/// About how many symbols are counted in an interval.
const SAMPLE: usize = 2048;

/// A new code is expected to serve this many intervals.
const HORIZON: usize = 3;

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
    interval: usize,
    since_review: usize,
    /// Small blocks to pass over before the next one is counted.
    gap: u32,
    jitter: u32,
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
            interval: FIRST_INTERVAL,
            since_review: 0,
            gap: 0,
            jitter: 0,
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
        self.since_review += symbols;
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
            counts.add(parse, form, symbols.div_ceil(SAMPLE) | 1);
            return counts.better_codes(cpu, symbols, current);
        }
        let counts = self.counts.get_or_insert_with(|| Box::new(SymbolCounts::EMPTY));
        let rate = (self.interval.max(symbols) / SAMPLE).max(1);
        // Uneven gaps and odd steps keep the sample out of step with periodic traffic.
        self.jitter = self.jitter.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        self.gap = (self.jitter >> 16) % (2 * rate as u32 - 1);
        counts.add(parse, form, if symbols < MANY_SYMBOLS { 1 } else { rate | 1 });
        if form == Form::Compact {
            // Many escapes are the sign of a change in the traffic, and bring the review nearer.
            let is_escaped = |&&byte: &&u8| current.literals.lengths()[usize::from(byte)] == 0;
            let escaped = parse.literals().iter().filter(is_escaped).count();
            let excess = escaped.saturating_sub(4 + parse.literals().len() / 8);
            self.since_review +=
                ESCAPE_WEIGHT * excess * if symbols < MANY_SYMBOLS { rate } else { 1 };
        }
        if self.since_review < self.interval {
            return None;
        }
        let elapsed = std::mem::take(&mut self.since_review).min(LONGEST_INTERVAL);
        self.interval = LONGEST_INTERVAL.min(GROWTH * elapsed);
        let better = counts.better_codes(cpu, HORIZON * elapsed, current);
        let literals = counts.histogram(LITERALS);
        if literals.total() >= 128 {
            self.shortest_match = shortest_match(mean_bits(cpu, &literals));
        }
        self.few_matches =
            literals.total() as usize >= SAMPLE && counts.matched < literals.total() / 8;
        counts.fade();
        better
    }
}

#[inline]
fn symbols(parse: &Parse<'_>, form: Form) -> usize {
    3 * parse.sequences().len() + if form == Form::Compact { 2 + parse.literals().len() } else { 0 }
}
