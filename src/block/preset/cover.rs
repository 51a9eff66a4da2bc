//! Chooses a dictionary's content.
//!
//! The idea is that of COVER, which zstd uses (Liao, Petri, Moffat and Wirth, *Effective
//! Construction of Relative Lempel-Ziv Dictionaries*, 2016). A *gram* is a short string, and is worth
//! the number of other samples that have it. A stretch of a sample is worth its grams that the
//! dictionary lacks so far. The stretch that is worth most for its length is taken, again and again.
//! Where samples share a long passage, a stretch grows to all of it, so that one match copies it.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashSet};
use std::ops::Range;

use super::samples::Samples;
use crate::code::bits::first_padded;

const GRAM: usize = 6;

/// Grams are counted by a hash of this many bits.
const HASH_BITS: u32 = 20;

/// The length of a stretch, and how far apart stretches start.
const STRETCH: usize = 128;
const SPACING: usize = STRETCH / 4;

/// A stretch counts as this much longer, as each costs a message one more match.
const STRETCH_OVERHEAD: usize = 16;

/// Stretches come from about this many bytes of samples, which bounds the time to choose.
const CANDIDATE_BYTES: usize = 1 << 20;

/// A stretch grows only if that makes it at least this long. Shorter passages are better chosen
/// stretch by stretch.
const LONG_PASSAGE: usize = 2 * STRETCH;

/// A passage goes on across this many bytes in which the samples differ.
const LONGEST_FIELD: usize = 32;

/// A dictionary's bytes, and for each sample whether some of them came from it.
pub(super) struct Content {
    pub(super) bytes: Vec<u8>,
    pub(super) quoted: Vec<bool>,
}

/// Returns at most `capacity` bytes: the samples themselves if they fit.
pub(super) fn choose_content(samples: &Samples, capacity: usize) -> Content {
    let mut seen = HashSet::new();
    let mut bytes = Vec::new();
    for sample in (0..samples.ranges.len()).map(|number| samples.get(number)) {
        if seen.insert(sample) {
            bytes.extend_from_slice(sample);
        }
        if bytes.len() > capacity {
            return cover(samples, capacity);
        }
    }
    Content { bytes, quoted: vec![true; samples.ranges.len()] }
}

/// The best content comes last, where distances to it are shortest.
fn cover(samples: &Samples, capacity: usize) -> Content {
    let mut grams = Grams::count(samples);
    let mut queue = BinaryHeap::new();
    for number in samples.spread(CANDIDATE_BYTES) {
        let sample = samples.ranges[number].clone();
        let last_start = sample.end.saturating_sub(STRETCH - SPACING + 1).max(sample.start);
        queue.extend(
            (sample.start..=last_start)
                .step_by(SPACING)
                .map(|start| (u64::MAX, Reverse(start), number)),
        );
    }
    let mut chosen = Vec::new();
    let mut quoted = vec![false; samples.ranges.len()];
    let mut room = capacity;
    while room >= GRAM
        && let Some((_, Reverse(start), number)) = queue.pop()
    {
        let stretch = start..samples.ranges[number].end.min(start + STRETCH);
        let Some((worth, mut useful)) = grams.appraise(stretch) else { continue };
        // Worth only falls, so one that is as good as the next one's last appraisal is the best.
        if queue.peek().is_some_and(|&(next, ..)| next - next / 64 > worth) {
            queue.push((worth, Reverse(start), number));
            continue;
        }
        let passage = grams.passage(useful.clone(), samples.ranges[number].clone(), room);
        if passage.len() >= LONG_PASSAGE {
            useful = passage;
        }
        useful.end = useful.end.min(useful.start + room);
        grams.cover(useful.clone());
        room -= useful.len();
        quoted[number] = true;
        chosen.push(&samples.bytes[useful]);
    }
    // Content that no two samples share is still a better guess than none.
    let mut bytes = Vec::new();
    for (sample, is_quoted) in samples.ranges.iter().zip(&mut quoted) {
        for start in sample.clone().step_by(STRETCH) {
            let stretch = start..sample.end.min(start + STRETCH.min(room));
            if grams.cover(stretch.clone()) {
                room -= stretch.len();
                *is_quoted = true;
                bytes.extend_from_slice(&samples.bytes[stretch]);
            }
        }
    }
    bytes.extend(chosen.into_iter().rev().flatten());
    Content { bytes, quoted }
}

struct Grams<'a> {
    bytes: &'a [u8],
    /// By hash: the number of samples that have the gram, or zero once the dictionary has it.
    samples: Vec<u32>,
    /// By hash: the last `visit` that met the gram, so that each visit counts it once.
    last_visit: Vec<u32>,
    visit: u32,
}

impl<'a> Grams<'a> {
    fn count(samples: &'a Samples) -> Self {
        let slots =
            (8 * samples.bytes.len().min(1 << HASH_BITS)).next_power_of_two().min(4 << HASH_BITS);
        let mut grams = Self {
            bytes: &samples.bytes,
            samples: vec![0; slots],
            last_visit: vec![0; slots],
            visit: 0,
        };
        for piece in samples.pieces() {
            grams.visit_each(piece, |_, samples| *samples = samples.saturating_add(1));
        }
        grams
    }

    fn slot(&self, at: usize) -> usize {
        let gram = u64::from_le_bytes(first_padded(&self.bytes[at..])) << (64 - 8 * GRAM);
        (gram.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 42) as usize & (self.samples.len() - 1)
    }

    /// `stretch`, grown within `sample` to at most `room` bytes, over grams that are at least half as
    /// common as its own rarer ones.
    fn passage(&self, stretch: Range<usize>, sample: Range<usize>, room: usize) -> Range<usize> {
        let count = |at: usize| self.samples[self.slot(at)];
        let mut counts: Vec<u32> = (stretch.start..=stretch.end - GRAM).map(count).collect();
        let quartile = counts.len() / 4;
        let least = (*counts.select_nth_unstable(quartile).1 / 2).max(2);
        let mut start = stretch.start;
        let mut last = stretch.end - GRAM;
        while let Some(next) =
            (last + 1..=sample.end - GRAM).take(LONGEST_FIELD).find(|&at| count(at) >= least)
            && next + GRAM - start <= room
        {
            last = next;
        }
        while let Some(next) =
            (sample.start..start).rev().take(LONGEST_FIELD).find(|&at| count(at) >= least)
            && last + GRAM - next <= room
        {
            start = next;
        }
        start..last + GRAM
    }

    /// Hands the position and the count of each distinct gram in `range` to `meet`.
    fn visit_each(&mut self, range: Range<usize>, mut meet: impl FnMut(usize, &mut u32)) {
        self.visit = self.visit.wrapping_add(1);
        for at in range.start..(range.end + 1).saturating_sub(GRAM) {
            let slot = self.slot(at);
            if std::mem::replace(&mut self.last_visit[slot], self.visit) != self.visit {
                meet(at, &mut self.samples[slot]);
            }
        }
    }

    /// The part of `stretch` between its worthless ends, and what that is worth for its length.
    fn appraise(&mut self, stretch: Range<usize>) -> Option<(u64, Range<usize>)> {
        let mut sum = 0;
        let mut useful = None::<Range<usize>>;
        self.visit_each(stretch, |at, &mut samples| {
            if samples > 1 {
                sum += u64::from(samples - 1);
                useful.get_or_insert(at..at).end = at + GRAM;
            }
        });
        useful.map(|useful| ((sum << 10) / (useful.len() + STRETCH_OVERHEAD) as u64, useful))
    }

    /// Notes that the dictionary has the grams in `range`. Returns whether it lacked any of them.
    fn cover(&mut self, range: Range<usize>) -> bool {
        let mut has_news = false;
        self.visit_each(range, |_, samples| has_news |= std::mem::take(samples) > 0);
        has_news
    }
}
