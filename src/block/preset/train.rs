//! Trains a preset: picks a dictionary, and then codes for what is left to send with it.

use super::Preset;
use super::cover::{Content, choose_content};
use super::samples::Samples;
use crate::code::{Code, Histogram};
use crate::format::MAX_BLOCK;
use crate::format::codes::MatchCodes;
use crate::format::matched::Form;
use crate::history::Dictionary;
use crate::kernel::Cpu;
use crate::policy::{SymbolCounts, trial_effort};
use crate::search::{Request, parse_alone, scratch_len};

/// About how many bytes of samples the codes are built from.
const COUNTED_BYTES: usize = 1 << 20;

/// A preset serves so many symbols that the price of building its codes does not count.
const HORIZON: usize = 1 << 30;

pub(super) fn train(samples: &Samples, capacity: usize) -> Preset {
    let Content { bytes, quoted } = choose_content(samples, capacity);
    let dictionary = Dictionary::new(&bytes);
    let mut counts = SymbolCounts::EMPTY;

    // A sample that is in the dictionary matches far better than a new message will. If most are,
    // each half of them is tried with a dictionary from the other half.
    let numbers: Vec<usize> = samples.spread(COUNTED_BYTES).collect();
    let unquoted: Vec<&[u8]> = numbers
        .iter()
        .filter(|&&number| !quoted[number])
        .map(|&number| samples.get(number))
        .collect();
    if 4 * unquoted.len() >= numbers.len() {
        count(&unquoted, &dictionary, &mut counts);
    } else {
        let all: Vec<&[u8]> = numbers.iter().map(|&number| samples.get(number)).collect();
        let (first, second) = all.split_at(all.len() / 2);
        for (known, tried) in [(first, second), (second, first)] {
            let content = choose_content(&Samples::collect(known), capacity);
            count(tried, &Dictionary::new(&content.bytes), &mut counts);
        }
    }
    let starting = MatchCodes::starting();
    let codes =
        counts.better_codes(Cpu::best(), HORIZON, 0.0, &starting).map_or(starting, |codes| *codes);
    Preset::new(Code::optimal(&Histogram::of_all([&samples.bytes])), Some((codes, dictionary)))
}

/// Counts the symbols that each of `blocks` takes as an independent frame.
fn count(blocks: &[&[u8]], dictionary: &Dictionary, counts: &mut SymbolCounts) {
    let mut scratch = Box::new_uninit_slice(scratch_len(MAX_BLOCK));
    for &block in blocks {
        let request = Request::alone(block, Some(dictionary));
        let parse = parse_alone(Cpu::best(), &request, trial_effort(block.len()), &mut scratch);
        counts.add(&parse, Form::Compact, 1);
    }
}
