//! Tells whether noise has been sent before, in far less time than a search takes.
//!
//! The *sieve* enters only a block's [landmarks](crate::kernel::matched::landmarks) and its start. If those lead to
//! nothing, the block need not be searched. The finders' tables then lack it, so when it does come again,
//! the sieve *plants* entries there that lead the search to it.

use super::entry::{Entry, long_hash, words};
use super::memory::Memory;
use super::{Effort, Method, Request};
use crate::code::bits::first_padded;
use crate::format::signature::LARGEST_SHORT_WINDOW;
use crate::history::MULTIPLIER;
use crate::kernel::matched::MIN_MATCH;
use crate::kernel::matched::landmarks::{Landmark, Landmarks, STRETCH, pick, pick_in_short};
use crate::kernel::{Cpu, Vectors, tuned, tuned_with};

/// The bytes that are compared at a candidate.
const VIEW: usize = 32;
/// So many of them must be equal. A short block's header needs only half as many.
const ALIKE: usize = 8;
/// Records have short repeats everywhere, so in them a repeat must have this length.
const LONG_REPEAT: usize = 256;
/// The positions on either side of a find that are planted. No finder's step through noise is wider.
const PLANTED: usize = 64;
/// The stretches whose landmarks are looked up together.
const BATCH: usize = 32;
/// A long repeat is planted again after this many bytes, as the end of the ring may cut its match.
const REPLANTED: usize = 4096;

/// Whether the top bit is set in about half the bytes of every part of `block`. That rules out text, and
/// most binary records.
pub(crate) fn looks_random(cpu: Cpu, block: &[u8]) -> bool {
    tuned(
        cpu,
        #[inline(always)]
        || match block.last_chunk::<STRETCH>() {
            Some(last) => block.as_chunks().0.iter().all(is_balanced) && is_balanced(last),
            None => {
                let high = block.iter().filter(|&&byte| byte >= 128).count();
                6 * high.min(block.len() - high) >= block.len()
            }
        },
    )
}

#[inline(always)]
fn is_balanced(stretch: &[u8; STRETCH]) -> bool {
    let tops = |&word: &[u8; 8]| u64::from_le_bytes(word) >> 7 & 0x0101_0101_0101_0101;
    let columns: u64 = stretch.as_chunks().0.iter().map(tops).sum();
    // Noise is outside this range once in ten million.
    matches!(columns.wrapping_mul(0x0101_0101_0101_0101) >> 56, 11..=53)
}

/// What the policy makes of a block's bytes.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Look {
    Other,
    /// It [looks random](looks_random), and is to be searched all the same.
    Doubtful,
    /// It is to be searched only if the sieve knows some of it.
    Noise,
    /// It has a better use than matches, unless much of it has been sent before.
    Records,
}

#[derive(PartialEq)]
pub(super) enum Sifted {
    /// The block has entered the window, and needs no search.
    Passed,
    Held,
}

impl Memory {
    #[inline]
    pub(super) fn must_sift(&self, request: &Request<'_>, effort: &Effort) -> bool {
        // The priced finder keeps no landmarks of its own, by which the sieve would know its noise again.
        let is_priced = effort.method == Method::Priced;
        let has_sieve = !request.alone && self.window.size() > 0;
        has_sieve && (request.look != Look::Other || is_priced || self.has_recent_noise())
    }

    /// Whether noise is so recent that any block should be sifted for it. Older noise is left to the
    /// landmarks of the thorough finder.
    #[inline]
    pub(super) fn has_recent_noise(&self) -> bool {
        let reach = self.window.size().min(LARGEST_SHORT_WINDOW) as u64;
        self.unsearched.last_met.is_some_and(|end| self.position() < end + reach)
    }

    /// Sifts a block that is about to enter the window. A search will then find what this has found. One
    /// position in 2 to the power of `rarity` is a landmark.
    #[inline(never)]
    pub(super) fn sift(&mut self, cpu: Cpu, request: &Request<'_>, rarity: u8) -> Sifted {
        let Request { block, look, .. } = *request;
        let position = self.position();
        let last_start = std::mem::replace(&mut self.unsearched.last_sifted, position);
        let is_random = look != Look::Other;
        let mut sieve =
            Sieve { memory: self, block, rarity, is_random, found: None, result: Noise::Unknown };
        if look == Look::Records {
            sieve.at_long_repeats(cpu);
        } else {
            if is_random {
                sieve.at_start(position.wrapping_sub(last_start) as usize);
            }
            tuned_with(
                cpu,
                #[inline(always)]
                |vectors| sieve.at_landmarks(vectors),
            );
        }
        match sieve.result {
            Noise::Unknown if matches!(look, Look::Noise | Look::Records) => {
                self.pass(block);
                self.unsearched.unlearnt_since.get_or_insert(position);
                self.unsearched.until = self.position();
                self.unsearched.last_met = Some(self.position());
                return Sifted::Passed;
            }
            Noise::Planted => {
                self.unsearched.last_met = Some(position);
                let since = self.unsearched.unlearnt_since.take().unwrap_or(position);
                self.catch_up(position.saturating_sub(since).try_into().unwrap_or(usize::MAX));
            }
            Noise::Unknown | Noise::Known => {}
        }
        Sifted::Held
    }
}

/// What is known of a block's noise.
#[derive(Clone, Copy, PartialEq)]
enum Noise {
    Unknown,
    Known,
    /// Some repeats bytes that may not have been searched.
    Planted,
}

struct Sieve<'a> {
    memory: &'a mut Memory,
    block: &'a [u8],
    rarity: u8,
    /// Whether the block [looks random](looks_random). Of any other, only the stretches that do are sifted.
    is_random: bool,
    /// The last find that was planted.
    found: Option<Find>,
    result: Noise,
}

#[derive(Clone, Copy)]
struct Find {
    at: usize,
    distance: usize,
}

impl Sieve<'_> {
    /// Looks for a header like that of the last block, or of any that started with the same four bytes.
    #[inline(always)]
    fn at_start(&mut self, last_start: usize) {
        let alike = (ALIKE / 2 + self.block.len() / 256).min(ALIKE);
        self.compare(Find { at: 0, distance: last_start }, alike);
        let opening = u32::from_le_bytes(first_padded(self.block));
        self.look_up(0, u64::from(opening).wrapping_mul(MULTIPLIER), alike);
    }

    #[inline(always)]
    fn at_landmarks(&mut self, vectors: Option<Vectors>) {
        let Self { block, rarity, is_random, .. } = *self;
        // A landmark is entered by the hash of 16 bytes.
        let Some(last) = block.len().checked_sub(STRETCH + 16) else {
            if let Some(pick) = pick_in_short(&block[..block.len().saturating_sub(8)]) {
                self.look_up_landmark(pick.offset());
            }
            return;
        };
        // A short pattern may have no landmark, so the picks of all stretches are also tried on each other.
        let mut picked = [0_u16; 256];
        let word = |at: usize| u64::from_le_bytes(first_padded(&block[at..]));
        for batch in (0..last + STRETCH).step_by(BATCH * STRETCH) {
            // Gathering the landmarks first spares a branch that could not be predicted.
            let mut landmarks = [0_u16; BATCH];
            let mut count = 0;
            for start in (batch..last + STRETCH).step_by(STRETCH).take(BATCH) {
                let start = start.min(last);
                let Some(stretch) = block[start..].first_chunk::<{ STRETCH + 8 }>() else { break };
                if is_random || stretch.first_chunk().is_some_and(is_balanced) {
                    let pick = pick(vectors, stretch);
                    let at = start + pick.offset();
                    let slot = &mut picked[usize::from(pick.key())];
                    let earlier = usize::from(std::mem::replace(slot, at as u16));
                    if word(earlier) == word(at) && earlier < at {
                        self.note(Find { at, distance: at - earlier });
                    }
                    landmarks[count % BATCH] = at as u16;
                    count += usize::from(pick.is_landmark(rarity));
                }
            }
            landmarks[..count].iter().for_each(|&at| self.look_up_landmark(at.into()));
        }
    }

    /// Takes note of long repeats, if a third of the landmarks lead to one.
    #[inline(always)]
    fn at_long_repeats(&mut self, cpu: Cpu) {
        let block = self.block;
        // A few landmarks tell enough, and the rarer ones are among the usual ones.
        let rarity = self.rarity.max((block.len() / 16).max(1).ilog2() as u8);
        let mut landmarks = 0;
        let mut finds = Vec::new();
        for Landmark { at, .. } in Landmarks::of(cpu, block, rarity) {
            let here = &block[at..block.len().min(at + LONG_REPEAT)];
            let find = self.enter(at, long_hash(words(here)));
            landmarks += 1;
            finds.extend(find.filter(|&find| source(self.memory, block, find).starts_with(here)));
        }
        if 3 * finds.len() >= landmarks {
            finds.into_iter().for_each(|find| self.note(find));
        }
    }

    #[inline(never)]
    fn look_up_landmark(&mut self, at: usize) {
        self.look_up(at, long_hash(words(&self.block[at..])), ALIKE);
    }

    #[inline(always)]
    fn look_up(&mut self, at: usize, hash: u64, alike: usize) {
        if let Some(find) = self.enter(at, hash) {
            self.compare(find, alike);
        }
    }

    /// Enters a landmark, and returns where an earlier one with its hash may be.
    #[inline(always)]
    fn enter(&mut self, at: usize, hash: u64) -> Option<Find> {
        let Memory { window, tables, .. } = self.memory;
        let position = (window.position() as u32).wrapping_add(at as u32);
        let [new, old] = tables.enter_landmark(position, hash)?;
        new.may_equal(old).then(|| Find { at, distance: new.distance(old, Memory::HIGHEST_LIMIT) })
    }

    #[inline(never)]
    fn compare(&mut self, find: Find, alike: usize) {
        let earlier = source(self.memory, self.block, find);
        let here = &self.block[find.at..];
        let count = |left: &[u8], right: &[u8]| {
            left.iter()
                .zip(right)
                .take(VIEW)
                .map(|(left, right)| u8::from(left == right))
                .sum::<u8>()
        };
        let equal = match (earlier.first_chunk::<VIEW>(), here.first_chunk::<VIEW>()) {
            // With a constant length, this is one vector comparison.
            (Some(earlier), Some(here)) => count(earlier, here),
            _ => count(earlier, here),
        };
        if usize::from(equal) >= alike {
            self.note(find);
        }
    }

    #[inline(never)]
    fn note(&mut self, find: Find) {
        let Find { at, distance } = find;
        let is_planted =
            |last: Find| at < last.at + if last.distance == distance { REPLANTED } else { PLANTED };
        let position = self.memory.window.position();
        if self.result == Noise::Unknown {
            self.result = Noise::Known;
        }
        let may_be_unsearched =
            position + (at as u64) < self.memory.unsearched.until + distance as u64;
        if may_be_unsearched && !self.found.is_some_and(is_planted) {
            self.found = Some(find);
            for at in at.saturating_sub(PLANTED)..self.block.len().min(at + PLANTED) {
                let here = &self.block[at..];
                let earlier = source(self.memory, self.block, Find { at, distance });
                if earlier.first_chunk::<MIN_MATCH>().is_some_and(|start| here.starts_with(start)) {
                    let place = (position + at as u64).wrapping_sub(distance as u64);
                    self.memory.tables.enter(place as u32, words(here));
                    self.result = Noise::Planted;
                }
            }
        }
    }
}

/// The bytes in a row that `find` leads to, if there are any.
#[inline(always)]
fn source<'a>(memory: &'a Memory, block: &'a [u8], Find { at, distance }: Find) -> &'a [u8] {
    match at.checked_sub(distance) {
        Some(index) if distance > 0 => &block[index..],
        _ => memory.window.ring().run(distance.wrapping_sub(at)),
    }
}
