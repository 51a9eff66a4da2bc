//! Tells whether some blocks have values that [recur](super::recurrence) from a set.
//!
//! An *exam* samples the bytes that were not matched, by their content, and counts how many of them it has met before.
//! That is the share which a keen search would match. A set may also show in what was matched: a *mosaic* is a block
//! that is nearly all short matches, which bytes that are not text do not have by chance.

use super::bytewise_cost::{coded_size, least_bits_per_byte};
use super::tuning::{
    EXAM_SPAN, GRAM_BITS, KEEN_GAIN, KEEN_GAIN_ON_COLUMNS, KEEN_GAIN_ON_LITERALS,
    KEEN_GAIN_ON_RUNS, KEEN_GAIN_ON_TEXT, LARGE_BLOCK, LONG_RUN, LONGEST_EXAM, MOSAIC_MATCH,
    SHORTEST_EXAM, TEXT_BITS, UNLUCKY_HITS,
};
use crate::code::bits::first_padded;
use crate::history::MULTIPLIER;
use crate::kernel::Cpu;
use crate::kernel::matched::landmarks::{Landmark, Landmarks, STRETCH};
use crate::search::Method;

const SLOTS: usize = 1024;
const LONGEST_GRAM: u8 = 8;

/// What has become of a block.
pub(crate) struct Outcome<'a> {
    pub(crate) length: usize,
    pub(crate) matches: usize,
    /// Its literals, or all of it if no matches were sent.
    pub(crate) unmatched: &'a [u8],
    /// About its wire bytes.
    pub(crate) size: usize,
}

impl<'a> Outcome<'a> {
    #[inline]
    pub(crate) fn without_matches(block: &'a [u8], size: usize) -> Self {
        Self { length: block.len(), matches: 0, unmatched: block, size }
    }

    fn is_mosaic(&self) -> bool {
        (LARGE_BLOCK..MOSAIC_MATCH * self.matches).contains(&self.length)
            && 5 * self.unmatched.len() < 2 * self.length
    }
}

pub(super) enum Finding {
    Undecided,
    NoSet,
    Set {
        /// The length of the values to look for.
        gram: u8,
        /// The wire bytes for each plain one, without a keen search.
        usual_rate: f32,
    },
}

#[derive(Clone)]
pub(super) struct Exam {
    /// About what a byte costs as a literal.
    bits: f32,
    /// Hashes of the *grams* that were sampled. A gram is the fewest bytes in a row that a match would pay for.
    seen: [u16; SLOTS],
    /// One gram in 2 to this power is sampled. That rises whenever the table is half full.
    rarity: u8,
    entered: usize,
    last_gram: u64,
    /// The bytes of its blocks that were unmatched, that were matched, that were sent, and that were in mosaics.
    scanned: usize,
    matched: usize,
    size: usize,
    in_mosaics: usize,
    matches: usize,
    /// The latest samples, and how many of them had been seen before.
    samples: u32,
    hits: u32,
}

impl Exam {
    /// There is little to gain if the literals are a small part of the size, or if columns have made them small.
    pub(super) fn takes(outcome: &Outcome<'_>) -> bool {
        let Outcome { unmatched, size, .. } = *outcome;
        let least = (size / 8).max(STRETCH + 16);
        (least..3 * size).contains(&unmatched.len()) || outcome.is_mosaic()
    }

    pub(super) fn new(cpu: Cpu, first: &[u8]) -> Self {
        let counted = 8.0 * coded_size(cpu, first) / first.len().max(1) as f32;
        Self {
            // Both estimates are low: the one if a few bytes are common, and the other if the sample is small.
            bits: least_bits_per_byte(cpu, first).max(counted),
            seen: [0; SLOTS],
            rarity: 6,
            entered: 0,
            last_gram: 0,
            scanned: 0,
            matched: 0,
            size: 0,
            in_mosaics: 0,
            matches: 0,
            samples: 0,
            hits: 0,
        }
    }

    /// Takes in a block that was searched with `method`.
    pub(super) fn add(&mut self, cpu: Cpu, method: Method, outcome: Outcome<'_>) -> Finding {
        self.sample(cpu, outcome.unmatched);
        self.matched += outcome.length - outcome.unmatched.len();
        self.size += outcome.size;
        self.in_mosaics += if outcome.is_mosaic() { outcome.length } else { 0 };
        self.matches += outcome.matches;

        let length = self.scanned + self.matched;
        let is_dense = matches!(method, Method::Dense { .. });
        let usual_rate = self.size as f32 / length as f32;
        let share = self.literal_share().min(1.0);
        let gain = |hits: u32| share * hits as f32 / (self.samples + 64) as f32;
        // A set shows more of itself the more is seen, and the usual search finds the values that come again soon.
        let promise =
            share * (gain(self.hits + UNLUCKY_HITS) + self.matched as f32 / length as f32);
        let is_hopeless =
            self.scanned >= SHORTEST_EXAM && promise < self.scanned as f32 / LONGEST_EXAM as f32;
        if gain(self.hits) >= self.least_gain(is_dense) {
            Finding::Set { gram: self.gram(), usual_rate }
        } else if self.bits >= TEXT_BITS && self.in_mosaics > SHORTEST_EXAM.max(length - length / 4)
        {
            // The dense finder then only lacks a larger table.
            Finding::Set { gram: if is_dense { LONGEST_GRAM } else { self.gram() }, usual_rate }
        } else if is_hopeless || length > EXAM_SPAN {
            Finding::NoSet
        } else {
            Finding::Undecided
        }
    }

    /// The share of the wire's bytes that the unmatched ones take. Over 1, it shows that the blocks have gone in columns.
    fn literal_share(&self) -> f32 {
        self.scanned as f32 * self.bits / 8.0 / self.size as f32
    }

    fn least_gain(&self, is_dense: bool) -> f32 {
        let has_few_matches = self.matched < self.scanned / 4;
        let is_between_long_matches = self.matched > 4 * self.scanned && !is_dense;
        match self.literal_share() {
            share @ 1.1.. => KEEN_GAIN_ON_LITERALS + KEEN_GAIN_ON_COLUMNS * (1.0 - 1.0 / share),
            _ if !has_few_matches && self.scanned > LONG_RUN * self.matches => KEEN_GAIN_ON_RUNS,
            _ if self.bits < TEXT_BITS || is_between_long_matches => KEEN_GAIN_ON_TEXT,
            0.75.. if has_few_matches => KEEN_GAIN_ON_LITERALS,
            _ => KEEN_GAIN,
        }
    }

    fn gram(&self) -> u8 {
        ((GRAM_BITS / self.bits) as u8 + 1).clamp(4, LONGEST_GRAM)
    }

    fn sample(&mut self, cpu: Cpu, bytes: &[u8]) {
        let mask = u64::MAX >> (64 - 8 * self.gram());
        for Landmark { at, pick } in Landmarks::of(cpu, bytes, self.rarity).by_first(self.gram()) {
            // The rarity may have risen since.
            if pick.is_landmark(self.rarity) {
                self.enter(u64::from_le_bytes(first_padded(&bytes[at..])) & mask);
            }
        }
        self.scanned += bytes.len();
    }

    #[inline]
    fn enter(&mut self, gram: u64) {
        // A field that keeps its value is no set, and the usual search or columns deal with it.
        if std::mem::replace(&mut self.last_gram, gram) == gram {
            return;
        }
        let hash = gram.wrapping_mul(MULTIPLIER);
        let mark = (hash >> 32) as u16;
        let is_known =
            std::mem::replace(&mut self.seen[(hash >> (64 - SLOTS.ilog2())) as usize], mark)
                == mark;
        self.samples += 1;
        self.hits += u32::from(is_known);
        self.entered += usize::from(!is_known);
        if self.samples >= 256 {
            self.samples /= 2;
            self.hits /= 2;
        }
        if self.entered >= SLOTS / 2 {
            self.entered /= 2;
            self.rarity += 1;
        }
    }
}
