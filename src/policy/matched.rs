//! Whether a block is matched, and in which codes.
//!
//! Each of the four codes is reviewed on one [`Schedule`], and replaced only when that pays.

use super::cost_estimate::Basis;
use super::effort::{EffortPolicy, LiteralCost};
use super::matching::{Cost, MatchPlan, least_bits_per_byte, mean_bits};
use super::own_code::OwnCode;
use super::records;
use super::schedule::{Pace, Schedule};
use super::{Outlook, PlanePlan, SymbolCounts};
use crate::code::Code;
use crate::format::codes::{LITERALS, MatchCodes};
use crate::format::matched::{COMPACT_LITERALS, Form, Sequence};
use crate::format::values::symbol;
use crate::kernel::Cpu;
use crate::kernel::matched::{Effort, Parse};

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

/// The longest message that counts as steady traffic. Even as literals alone it has too few symbols
/// to force a count.
pub(crate) const LONGEST_STEADY: usize = MANY_SYMBOLS - 3;

/// From this length up, a block's own bytes tell what a literal costs. A shorter one is too small
/// a sample, and goes by the last review.
const SELF_SAMPLED: usize = 1024;

/// A shorter block is not weighed against plain coding, as that needs a sample of its bytes.
const SHORTEST_WEIGHED: usize = 256;

const _: () = assert!(SELF_SAMPLED >= records::TRIAL && SELF_SAMPLED > LONGEST_STEADY);

/// The blocks for which one look for records holds.
const RECORDS_PAUSE: u8 = 8;

/// A long block counts as a symbol for each so many bytes, as the starting codes lack long matches.
const BYTES_A_SYMBOL: usize = 64;

/// A stream tries plain coding once that would have saved this many descriptions of a code. It is
/// more than one, as the codes of matched blocks may yet adapt, and both kinds would take memory.
const PATIENCE: usize = 3 * DESCRIPTION;

/// The description of a code, in the unit of such savings.
const DESCRIPTION: usize = 64;

/// A plain code that serves later blocks too needs a patch for each byte that it lacks.
const LASTING_CODE: Basis = Basis::Past { unit: 1, unseen_bits: 2.0 };

/// The kind of block to send, unless planes suit it.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Verdict {
    Matched,
    /// Write a plain block too, and see [`MatchedPolicy::prefers_plain`].
    Either,
    Plain,
    Stored,
}

#[derive(Clone)]
pub(crate) struct MatchedPolicy {
    outlook: Outlook,
    effort: EffortPolicy,
    counts: Option<Box<SymbolCounts<u16>>>,
    schedule: Schedule,
    /// Small blocks to pass over before the next one is counted.
    gap: usize,
    /// Whether the last review found that compact blocks were nearly all literals.
    few_matches: bool,
    /// Whether matches did not pay in the last block that was weighed against plain coding.
    gave_up: bool,
    /// The usual match if the last look found records, and the blocks until the next look.
    records: Option<u8>,
    records_pause: u8,
    /// What plain coding would have saved on the latest small blocks, in parts of a `DESCRIPTION`.
    regret: u16,
    /// Whether the current block was counted.
    counted: bool,
}

impl MatchedPolicy {
    pub(crate) fn new(outlook: Outlook, window: usize, in_block: usize) -> Self {
        Self {
            outlook,
            effort: EffortPolicy::new(window, in_block),
            counts: None,
            schedule: Schedule::new(FIRST_MATCHED_INTERVAL),
            gap: 0,
            few_matches: false,
            gave_up: false,
            records: None,
            records_pause: 0,
            regret: 0,
            counted: false,
        }
    }

    /// Sets the effort for `block`, and tells what its matches have to beat. `earlier` is how many bytes the
    /// stream has had, unless `block` is all of it.
    #[inline]
    pub(crate) fn plan(
        &mut self,
        cpu: Cpu,
        block: &[u8],
        earlier: Option<u64>,
        planes: Option<PlanePlan>,
    ) -> MatchPlan {
        let (is_small, rival) = (self.is_small(block), planes.map(|plan| plan.size));
        // Between long matches, the literals are not like the block's other bytes.
        if is_small && (block.len() < SELF_SAMPLED || self.effort.long_matches) {
            self.effort.set_usual(block, earlier);
            return MatchPlan { byte_cost: None, rival };
        }
        let byte_cost = least_bits_per_byte(cpu, block);
        let mut literal = LiteralCost::new(byte_cost);
        if literal.is_low() && block.len() >= SELF_SAMPLED {
            literal = self.usual_match(cpu, block).map_or(literal, LiteralCost::in_records);
        }
        self.effort.set(literal, block, earlier);
        MatchPlan { byte_cost: (!is_small).then_some(byte_cost), rival }
    }

    /// Plans for a short message, and returns whether the traffic is *steady*: the message will not
    /// be counted, and has only storing to beat.
    #[inline]
    pub(crate) fn plan_steady(&mut self, block: &[u8], earlier: u64) -> bool {
        let is_steady = self.gap > 0
            && self.regret == 0
            && block.len() <= LONGEST_STEADY
            && self.is_small(block);
        if is_steady {
            self.effort.set_usual(block, Some(earlier));
        }
        is_steady
    }

    /// Decides on a message in steady traffic, whose bit string has `payload` bytes.
    #[inline]
    pub(crate) fn judge_steady(&mut self, parse: &Parse<'_>, payload: usize) -> Verdict {
        self.schedule.advance(symbols(parse, Form::Compact).max(parse.length() / BYTES_A_SYMBOL));
        self.gap -= 1;
        if payload < parse.length() { Verdict::Matched } else { Verdict::Stored }
    }

    /// How hard to search the block that was last planned.
    #[inline]
    pub(crate) fn effort(&self) -> &Effort {
        &self.effort.current
    }

    fn usual_match(&mut self, cpu: Cpu, block: &[u8]) -> Option<u8> {
        if self.records_pause == 0 {
            (self.records, self.records_pause) = (records::usual_match(cpu, block), RECORDS_PAUSE);
        }
        self.records_pause -= 1;
        self.records
    }

    /// Decides on a block whose matched form has this `cost`, if it has one.
    #[inline]
    pub(crate) fn judge(
        &mut self,
        cpu: Cpu,
        block: &[u8],
        plan: &MatchPlan,
        cost: Option<Cost>,
    ) -> Verdict {
        let invests = self.outlook == Outlook::OpenEnded;
        let size = cost.and_then(|Cost { form, payload, preamble }| match form {
            // Where later blocks repay new codes, this block need not.
            Form::Compact => Some(payload + if invests { 0 } else { preamble })
                .filter(|&size| size < plan.rival.unwrap_or(block.len())),
            Form::Split => Some(payload + preamble).filter(|&size| size < block.len()),
        });
        if plan.byte_cost.is_some() {
            self.gave_up = size.is_none();
            self.effort.long_matches &= size.is_some();
            return if size.is_some() { Verdict::Matched } else { Verdict::Plain };
        }
        let looks = !invests || self.counted || self.regret > 0;
        match size {
            None if !invests => Verdict::Plain,
            None if looks && self.regrets(cpu, block, block.len()) => Verdict::Plain,
            None => Verdict::Stored,
            Some(size) if looks && self.regrets(cpu, block, size) => Verdict::Either,
            Some(_) => Verdict::Matched,
        }
    }

    /// Whether plain coding is likely to beat `size` for `block`, and to repay its code.
    #[inline(never)]
    fn regrets(&mut self, cpu: Cpu, block: &[u8], size: usize) -> bool {
        // A brief head has a byte.
        let size = size + 1;
        if self.outlook == Outlook::ClosedEnded {
            return OwnCode::may_beat(cpu, block, size)
                && OwnCode::counted(cpu, block, Basis::Own).beats(size);
        }
        let mut own = OwnCode::least(block);
        if own.block < size {
            own = OwnCode::at_a_glance(cpu, block, None);
        }
        if own.block < size {
            own = OwnCode::counted(cpu, block, LASTING_CODE);
        }
        let in_descriptions = |bytes: usize| bytes * DESCRIPTION / own.description;
        let regret = (usize::from(self.regret) + in_descriptions(size))
            .saturating_sub(in_descriptions(own.block));
        self.regret = regret.min(2 * PATIENCE) as u16;
        own.block < size && regret > PATIENCE
    }

    /// Picks between a block's two forms, of these sizes. Later blocks may repay a `new_code` in the
    /// plain one.
    pub(crate) fn prefers_plain(&self, matched: usize, plain: usize, new_code: bool) -> bool {
        plain < matched || (new_code && self.outlook == Outlook::OpenEnded)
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
        let symbols = symbols(parse, form).max(parse.length() / BYTES_A_SYMBOL);
        self.schedule.advance(symbols);
        self.effort.note(parse);
        self.counted =
            symbols >= MANY_SYMBOLS || (self.outlook == Outlook::OpenEnded && self.gap == 0);
        self.gap = self.gap.saturating_sub(1);
        !self.counted
    }

    /// Counts a block that was not skipped. Returns new codes, if any pay.
    pub(crate) fn observe(
        &mut self,
        cpu: Cpu,
        parse: &Parse<'_>,
        form: Form,
        current: &MatchCodes,
    ) -> Option<MatchCodes> {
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
            let weight = ESCAPE_WEIGHT * if symbols < MANY_SYMBOLS { rate } else { 1 };
            self.schedule.hurry(weight * unusual_escapes(parse, current));
        }
        let better = counts.better_codes(cpu, self.schedule.review(&MATCHED_PACE)?, current);
        let literals = counts.histogram(LITERALS);
        if literals.total() >= TELLING_LITERALS {
            self.effort.set_literal_cost(LiteralCost::new(mean_bits(cpu, &literals)));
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

/// The escapes in a compact block beyond the usual few. They are the sign of a change in the traffic.
fn unusual_escapes(parse: &Parse<'_>, codes: &MatchCodes) -> usize {
    let lacks = |code: &Code, symbol: usize| usize::from(code.lengths()[symbol] == 0);
    let [runs, lengths, distances] = codes.fields();
    let in_sequence = |sequence: &Sequence| {
        lacks(runs, symbol::<0>(sequence.run))
            + lacks(lengths, symbol::<1>(sequence.length))
            + lacks(distances, symbol::<2>(sequence.distance))
    };
    let (sequences, literals) = (parse.sequences(), parse.literals());
    let in_literals: usize =
        literals.iter().map(|&byte| lacks(codes.literals(), byte.into())).sum();
    let in_fields: usize = sequences.iter().map(in_sequence).sum();
    in_literals.saturating_sub(4 + literals.len() / 8)
        + in_fields.saturating_sub(2 + sequences.len() / 4)
}
