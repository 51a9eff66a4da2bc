//! What each symbol is expected to cost, in eighths of a bit.
//!
//! The codes in force tell what a symbol costs now. But one that is dear now must get a chance to
//! become cheap, so prices also follow fading counts of what the search itself has chosen.

use crate::code::log2;
use crate::format::codes::LITERALS;
use crate::format::matched::{Distances, LENGTH_BIAS};
use crate::format::values::{SYMBOLS, ranges, symbol};
use crate::kernel::keep_rolled;
use crate::kernel::matched::EncodeTables;

const BIT: f32 = 8.0;
const ALL_SYMBOLS: usize = LITERALS * SYMBOLS + 256;
/// The weight of a symbol that has just been counted.
const UNIT: u16 = 4;

/// The symbols between two settings of the prices, which double from the one to the other.
const FIRST_INTERVAL: u32 = 64;
const LONGEST_INTERVAL: u32 = 2048;
/// The interval that a large block starts with.
const LOOSE_INTERVAL: u32 = 256;
/// The share that the counts have in a price, once a code's symbols have been counted more than a `FEW` times.
const OWN_SHARE: f32 = 0.6;
const FEW: u32 = 32;
/// Counts that add up to this many lose a quarter whenever the prices are set.
const PLENTY: u32 = 2048;
/// A code is taken to spend at most this many bits more than the counts say, or it would be replaced.
const MOST_EXCESS: f32 = 8.0;

#[derive(Clone)]
pub(super) struct Prices {
    /// For the three fields and then for literals. A field's price includes its extra bits.
    prices: [u8; ALL_SYMBOLS],
    /// For each symbol of a run: the least price of that one and of all longer ones.
    open_runs: [u8; SYMBOLS],
    weights: [u16; ALL_SYMBOLS],
    /// The symbols counted since the prices were set, and how many it takes to set them again.
    counted: u32,
    interval: u32,
}

impl Default for Prices {
    fn default() -> Self {
        Self {
            prices: [0; ALL_SYMBOLS],
            open_runs: [0; SYMBOLS],
            weights: [0; ALL_SYMBOLS],
            counted: 0,
            interval: 0,
        }
    }
}

impl Prices {
    /// The least that a run of so many literals so far will cost. By its own price, a literal could seem to pay for itself
    /// where a longer run is more common, and a match would be cut short for it.
    #[inline(always)]
    pub(super) fn open_run(&self, run: usize) -> u32 {
        self.open_runs[symbol::<0>(run as u32)].into()
    }

    /// What it costs beyond that if it ends here.
    #[inline(always)]
    pub(super) fn end_of_run(&self, run: usize) -> u32 {
        let symbol = symbol::<0>(run as u32);
        (self.prices[symbol] - self.open_runs[symbol]).into()
    }

    #[inline(always)]
    pub(super) fn length(&self, length: usize) -> u32 {
        self.prices[SYMBOLS + symbol::<1>((length - LENGTH_BIAS) as u32)].into()
    }

    #[inline(always)]
    pub(super) fn distance(&self, value: u32) -> u32 {
        self.prices[2 * SYMBOLS + symbol::<2>(value)].into()
    }

    #[inline(always)]
    pub(super) fn literal(&self, byte: u8) -> u32 {
        self.prices[LITERALS * SYMBOLS + usize::from(byte)].into()
    }

    #[inline(always)]
    pub(super) fn count_literals(&mut self, literals: &[u8]) {
        literals.iter().for_each(|&byte| self.count(LITERALS * SYMBOLS + usize::from(byte)));
    }

    #[inline(always)]
    pub(super) fn count_sequence(&mut self, run: usize, length: usize, distance_value: u32) {
        self.count(symbol::<0>(run as u32));
        self.count(SYMBOLS + symbol::<1>((length - LENGTH_BIAS) as u32));
        self.count(2 * SYMBOLS + symbol::<2>(distance_value));
    }

    #[inline(always)]
    fn count(&mut self, index: usize) {
        self.weights[index] = self.weights[index].saturating_add(UNIT);
        self.counted += 1;
    }

    /// Makes the prices quick to change, for a block whose literals will get a code of their own.
    pub(super) fn loosen(&mut self) {
        self.weights[LITERALS * SYMBOLS..].iter_mut().for_each(|weight| *weight /= 4);
        self.interval = self.interval.min(LOOSE_INTERVAL);
    }

    /// How many symbols the prices are good for. It is few while they are young.
    #[inline(always)]
    pub(super) fn interval(&self) -> usize {
        self.interval as usize
    }

    /// Sets the prices anew, if that is due. `is_compact` tells whether literals will be written in
    /// the literal code of `codes`.
    #[inline(always)]
    pub(super) fn refresh(
        &mut self,
        codes: Option<&EncodeTables>,
        distances: Distances,
        is_compact: bool,
    ) {
        if self.counted >= self.interval {
            for number in 0..=LITERALS {
                self.set(number, codes.filter(|_| number < LITERALS || is_compact), distances);
            }
            let mut least = u8::MAX;
            for (open, &price) in self.open_runs.iter_mut().zip(&self.prices).rev() {
                keep_rolled();
                least = least.min(price);
                *open = least;
            }
            self.counted = 0;
            self.interval = (2 * self.interval).clamp(FIRST_INTERVAL, LONGEST_INTERVAL);
        }
    }

    #[inline(never)]
    fn set(&mut self, number: usize, codes: Option<&EncodeTables>, distances: Distances) {
        let symbols = if number == LITERALS { 256 } else { SYMBOLS };
        let weights = &mut self.weights[number * SYMBOLS..][..symbols];
        let prices = &mut self.prices[number * SYMBOLS..][..symbols];
        let total: u32 = weights.iter().map(|&weight| u32::from(weight)).sum();
        // Until there are counts enough, the codes are the better guide.
        let trust = match codes {
            Some(_) => OWN_SHARE * total as f32 / (total + u32::from(UNIT) * FEW) as f32,
            None => 1.0,
        };
        let total_bits = log2((total + symbols as u32 / 2) as f32);
        let ranges = ranges(number.min(2), distances);

        for (symbol, (price, &weight)) in prices.iter_mut().zip(&*weights).enumerate() {
            let extra =
                if number == LITERALS { 0.0 } else { ranges[symbol][1].trailing_ones() as f32 };
            let own = (total_bits - log2(f32::from(weight) + 0.5)).max(1.0) + extra;
            let coded =
                codes.map_or(own, |codes| codes.bits(number, symbol) as f32).min(own + MOST_EXCESS);
            *price = (BIT * (trust * own + (1.0 - trust) * coded)) as u8;
        }
        if total >= u32::from(UNIT) * PLENTY {
            weights.iter_mut().for_each(|weight| *weight -= weight.div_ceil(4));
        }
    }
}
