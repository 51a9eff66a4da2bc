//! Trains a preset: picks a dictionary, and then codes for what is left to send with it.

use std::mem::MaybeUninit;

use super::Preset;
use super::cover::choose_content;
use super::samples::Samples;
use crate::code::{Code, Histogram};
use crate::format::codes::MatchCodes;
use crate::format::matched::{COMPACT_LITERALS, Form, Recent};
use crate::kernel::Cpu;
use crate::kernel::matched::{Dictionary, Finder, Request, Window, scratch_len};
use crate::policy::{SymbolCounts, training_effort};

/// About how many bytes of samples the codes are built from.
const COUNTED_BYTES: usize = 1 << 20;

/// A preset serves so many symbols that the price of building its codes does not count.
const HORIZON: usize = 1 << 30;

pub(super) fn train(samples: &Samples, capacity: usize) -> Preset {
    let (content, quoted) = choose_content(samples, capacity);
    let dictionary = Dictionary::new(&content);

    // A sample that is in the dictionary matches far better than a new message will.
    let mut numbers: Vec<usize> = samples.spread(COUNTED_BYTES).collect();
    if 4 * numbers.iter().filter(|&&number| !quoted[number]).count() >= numbers.len() {
        numbers.retain(|&number| !quoted[number]);
    }
    let (cpu, mut finder, mut window) = (Cpu::best(), Finder::default(), Window::new(0));
    let mut scratch = vec![MaybeUninit::uninit(); scratch_len(COMPACT_LITERALS)];
    let mut counts = SymbolCounts::<u32>::EMPTY;
    for number in numbers {
        let block = &samples.bytes[samples.ranges[number].clone()];
        let (recent, effort) = (Recent::AT_START, training_effort(block));
        let request = Request { block, dictionary: Some(&dictionary), recent, effort };
        counts.add(&finder.parse(cpu, &mut window, &request, &mut scratch), Form::Compact, 1);
    }
    let starting = MatchCodes::starting();
    let codes = counts.better_codes(cpu, HORIZON, &starting).map_or(starting, |new| new.codes);
    Preset::new(Code::optimal(&Histogram::of_all([&samples.bytes])), Some((codes, dictionary)))
}
