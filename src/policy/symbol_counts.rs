//! Counts of the symbols in matched blocks, and the codes that suit them.

use super::cost_estimate::{Basis, CostEstimate};
use super::schedule::{Fading, Schedule};
use crate::code::Histogram;
use crate::format::codes::{LITERALS, MatchCodes};
use crate::format::matched::{Form, Sequence};
use crate::format::values::{ESCAPE, SYMBOLS, symbol};
use crate::kernel::Cpu;
use crate::kernel::matched::Parse;

/// A symbol that a new code lacks needs the escape, which costs less than a patch.
const PAST_SYMBOLS: Basis = Basis::Past { unit: 1, unseen_bits: 2.0 };

/// Distances follow the length of recent messages, so old counts are soon of no use.
const MATCHED_FADING: Fading = Fading { plenty: 512, parts: 2 };

/// How often each symbol of each code occurs.
#[derive(Clone)]
pub(crate) struct SymbolCounts<Count> {
    fields: [[Count; SYMBOLS]; 3],
    literals: [Count; 256],
    /// The bytes that the counted compact blocks had in matches.
    pub(super) matched: u32,
}

/// A connection keeps narrow counts, and training needs wide ones.
pub(crate) trait Tally: Copy + Into<u32> {
    const ZERO: Self;
    fn increment(&mut self);
}

impl Tally for u16 {
    const ZERO: Self = 0;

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
    pub(crate) fn add(&mut self, parse: &Parse<'_>, form: Form, step: usize) {
        let [runs, lengths, distances] = &mut self.fields;
        for &Sequence { run, length, distance } in parse.sequences().iter().step_by(step) {
            runs[symbol::<0>(run)].increment();
            lengths[symbol::<1>(length)].increment();
            distances[symbol::<2>(distance)].increment();
        }
        if form == Form::Compact {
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
    ) -> Option<MatchCodes> {
        let all = self.fields.as_flattened().iter().chain(&self.literals);
        let counted: u32 = all.map(|&count| count.into()).sum();
        let mut better: Option<MatchCodes> = None;
        for number in 0..=LITERALS {
            let counts = self.histogram(number);
            let horizon =
                (horizon as u64 * u64::from(counts.total()) / u64::from(counted.max(1))) as usize;
            if horizon == 0 {
                continue;
            }
            let code = current.get(number);
            let mut estimate = CostEstimate::new(cpu, &counts, PAST_SYMBOLS, horizon, Some(code));
            estimate.current_cost = code.cost(&counts) as f32;
            if number == LITERALS {
                // The escape byte itself takes 8 more bits. The blocks could also be stored
                // instead, so noise earns no code.
                let escaped = 8.0 * counts.counts[usize::from(current.escape())] as f32;
                let stored = 8.0 * (estimate.total + self.matched as f32);
                estimate.current_cost = stored.min(estimate.current_cost + escaped);
            }
            if !estimate.may_gain() {
                continue;
            }
            let budget = estimate.current_cost - estimate.overhead;
            let mut candidate = better.as_ref().unwrap_or(current).clone();
            if number == LITERALS {
                let escape = rarest(&counts, current.escape());
                let mut weights = counts.clone();
                weights.counts[usize::from(escape)] += 1 + counts.with_count(1) / 2;
                candidate.fit_literals(&weights, escape);
            } else {
                candidate.fit_field(number, &smoothed(&counts));
            }
            if (candidate.get(number).cost(&counts) as f32) < budget {
                better = Some(candidate);
            }
        }
        better
    }

    pub(super) fn histogram(&self, number: usize) -> Histogram {
        let counts = self.fields.get(number).map_or(&self.literals[..], |field| field);
        let mut histogram = Histogram::EMPTY;
        histogram.counts.iter_mut().zip(counts).for_each(|(wide, &count)| *wide = count.into());
        histogram
    }
}

impl SymbolCounts<u16> {
    pub(super) fn fade(&mut self, schedule: &Schedule) {
        for counts in &mut self.fields {
            schedule.fade(counts, MATCHED_FADING);
        }
        if schedule.fade(&mut self.literals, MATCHED_FADING) {
            self.matched /= u32::from(MATCHED_FADING.parts);
        }
    }
}

/// The counts of a field, with a little weight for the neighbours of each symbol that was seen.
/// Those are likely to come, and a word of their own is far cheaper than the escape.
fn smoothed(seen: &Histogram) -> Histogram {
    let (mut smooth, escape) = (Histogram::EMPTY, usize::from(ESCAPE));
    for symbol in (0..escape).filter(|&symbol| seen.counts[symbol] > 0) {
        smooth.counts[symbol] += 4 * seen.counts[symbol];
        smooth.counts[symbol.saturating_sub(1)] += 1;
        smooth.counts[symbol + 1] += 1;
    }
    smooth.counts[escape] = 2 + seen.with_count(1);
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
