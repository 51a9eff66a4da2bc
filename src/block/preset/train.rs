//! Trains a preset: picks a dictionary, and then codes for what is left to send with it.

use std::mem::MaybeUninit;
use std::ops::Range;

use super::Preset;
use super::cover::choose_content;
use crate::block::repeats::starting_codes;
use crate::code::{Code, Histogram};
use crate::kernel::Cpu;
use crate::kernel::repeats::{
    COMPACT_LITERALS, Dictionary, FIRST_DISTANCE, MIN_MATCH, Matcher, scratch_len,
};
use crate::policy::SymbolCounts;

/// About how many bytes of samples the codes are built from.
const COUNTED_BYTES: usize = 1 << 20;

/// A preset serves so many symbols that the price of building its codes does not count.
const HORIZON: usize = 1 << 30;

/// All samples, one after another. A long one is cut into several.
pub(super) struct Samples {
    pub(super) bytes: Vec<u8>,
    pub(super) ranges: Vec<Range<usize>>,
}

impl Samples {
    pub(super) fn collect(samples: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Self {
        let (mut bytes, mut ranges) = (Vec::new(), Vec::new());
        for sample in samples {
            let sample = sample.as_ref();
            for piece in
                sample.chunks(if sample.len() < COMPACT_LITERALS { COMPACT_LITERALS } else { 1024 })
            {
                ranges.push(bytes.len()..bytes.len() + piece.len());
                bytes.extend_from_slice(piece);
            }
        }
        Self { bytes, ranges }
    }

    /// The numbers of samples that have about `bytes` between them, from all over. They are picked
    /// by a hash, which stays out of step with traffic that takes turns.
    pub(super) fn spread(&self, bytes: usize) -> impl Iterator<Item = usize> {
        let share = ((bytes as u64) << 32) / self.bytes.len().max(1) as u64;
        (0..self.ranges.len())
            .filter(move |&number| u64::from((number as u32).wrapping_mul(0x9e37_79b1)) < share)
    }
}

pub(super) fn train(samples: &Samples, capacity: usize) -> Preset {
    let (content, quoted) = choose_content(samples, capacity);
    let dictionary = Dictionary::new(&content);

    // A sample that is in the dictionary matches far better than a new message will.
    let mut numbers: Vec<usize> = samples.spread(COUNTED_BYTES).collect();
    if 4 * numbers.iter().filter(|&&number| !quoted[number]).count() >= numbers.len() {
        numbers.retain(|&number| !quoted[number]);
    }
    let (cpu, mut matcher) = (Cpu::best(), Matcher::new(0, 0));
    let mut scratch = vec![MaybeUninit::uninit(); scratch_len(COMPACT_LITERALS)];
    let mut counts = SymbolCounts::<u32>::EMPTY;
    for number in numbers {
        let (sample, mut distance) =
            (&samples.bytes[samples.ranges[number].clone()], FIRST_DISTANCE);
        let terms = (&mut distance, MIN_MATCH);
        counts.add(&matcher.parse(cpu, Some(&dictionary), sample, terms, &mut scratch), true, 1);
    }
    let starting = starting_codes();
    let codes = counts.better_codes(cpu, HORIZON, &starting).map_or(starting, |(_, codes)| codes);
    Preset::new(Code::optimal(&Histogram::of_all([&samples.bytes])), Some((codes, dictionary)))
}
