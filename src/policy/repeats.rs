//! Which codes matched blocks use.
//!
//! As for small plain blocks, a sample of the symbols goes into decaying counts, and these are
//! reviewed at growing intervals. Each of the four codes is replaced only when that pays.

use super::cost_estimate::CostEstimate;
use super::matching::{least_bits_per_byte, mean_bits, shortest_match};
use crate::code::{Code, Histogram, MAX_LENGTH};
use crate::kernel::Cpu;
use crate::kernel::repeats::values::{ESCAPE, SYMBOLS, WORD_LIMIT, symbol};
use crate::kernel::repeats::{MIN_MATCH, Parse};

/// The number of the literals' code. The three fields come before it.
pub(crate) const LITERALS: usize = 3;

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
const LARGE_BLOCK: usize = 512;

/// The codes for a sequence's three fields and for literals.
#[derive(Clone, PartialEq)]
pub(crate) struct MatchCodes {
    pub(crate) fields: [Code; 3],
    pub(crate) literals: Code,
    /// The byte whose word announces a literal that the code lacks.
    pub(crate) escape: u8,
}

#[derive(Clone)]
pub(crate) struct RepeatsPolicy {
    /// Whether later blocks can repay a code.
    open_ended: bool,
    counts: Option<Box<SymbolCounts<u16>>>,
    interval: usize,
    since_review: usize,
    /// Small blocks to pass over before the next one is counted.
    gap: u32,
    jitter: u32,
    shortest_match: usize,
    few_matches: bool,
}

impl RepeatsPolicy {
    pub(crate) fn new(open_ended: bool) -> Self {
        Self {
            open_ended,
            counts: None,
            interval: FIRST_INTERVAL,
            since_review: 0,
            gap: 0,
            jitter: 0,
            shortest_match: MIN_MATCH,
            few_matches: false,
        }
    }

    pub(crate) fn restart(&mut self) {
        *self = Self::new(self.open_ended);
    }

    /// Whether a new code is an investment that later blocks repay.
    #[inline]
    pub(crate) fn invests(&self) -> bool {
        self.open_ended
    }

    /// Whether the last review found that compact blocks were nearly all literals.
    #[inline]
    pub(crate) fn few_matches(&self) -> bool {
        self.few_matches
    }

    /// For a small block: the length from which a match at a new distance pays.
    #[inline]
    pub(crate) fn shortest_match(&self, cpu: Cpu, block: &[u8]) -> usize {
        if block.len() < 1024 {
            self.shortest_match
        } else {
            shortest_match(least_bits_per_byte(cpu, block))
        }
    }

    /// Passes over a block if there is nothing to count.
    #[inline]
    pub(crate) fn skips(&mut self, parse: &Parse<'_>, compact: bool) -> bool {
        let symbols = symbols(parse, compact);
        self.since_review += symbols;
        if symbols >= LARGE_BLOCK || (self.open_ended && self.gap == 0) {
            return false;
        }
        self.gap = self.gap.saturating_sub(1);
        true
    }

    /// Counts a block that was not skipped. Returns new codes, if any pay, with a bit for each one
    /// that differs from `current`.
    pub(crate) fn observe(
        &mut self,
        cpu: Cpu,
        parse: &Parse<'_>,
        compact: bool,
        current: &MatchCodes,
    ) -> Option<(u8, MatchCodes)> {
        let symbols = symbols(parse, compact);
        let counts = self.counts.get_or_insert_with(|| Box::new(SymbolCounts::EMPTY));
        if !self.open_ended {
            **counts = SymbolCounts::EMPTY;
            counts.add(parse, compact, symbols.div_ceil(SAMPLE) | 1);
            return counts.better_codes(cpu, symbols, current);
        }
        let rate = (self.interval.max(symbols) / SAMPLE).max(1);
        // Uneven gaps and odd steps keep the sample out of step with periodic traffic.
        self.jitter = self.jitter.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        self.gap = (self.jitter >> 16) % (2 * rate as u32 - 1);
        counts.add(parse, compact, if symbols < LARGE_BLOCK { 1 } else { rate | 1 });
        if compact {
            // Many escapes are the sign of a change in the traffic, and bring the review nearer.
            let is_escaped = |&&byte: &&u8| current.literals.lengths()[usize::from(byte)] == 0;
            let escaped = parse.literals().iter().filter(is_escaped).count();
            let excess = escaped.saturating_sub(4 + parse.literals().len() / 8);
            self.since_review +=
                ESCAPE_WEIGHT * excess * if symbols < LARGE_BLOCK { rate } else { 1 };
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

#[inline(always)]
fn symbols(parse: &Parse<'_>, compact: bool) -> usize {
    3 * parse.sequences().len() + if compact { 2 + parse.literals().len() } else { 0 }
}

/// How often each symbol of each code occurs.
#[derive(Clone)]
pub(crate) struct SymbolCounts<Count> {
    fields: [[Count; SYMBOLS]; 3],
    literals: [Count; 256],
    /// The bytes that the counted compact blocks had in matches.
    matched: u32,
}

/// A connection keeps narrow counts, and training needs wide ones.
pub(crate) trait Tally: Copy + Into<u32> {
    const ZERO: Self;
    fn increment(&mut self);
}

impl Tally for u16 {
    const ZERO: Self = 0;

    #[inline(always)]
    fn increment(&mut self) {
        *self = self.wrapping_add(1);
    }
}

impl Tally for u32 {
    const ZERO: Self = 0;

    fn increment(&mut self) {
        *self += 1;
    }
}

impl<Count: Tally> SymbolCounts<Count> {
    pub(crate) const EMPTY: Self =
        Self { fields: [[Count::ZERO; SYMBOLS]; 3], literals: [Count::ZERO; 256], matched: 0 };

    /// Counts one symbol in `step`. The literals of a split block have a code of another kind.
    pub(crate) fn add(&mut self, parse: &Parse<'_>, compact: bool, step: usize) {
        let [runs, lengths, distances] = &mut self.fields;
        for &[run, length, distance] in parse.sequences().iter().step_by(step) {
            runs[symbol::<0>(run)].increment();
            lengths[symbol::<1>(length)].increment();
            distances[symbol::<2>(distance)].increment();
        }
        if compact {
            runs[symbol::<0>(parse.trailing() as u32)].increment();
            lengths[0].increment();
            self.matched += ((parse.length() - parse.literals().len()) / step) as u32;
            for &byte in parse.literals().iter().step_by(step) {
                self.literals[usize::from(byte)].increment();
            }
        }
    }

    /// The codes that would save more than their price on `horizon` symbols like those counted.
    pub(crate) fn better_codes(
        &self,
        cpu: Cpu,
        horizon: usize,
        current: &MatchCodes,
    ) -> Option<(u8, MatchCodes)> {
        let all = self.fields.as_flattened().iter().chain(&self.literals);
        let counted: u32 = all.map(|&count| count.into()).sum();
        let mut better: Option<(u8, MatchCodes)> = None;
        for number in 0..=LITERALS {
            let mut counts = self.histogram(number);
            let horizon =
                (horizon as u64 * u64::from(counts.total()) / u64::from(counted.max(1))) as usize;
            if horizon == 0 {
                continue;
            }
            let (code, escape, limit) = match current.fields.get(number) {
                Some(code) => (code, ESCAPE, WORD_LIMIT),
                None => (&current.literals, rarest(&counts, current.escape), MAX_LENGTH),
            };
            // Symbols seen once tell how often one never seen will need the escape (Good and
            // Turing), which costs about ten bits on top of its word.
            let singles = counts.singles();
            let mut estimate = CostEstimate::with_escape(
                cpu,
                &counts,
                horizon,
                code,
                (number == LITERALS).then_some(current.escape),
            );
            if number == LITERALS {
                // The blocks could be stored instead, so noise earns no code.
                let stored = 8.0 * (estimate.total + self.matched as f32);
                estimate.current_cost = estimate.current_cost.min(stored);
            }
            estimate.overhead += estimate.overfit + 4.0 * singles as f32;
            if !estimate.may_gain() {
                continue;
            }
            let budget = estimate.current_cost - estimate.overhead;
            let seen = counts.clone();
            counts.counts[usize::from(escape)] += 1 + singles / 2;
            let code = Code::limited(&counts, limit);
            if code.cost(&seen) as f32 >= budget {
                continue;
            }
            let (which, codes) = better.get_or_insert_with(|| (0, current.clone()));
            *which |= 1 << number;
            match codes.fields.get_mut(number) {
                Some(field) => *field = code,
                None => (codes.literals, codes.escape) = (code, escape),
            }
        }
        better
    }

    fn histogram(&self, number: usize) -> Histogram {
        let counts = self.fields.get(number).map_or(&self.literals[..], |field| field);
        let mut histogram = Histogram::EMPTY;
        histogram.counts.iter_mut().zip(counts).for_each(|(wide, &count)| *wide = count.into());
        histogram
    }
}

impl SymbolCounts<u16> {
    /// Halves the counts of each code that has plenty.
    fn fade(&mut self) {
        for counts in
            self.fields.iter_mut().map(|field| &mut field[..]).chain([&mut self.literals[..]])
        {
            if counts.iter().map(|&count| usize::from(count)).sum::<usize>() > SAMPLE / 4 {
                counts.iter_mut().for_each(|count| *count = count.div_ceil(2));
                if counts.len() > SYMBOLS {
                    self.matched /= 2;
                }
            }
        }
    }
}

/// The byte that loses least by being the escape. A tie goes to `preferred`.
fn rarest(histogram: &Histogram, preferred: u8) -> u8 {
    let count = |byte: u8| histogram.counts[usize::from(byte)];
    if count(preferred) == 0 {
        return preferred;
    }
    (0..=255).fold(preferred, |best, byte| if count(byte) < count(best) { byte } else { best })
}
