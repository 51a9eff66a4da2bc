//! Picks the matches of a span from its candidates.
//!
//! A *step* compares the next 32 bytes with the sources of the last match, of the first candidate and of two later
//! ones. Each comparison shows both ends of its match, and the best score wins. A step waits for the loads of
//! the one before it, so several *walks* go side by side, each on a part of the span. Their scores are then worked out
//! together, in loops with no branch that the compiler turns into vectors.

use std::hint::select_unpredictable as select;

use super::sources::{Sources, VIEW};
use crate::kernel::keep_rolled;
use crate::kernel::matched::MIN_MATCH;
use crate::kernel::matched::candidates::{Candidates, SPAN};
use crate::kernel::matched::compare::equal_bytes;
use crate::search::parse::Match;
use crate::search::{DenseEffort, ThoroughEffort};

const WALKS: usize = 8;

/// The last byte of a view is taken to differ, so that every match has an end.
const LAST: i32 = VIEW as i32 - 1;

/// A step looks this far for its first candidate.
const LOOKAHEAD: usize = 12;

/// The candidates of a step, by how far they are after the first.
const OFFSETS: [usize; 3] = [0, 1, 3];
const SOURCES: usize = 1 + OFFSETS.len();

/// A match, by its places in the span. Its end may lie past that of its walk, and may not be as far as it goes.
#[derive(Clone, Copy)]
pub(super) struct Found {
    places: u32,
    distance: u32,
}

impl Found {
    /// The same match in a block whose span starts at `from`.
    #[inline(always)]
    pub(super) fn in_block(self, from: usize) -> Match {
        let places = self.places as usize;
        Match {
            start: from + (places & 0xffff),
            end: from + (places >> 16),
            distance: self.distance as usize,
        }
    }
}

/// Each match starts in its walk's part or in the view after it. A step also writes one before it knows whether that counts.
const MOST_FOUND: usize = (SPAN / WALKS + VIEW) / MIN_MATCH + 2;

/// The matches of each walk.
pub(super) struct Finds {
    matches: [[Found; MOST_FOUND]; WALKS],
    counts: [u32; WALKS],
}

impl Finds {
    pub(super) const EMPTY: Self = Self {
        matches: [[Found { places: 0, distance: 0 }; MOST_FOUND]; WALKS],
        counts: [0; WALKS],
    };

    #[inline(always)]
    pub(super) fn by_walk(&self) -> impl Iterator<Item = &[Found]> {
        self.matches.iter().zip(self.counts).map(|(matches, count)| &matches[..count as usize])
    }
}

type Row<T = i32> = [T; WALKS];

#[repr(align(32))]
struct Walks {
    at: Row,
    end: Row,
    /// Where a match began that has filled the view, or else -1. The next step goes on with it.
    open: Row,
    /// The step's first candidate, as a bit.
    first: Row,
    /// For each source. The first is the last match's.
    distances: [Row; SOURCES],
    equal: [Row; SOURCES],
    /// The latest step's match, and whether it counts.
    places: Row,
    is_found: Row,
}

/// `last_distance` is that of the match before the span.
///
/// # Safety
///
/// `candidates` must have been checked against the bounds of `sources`. `VECTOR` needs a CPU of the AVX2 or NEON tier.
#[inline(always)]
pub(super) unsafe fn find<const VECTOR: bool>(
    sources: &Sources<'_>,
    candidates: &Candidates,
    last_distance: usize,
    effort: DenseEffort,
    finds: &mut Finds,
) {
    let length = sources.span.len();
    assert!(length <= SPAN);
    let is_there = sources.has(0, last_distance);
    let boundary = |number: usize| (number * length / WALKS) as i32;
    let mut walks = Walks {
        // With nothing known, not even the distance 1 is there for the first byte.
        at: std::array::from_fn(|number| boundary(number).max(i32::from(sources.known == 0))),
        end: std::array::from_fn(|number| boundary(number + 1)),
        open: [-1; WALKS],
        first: [1; WALKS],
        distances: [[if is_there { last_distance as i32 } else { 1 }; WALKS]; SOURCES],
        equal: [[0; WALKS]; SOURCES],
        places: [0; WALKS],
        is_found: [0; WALKS],
    };
    finds.counts = [0; WALKS];
    loop {
        let mut has_moved = false;
        for number in 0..WALKS {
            let found = Found {
                places: walks.places[number] as u32,
                distance: walks.distances[0][number] as u32,
            };
            let count = &mut finds.counts[number];
            debug_assert!((*count as usize) < MOST_FOUND);
            // SAFETY: a walk's matches have `MIN_MATCH` bytes and do not overlap, which bounds their number.
            unsafe { *finds.matches[number].get_unchecked_mut(*count as usize) = found };
            *count += walks.is_found[number] as u32;
            if walks.at[number] < walks.end[number] {
                // SAFETY: the walk is within the span, and the caller vouches for the rest.
                unsafe { walks.compare::<VECTOR>(number, sources, candidates) };
                has_moved = true;
            }
        }
        if !has_moved {
            return;
        }
        // Otherwise the compiler keeps the rows in scalar registers.
        std::hint::black_box(&mut walks).choose::<VECTOR>(length as i32, effort);
    }
}

impl Walks {
    /// # Safety
    ///
    /// As for [`find`], and the walk must be within the span.
    #[inline(always)]
    unsafe fn compare<const VECTOR: bool>(
        &mut self,
        number: usize,
        sources: &Sources<'_>,
        candidates: &Candidates,
    ) {
        let at = self.at[number] as u32 as usize;
        debug_assert!(at < sources.span.len());
        // SAFETY: the span, the ring and the candidates are padded. A candidate is less than a view ahead, which its
        // check has allowed for, and the last distance was within the bounds at an earlier position.
        unsafe {
            let hits = candidates.hits.as_ptr().add(at / 8).cast::<[u8; 4]>().read();
            let hits = u32::from_le_bytes(hits) >> (at % 8) | 1 << LOOKAHEAD;
            self.first[number] = hits as i32;
            let first = at + hits.trailing_zeros() as usize;
            let here = sources.span.as_ptr().add(at).cast::<[u8; VIEW]>().read();
            for source in 0..SOURCES {
                let distance = match source {
                    0 => self.distances[0][number] as u32,
                    _ => *candidates.values.get_unchecked(first + OFFSETS[source - 1]),
                };
                self.distances[source][number] = distance as i32;
                let earlier = sources.earlier(at, distance as usize);
                self.equal[source][number] = equal_bytes::<VECTOR>(here.as_ptr(), earlier) as i32;
            }
        }
    }

    /// Takes the best match of each walk that has not ended, if it pays, and moves on.
    #[inline(always)]
    fn choose<const VECTOR: bool>(&mut self, length: i32, effort: DenseEffort) {
        const BIT: i32 = ThoroughEffort::BIT as i32;
        let literal = i32::from(effort.literal_price);
        let skip = i32::from(effort.skip_doublings % 4);
        for number in 0..WALKS {
            if !VECTOR {
                keep_rolled();
            }
            let at = self.at[number];
            let open = self.open[number];
            let first = lowest_bit(self.first[number]);
            let last_distance = self.distances[0][number];

            // The last distance is tried from where it has four equal bytes in a row.
            let equal = self.equal[0][number];
            let pairs = equal & equal >> 1;
            let resumed = lowest_bit(pairs & pairs >> 2 | first << 2);
            let price = select(open < 0, i32::from(effort.repeat_price), -1 << 16);
            let mut best = score(equal, resumed, literal, skip, price);
            let mut distance = last_distance;
            for source in 1..SOURCES {
                let other = self.distances[source][number];
                let price = i32::from(effort.match_price) + BIT * log2(other);
                let score = score(
                    self.equal[source][number],
                    first << OFFSETS[source - 1],
                    literal,
                    skip,
                    price,
                );
                distance = select(score > best, other, distance);
                best = best.max(score);
            }

            let start = at + (best >> 5 & 31);
            let end = length.min(at + (best & 31));
            let skipped = log2(first);
            let start = select(open < 0, start, open);
            let is_walking = at < self.end[number];
            let is_taken = is_walking
                & ((best >> 10) + (skipped << skip) * literal > 0)
                & (start + MIN_MATCH as i32 <= end);
            // The next step sees the end of an open match again, and so has no other to prefer.
            let again = end - MIN_MATCH as i32;
            let goes_on = is_taken & (end == at + LAST) & (again < self.end[number]);
            self.open[number] = select(goes_on, start, -1);
            self.at[number] = select(is_taken, select(goes_on, again, end), at + skipped + 1);
            self.distances[0][number] = select(is_taken, distance, last_distance);
            self.places[number] = start | end << 16;
            self.is_found[number] = i32::from(is_taken & !goes_on);
        }
    }
}

/// A gain over the start and the end of the `equal` bytes around the bit `place`. Bytes that are left as
/// literals before the match count against it, as those after it may still be matched.
#[inline(always)]
fn score(equal: i32, place: i32, literal: i32, skip: i32, price: i32) -> i32 {
    let start = log2(2 * (!equal & (place - 1)) + 1);
    let end = log2(lowest_bit((!equal | 1 << LAST) & -place)) & LAST;
    ((2 * (end - start) - (start << skip)) * literal - price) << 10 | start << 5 | end
}

#[inline(always)]
fn lowest_bit(bits: i32) -> i32 {
    bits & bits.wrapping_neg()
}

/// For a power of two, or a number of up to 24 bits. AVX2 cannot count zeros, but it converts to floats.
#[inline(always)]
fn log2(number: i32) -> i32 {
    ((number as f32).to_bits() >> 23) as i32 - 127
}
