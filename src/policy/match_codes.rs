//! The four codes of matched blocks. Each is replaced only when that pays.

use std::ops::Range;

use super::Outlook;
use super::backoff::Backoff;
use super::cost_estimate::{Basis, CostEstimate, Summary};
use super::opening::{Change, Opening};
use super::schedule::Schedule;
use super::tally::{Codes, Tally, UNIT};
use super::tuning::{
    BULKY_BLOCK, BYTES_A_SYMBOL, ESCAPE_WEIGHT, FLAT_CODE_SERVICE, MANY_SYMBOLS, OWN_CODES_MARGIN,
    TELLING_LITERALS, Tuning,
};
use crate::code::{Code, Histogram};
use crate::format::codes::{LITERALS, MatchCodes};
use crate::format::matched::{Form, Sequence};
use crate::format::values::{ESCAPE, SYMBOLS, symbol};
use crate::kernel::Cpu;
use crate::search::Parse;

const ALL_SYMBOLS: usize = LITERALS * SYMBOLS + 256;

#[derive(Clone)]
pub(super) struct CodePolicy {
    tuning: &'static Tuning,
    outlook: Outlook,
    tally: Option<Box<Tally<ALL_SYMBOLS>>>,
    schedule: Schedule,
    /// Small blocks to pass over before the next one is counted.
    gap: usize,
    own_codes: Backoff,
    opening: Opening,
}

/// What the count of a block has led to.
#[derive(Default)]
pub(super) struct Findings {
    pub(super) codes: Option<Box<MatchCodes>>,
    /// What a literal costs in a code made for recent ones.
    pub(super) literal_bits: Option<f32>,
}

impl CodePolicy {
    pub(super) fn new(tuning: &'static Tuning, outlook: Outlook) -> Self {
        let schedule = Schedule::new(&tuning.pace);
        Self {
            tuning,
            outlook,
            tally: None,
            schedule,
            gap: 0,
            own_codes: Backoff::default(),
            opening: Opening::AT_START,
        }
    }

    pub(super) fn set_tuning(&mut self, tuning: &'static Tuning) {
        self.tuning = tuning;
        self.schedule.pace = &tuning.pace;
    }

    /// Whether the next block will be counted, however few its symbols are.
    #[inline]
    pub(super) fn counts_next(&self) -> bool {
        self.gap == 0 && self.outlook == Outlook::OpenEnded
    }

    /// Whether a block is always counted, and may repay codes of its own.
    #[inline]
    fn is_large(&self, parse: &Parse<'_>, form: Form) -> bool {
        form == Form::Split
            || amount(parse, form) >= MANY_SYMBOLS
            || parse.length() >= self.tuning.own_codes_length
    }

    /// Moves on by a block that is not counted.
    #[inline]
    pub(super) fn pass(&mut self, parse: &Parse<'_>, form: Form) {
        self.schedule.advance(amount(parse, form));
        self.gap = self.gap.saturating_sub(1);
    }

    /// Moves on by any block, and counts it if that is due.
    #[inline]
    pub(super) fn observe<'a>(
        &mut self,
        cpu: Cpu,
        parse: &Parse<'_>,
        form: Form,
        current: impl FnOnce() -> &'a MatchCodes,
    ) -> Findings {
        let is_counted = self.counts_next() || self.is_large(parse, form);
        self.pass(parse, form);
        if is_counted { self.count(cpu, parse, form, current()) } else { Findings::default() }
    }

    #[inline(never)]
    fn count(&mut self, cpu: Cpu, parse: &Parse<'_>, form: Form, current: &MatchCodes) -> Findings {
        let symbols = symbols(parse, form);
        let is_large = self.is_large(parse, form);
        // An odd step keeps a sample out of step with periodic traffic.
        let step = |least: usize| least.max(symbols / self.tuning.pace.sample) | 1;
        let own_codes = |margin, current: &MatchCodes| {
            let mut counts = SymbolCounts::EMPTY;
            counts.add(parse, form, step(1));
            counts.better_codes(cpu, symbols, margin, current)
        };
        if self.outlook == Outlook::ClosedEnded {
            return Findings { codes: own_codes(0.0, current), literal_bits: None };
        }

        let tally = self.tally.get_or_insert_with(|| Box::new(Tally::EMPTY));
        let rate = self.schedule.rate();
        self.gap = self.schedule.draw_gap(rate - 1);
        let sampled = if is_large { step(rate) } else { 1 };
        let mut flat = None;
        if form == Form::Compact {
            match self.opening.observe(current, parse.literals()) {
                Some(Change::Flat(codes)) => {
                    flat = Some(codes);
                    self.schedule.postpone(FLAT_CODE_SERVICE);
                }
                Some(Change::Text) => {
                    **tally = Tally::EMPTY;
                    self.schedule.hurry(FLAT_CODE_SERVICE);
                }
                Some(Change::FewBytes) => self.schedule.hurry(FLAT_CODE_SERVICE),
                None => {}
            }
            let current = flat.as_deref().unwrap_or(current);
            // A small block stands for all those that were passed over.
            let blocks = if is_large { 1 } else { rate };
            self.schedule.hurry(ESCAPE_WEIGHT * blocks * unusual_escapes(parse, current));
        }
        for_each_symbol(parse, form, sampled, |code, symbol| tally.count(code * SYMBOLS + symbol));
        let latest = flat.as_deref().unwrap_or(current);
        let mut codes = Candidates::new(cpu, latest, UNIT, parse.length(), parse.literals().len());
        tally.review(&mut self.schedule, &mut codes);
        let mut findings = codes.findings;
        if findings.codes.as_ref().is_some_and(|codes| codes.differences(latest).has_literals()) {
            self.opening = Opening::Over;
        }
        findings.codes = findings.codes.or(flat);
        let reviewed = findings.codes.as_deref().unwrap_or(current);
        let is_bulky = parse.length() >= BULKY_BLOCK;
        let margin = if is_bulky { self.tuning.bulk_margin } else { OWN_CODES_MARGIN };
        if is_large
            && let Some(own) =
                self.own_codes.run(self.tuning.own_codes_pause, || own_codes(margin, reviewed))
        {
            findings.codes = Some(own);
            // The next counted block brings a review, which puts the codes right if this block was unlike the others.
            self.schedule.hurry(self.tuning.pace.longest_interval);
        }
        findings
    }
}

#[inline]
fn symbols(parse: &Parse<'_>, form: Form) -> usize {
    3 * parse.sequences().len() + if form == Form::Compact { 2 + parse.literals().len() } else { 0 }
}

/// How far a block takes the schedule.
#[inline]
fn amount(parse: &Parse<'_>, form: Form) -> usize {
    symbols(parse, form) + parse.length() / BYTES_A_SYMBOL
}

/// Hands one symbol in `step` to `count`, after the number of its code. The literals of a split
/// block are left out, as they have a bytewise code.
#[inline]
fn for_each_symbol(
    parse: &Parse<'_>,
    form: Form,
    step: usize,
    mut count: impl FnMut(usize, usize),
) {
    for sequence in parse.sequences().iter().step_by(step) {
        count(0, symbol::<0>(sequence.run));
        count(1, symbol::<1>(sequence.length));
        count(2, symbol::<2>(sequence.distance));
    }
    if form == Form::Compact {
        count(0, symbol::<0>(parse.trailing() as u32));
        count(1, 0);
        parse.literals().iter().step_by(step).for_each(|&byte| count(LITERALS, byte.into()));
    }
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
    let sequences = parse.sequences();
    let literals = parse.literals();
    let in_literals: usize =
        literals.iter().map(|&byte| lacks(codes.literals(), byte.into())).sum();
    let in_fields: usize = sequences.iter().map(in_sequence).sum();
    in_literals.saturating_sub(4 + literals.len() / 8)
        + in_fields.saturating_sub(2 + sequences.len() / 4)
}

/// How often each symbol of each code occurs in some blocks that stand alone.
pub(crate) struct SymbolCounts {
    codes: [Histogram; 4],
    /// The lengths of the blocks, and how many of their bytes were literals.
    bytes: usize,
    literals: usize,
}

impl SymbolCounts {
    pub(crate) const EMPTY: Self = Self { codes: [Histogram::EMPTY; 4], bytes: 0, literals: 0 };

    /// Counts one symbol in `step`.
    pub(crate) fn add(&mut self, parse: &Parse<'_>, form: Form, step: usize) {
        for_each_symbol(parse, form, step, |code, symbol| self.codes[code].counts[symbol] += 1);
        self.bytes += parse.length();
        self.literals += parse.literals().len();
    }

    /// The codes that would save their price and the share `margin`, on `horizon` symbols like those
    /// counted.
    pub(crate) fn better_codes(
        &self,
        cpu: Cpu,
        horizon: usize,
        margin: f32,
        current: &MatchCodes,
    ) -> Option<Box<MatchCodes>> {
        let totals = self.codes.each_ref().map(|counts| u64::from(counts.total()));
        let counted = totals.iter().sum::<u64>().max(1);
        let mut codes = Candidates::new(cpu, current, 1, self.bytes, self.literals);
        for (number, counts) in self.codes.iter().enumerate() {
            if let horizon @ 1.. = (horizon as u64 * totals[number] / counted) as usize {
                let mut estimate = codes.estimate(number, counts, horizon);
                estimate.overhead += margin * estimate.current_cost;
                codes.improve(number, &estimate);
            }
        }
        codes.findings.codes
    }
}

/// The current codes, and any better ones that have been found so far.
struct Candidates<'a> {
    cpu: Cpu,
    current: &'a MatchCodes,
    /// The weight of a symbol that was seen once.
    unit: u32,
    /// What storing the blocks would cost for each of their literals. It keeps noise from earning a code.
    stored_bits: f32,
    findings: Findings,
}

impl<'a> Candidates<'a> {
    /// Of every so many `bytes` of the traffic, so many are `literals`.
    fn new(cpu: Cpu, current: &'a MatchCodes, unit: u32, bytes: usize, literals: usize) -> Self {
        let stored_bits = 8.0 * bytes as f32 / literals.max(1) as f32;
        Self { cpu, current, unit, stored_bits, findings: Findings::default() }
    }
}

impl Codes for Candidates<'_> {
    fn alphabets(&self) -> &'static [Range<usize>] {
        &[0..SYMBOLS, SYMBOLS..2 * SYMBOLS, 2 * SYMBOLS..3 * SYMBOLS, 3 * SYMBOLS..ALL_SYMBOLS]
    }

    #[inline(never)]
    fn estimate<'a>(
        &self,
        number: usize,
        weights: &'a Histogram,
        horizon: usize,
    ) -> CostEstimate<'a> {
        // A symbol that a new code lacks needs the escape, which costs less than a patch.
        let basis = Basis::Past { unit: self.unit, unseen_bits: 2.0 };
        let mut estimate = CostEstimate::new(self.cpu, weights, basis, horizon, None);
        estimate.current_cost = self.current.get(number).cost(weights) as f32;
        if number == LITERALS {
            // The escape byte itself takes 8 more bits.
            let escaped = 8.0 * weights.counts[usize::from(self.current.escape())] as f32;
            estimate.current_cost =
                (estimate.current_cost + escaped).min(self.stored_bits * estimate.total);
        }
        estimate
    }

    #[inline(never)]
    fn improve(&mut self, number: usize, estimate: &CostEstimate<'_>) {
        let seen = estimate.counts;

        if number == LITERALS && estimate.total >= (self.unit * TELLING_LITERALS) as f32 {
            self.findings.literal_bits = Some(Summary::of(self.cpu, seen).bits_per_symbol());
        }
        if !estimate.may_gain() {
            return;
        }
        let mut candidate = self.findings.codes.as_deref().unwrap_or(self.current).clone();
        // Symbols that were seen once tell how often the escape will be needed.
        let rare = self.unit * seen.with_count(self.unit);
        if number == LITERALS {
            let escape = rarest(seen, self.current.escape());
            let mut weights = seen.clone();
            weights.counts[usize::from(escape)] += self.unit + rare / 2;
            candidate.fit_literals(&weights, escape);
        } else {
            let mut weights = smoothed(seen, self.unit);
            weights.counts[usize::from(ESCAPE)] = 2 * self.unit + rare;
            candidate.fit_field(number, &weights);
        }
        if (candidate.get(number).cost(seen) as f32) < estimate.current_cost - estimate.overhead {
            self.findings.codes = Some(Box::new(candidate));
        }
    }
}

/// The weights of a field, with a little for the neighbours of each symbol that was seen. Those are
/// likely to come, and a word of their own is far cheaper than the escape.
fn smoothed(seen: &Histogram, unit: u32) -> Histogram {
    let mut smooth = Histogram::EMPTY;
    for symbol in (0..usize::from(ESCAPE)).filter(|&symbol| seen.counts[symbol] > 0) {
        let weight = seen.counts[symbol];
        smooth.counts[symbol] += 4 * weight;
        smooth.counts[symbol.saturating_sub(1)] += weight.min(unit);
        smooth.counts[symbol + 1] += weight.min(unit);
    }
    smooth
}

/// The byte that loses least by being the escape. A tie goes to `preferred`.
fn rarest(histogram: &Histogram, preferred: u8) -> u8 {
    let count = |byte: u8| histogram.counts[usize::from(byte)];
    if count(preferred) == 0 {
        return preferred;
    }
    (0..=255).fold(preferred, |best, byte| if count(byte) < count(best) { byte } else { best })
}
