//! The match finder.
//!
//! After a match, the next one is often at one of the last two distances: only a field of the
//! record has changed. One vector comparison for each distance shows where, in the next 32 bytes,
//! such a match would start. The positions before that are looked up in a hash table, which holds
//! one earlier position for each hash. The first match found is taken, so the time is linear.

use std::hint::select_unpredictable as select;
use std::slice;

use super::compare::{common_length, equal_bytes, word};
use super::copy::copy_strides;
use super::dictionary::hash;
use super::window::Ring;
use super::{
    Dictionary, LEAD, LENGTH_BIAS, MIN_MATCH, Parse, Past, Recent, STRIDE, Scratch, Sequence,
    scratch_len,
};
use crate::kernel::cpu::Level;
use crate::kernel::{Cpu, MAX_BLOCK, tuned};

/// The bytes at a position that are hashed.
const HASHED: usize = 6;

/// The positions at which one comparison can see a whole shortest match.
const LOOKAHEAD: usize = STRIDE - MIN_MATCH + 1;

/// The search skips one more position at each step for every `1 << SKIP` literals in a row.
const SKIP: u32 = 6;

/// What the match finder knows and learns.
pub(crate) struct Search<'a> {
    pub(crate) past: Past<'a>,
    /// By hash: the low bits of a position. Any values are harmless. Its length is a power of two.
    pub(crate) table: &'a mut [u16],
    /// The position of the block's first byte.
    pub(crate) position: u16,
    pub(crate) recent: &'a mut Recent,
    /// A match at a new distance is not worth taking below this length.
    pub(crate) shortest: usize,
}

/// Takes `block` apart. `scratch` must have the [`scratch_len`] for it.
#[inline]
pub(crate) fn find<'a>(
    cpu: Cpu,
    search: Search<'_>,
    block: &[u8],
    scratch: &'a mut Scratch,
) -> Parse<'a> {
    assert!(block.len() <= MAX_BLOCK && scratch.len() >= scratch_len(block.len()));
    assert!(search.table.len().is_power_of_two() && search.table.len() > 1);
    // SAFETY: the lengths were just checked, and vectors are used only on a CPU that has them.
    unsafe {
        match (cpu.level() != Level::Portable, search.past.dictionary.is_some()) {
            (true, false) => tuned(
                cpu,
                #[inline(always)]
                || run::<true, false>(search, block, scratch),
            ),
            (true, true) => tuned(
                cpu,
                #[inline(always)]
                || run::<true, true>(search, block, scratch),
            ),
            (false, _) => run_portable(search, block, scratch),
        }
    }
}

/// # Safety
///
/// As for [`run`].
#[inline(never)]
unsafe fn run_portable<'a>(
    search: Search<'_>,
    block: &[u8],
    scratch: &'a mut Scratch,
) -> Parse<'a> {
    // SAFETY: the caller vouches for the lengths.
    unsafe {
        match search.past.dictionary {
            None => run::<false, false>(search, block, scratch),
            Some(_) => run::<false, true>(search, block, scratch),
        }
    }
}

/// # Safety
///
/// The lengths must be as [`find`] checks them. `VECTOR` needs a CPU of the AVX2 or NEON level.
#[inline(always)]
unsafe fn run<'a, const VECTOR: bool, const DICTIONARY: bool>(
    Search { past, table, position, recent, shortest }: Search<'_>,
    block: &[u8],
    scratch: &'a mut Scratch,
) -> Parse<'a> {
    let length = block.len();
    // SAFETY: `scratch` has room for the three parts. Matches have `MIN_MATCH` bytes at least and
    // do not overlap, which bounds the sequences. Literals are copied from within the padded block
    // to no later an offset. Each position that is searched or indexed is not beyond `length`.
    unsafe {
        let sequences = scratch.as_mut_ptr().cast::<Sequence>();
        let literals = sequences.add(length / MIN_MATCH).cast::<u8>();
        let input = literals.add(length + 2 * STRIDE + LEAD);
        input.sub(LEAD).write_bytes(0, LEAD);
        input.copy_from_nonoverlapping(block.as_ptr(), length);
        input.add(length).write_bytes(0, STRIDE);
        let mut finder = Finder::<VECTOR, DICTIONARY> {
            input,
            length,
            ring: past.window.ring(),
            dictionary: past.dictionary,
            history: past.history,
            reach: past.reach,
            shift: 64 - table.len().ilog2(),
            table,
            position,
            shortest: shortest.max(MIN_MATCH),
        };

        let (mut count, mut literal_count, mut anchor, mut distances) = (0, 0, 0, *recent);
        while let Some(found) = finder.next(anchor, distances) {
            let run = found.start - anchor;
            copy_strides(input.add(anchor), literals.add(literal_count), run);
            literal_count += run;
            let [latest, older] = distances.0;
            let distance = found.distance as u32;
            let value = select(distance == latest, 0, select(distance == older, 1, distance + 1));
            distances = Recent([distance, select(distance == latest, older, latest)]);
            sequences.add(count).write([run as u32, (found.length - LENGTH_BIAS) as u32, value]);
            count += 1;
            anchor = found.start + found.length;
            //INS
            finder.insert(anchor - 2);
        }
        *recent = distances;
        let trailing = length - anchor;
        copy_strides(input.add(anchor), literals.add(literal_count), trailing);
        literal_count += trailing;
        literals.add(literal_count).write_bytes(0, STRIDE);
        Parse {
            padded_literals: slice::from_raw_parts(literals, literal_count + STRIDE),
            sequences: slice::from_raw_parts(sequences, count),
            trailing,
            length,
        }
    }
}

#[derive(Clone, Copy)]
struct Match {
    start: usize,
    length: usize,
    distance: usize,
}

/// Earlier bytes that those at some position may repeat.
#[derive(Clone, Copy)]
struct Candidate {
    /// There are `LEAD` readable bytes before this, and `after + STRIDE` from it on.
    place: *const u8,
    /// How many bytes a match may take before `place`, and from it on.
    before: usize,
    after: usize,
    distance: usize,
}

/// Every method needs a position that is not beyond `length`, and with `VECTOR` a CPU of the AVX2
/// or NEON level.
struct Finder<'a, const VECTOR: bool, const DICTIONARY: bool> {
    /// The block, between `LEAD` and `STRIDE` readable bytes.
    input: *const u8,
    length: usize,
    ring: Ring<'a>,
    dictionary: Option<&'a Dictionary>,
    history: usize,
    reach: usize,
    table: &'a mut [u16],
    shift: u32,
    position: u16,
    shortest: usize,
}

impl<const VECTOR: bool, const DICTIONARY: bool> Finder<'_, VECTOR, DICTIONARY> {
    /// The next match from `anchor` on.
    #[inline(always)]
    unsafe fn next(&mut self, anchor: usize, Recent(recent): Recent) -> Option<Match> {
        let mut at = anchor;
        while at + MIN_MATCH <= self.length {
            let latest = self.candidate(at, recent[0] as usize);
            let older = self.candidate(at, recent[1] as usize);
            // SAFETY: every position is at least `MIN_MATCH` before the end, and a match that
            // `starts` reports lies within its candidate.
            unsafe {
                let (latest_starts, older_starts) =
                    (self.starts(at, latest), self.starts(at, older));
                let starts = latest_starts | older_starts;
                if starts == 0 {
                    let step = 1 + ((at - anchor) >> SKIP);
                    let stop = (at + LOOKAHEAD * step).min(self.length - MIN_MATCH + 1);
                    while at < stop {
                        if let Some(found) = self.probe(at, anchor) {
                            return Some(found);
                        }
                        at += step;
                    }
                    continue;
                }
                let offset = starts.trailing_zeros() as usize;
                let start = at + offset;
                let chosen = select(latest_starts >> offset & 1 == 1, latest, older);
                let length = common_length::<VECTOR>(
                    self.input.add(start),
                    chosen.place.add(offset),
                    chosen.after - offset,
                );
                let repeat = Match { start, length, distance: chosen.distance };
                //REP
                while at <= start {
                    if let Some(found) = self.probe(at, anchor) {
                        let gain = found.length as isize - repeat.length as isize;
                        return Some(select(found.start + 4 < start || gain > 2, found, repeat));
                    }
                    at += 1;
                }
                return Some(repeat);
            }
        }
        None
    }

    /// The bytes at `distance` before the position `at`, of which there may be none to take.
    #[inline(always)]
    fn candidate(&self, at: usize, distance: usize) -> Candidate {
        let left = self.length - at;
        if DICTIONARY
            && let Some(line) = self.dictionary.map(Dictionary::line)
            && let Some(back @ 1..) = distance.checked_sub(at + self.history)
        {
            let (index, run) = line.locate(back);
            let place = line.start().wrapping_add(select(run > 0, index, 0));
            return Candidate { place, before: index, after: run.min(left), distance };
        }
        let (inside, back) = (distance <= at, distance.wrapping_sub(at));
        let (index, run) = self.ring.locate(back);
        let in_block = self.input.wrapping_add(at).wrapping_sub(distance);
        Candidate {
            place: select(inside, in_block, self.ring.start().wrapping_add(index)),
            before: select(
                inside,
                at.wrapping_sub(distance),
                index.min(self.ring.len.wrapping_sub(back)),
            ),
            after: select(distance <= self.reach, select(inside, left, run.min(left)), 0),
            distance,
        }
    }

    /// Bit `i` says whether a match with `candidate` starts `i` bytes after `at`.
    #[inline(always)]
    unsafe fn starts(&self, at: usize, candidate: Candidate) -> u32 {
        // SAFETY: both places are padded.
        let equal = unsafe { equal_bytes::<VECTOR>(self.input.add(at), candidate.place) };
        let equal = equal & !(u64::MAX << candidate.after.min(STRIDE)) as u32;
        let pairs = equal & equal >> 1;
        pairs & pairs >> 2
    }

    /// Indexes the position `at`, and returns its bytes and the entry that it replaced.
    #[inline(always)]
    unsafe fn insert(&mut self, at: usize) -> (u64, u16) {
        // SAFETY: the input is padded, and the hash has as many bits as the table's length.
        unsafe {
            let bytes = word(self.input.add(at));
            let entry = self.table.get_unchecked_mut(hash::<HASHED>(bytes, self.shift));
            (bytes, std::mem::replace(entry, self.position.wrapping_add(at as u16)))
        }
    }

    /// Indexes the position `at`, and returns a match that covers it and starts from `anchor` on.
    #[inline(always)]
    unsafe fn probe(&mut self, at: usize, anchor: usize) -> Option<Match> {
        // SAFETY: an offset below `at` is in the input, a masked one is in the ring, and the
        // dictionary's positions are in it. All three are padded.
        unsafe {
            let (bytes, entry) = self.insert(at);
            let offset = usize::from(entry.wrapping_sub(self.position));
            let back = usize::from(self.position.wrapping_sub(entry));
            let index = self.ring.head.wrapping_sub(back) & self.ring.mask;
            let place =
                select(offset < at, self.input.wrapping_add(offset), self.ring.start().add(index));
            let mut best = Match { start: at, length: 0, distance: 0 };
            if word(place) as u32 == bytes as u32 {
                let distance = select(offset < at, at.wrapping_sub(offset), at + back.max(1));
                if !DICTIONARY || distance <= at + self.history {
                    best = self.extend(at, anchor, self.candidate(at, distance));
                }
            } else if !DICTIONARY {
                return None;
            }
            if DICTIONARY && let Some(dictionary) = self.dictionary {
                let line = dictionary.line();
                for index in dictionary.candidates(bytes).map(usize::from) {
                    let (place, back) = (line.start().add(index), line.len - index);
                    if word(place) as u32 == bytes as u32 {
                        let (after, distance) =
                            (back.min(self.length - at), at + self.history + back);
                        let found = self.extend(
                            at,
                            anchor,
                            Candidate { place, before: index, after, distance },
                        );
                        best = select(found.length > best.length, found, best);
                    }
                }
            }
            (best.length >= self.shortest).then_some(best)
        }
    }

    /// The match with `candidate` around `at`, or one of no length if it does not cover `at`.
    #[inline(always)]
    unsafe fn extend(&self, at: usize, anchor: usize, candidate: Candidate) -> Match {
        let Candidate { place, before, after, distance } = candidate;
        // SAFETY: both places are padded at both ends.
        unsafe {
            let here = self.input.add(at);
            let forward = common_length::<VECTOR>(here, place, after);
            let same = (word(here.sub(LEAD)) ^ word(place.sub(LEAD))).leading_zeros() as usize / 8;
            let backward = same.min(before).min(at - anchor);
            Match {
                start: at - backward,
                length: select(forward > 0, backward + forward, 0),
                distance,
            }
        }
    }
}
