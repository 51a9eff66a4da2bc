//! The match finder.
//!
//! At each position that it visits, it tries two candidates. One lies at the distance of the last
//! match, as often only one field of a record has changed. The other comes from a hash table, which
//! holds one earlier position for each hash. The first position with a match wins, and the match is
//! grown in both directions, which also finds one that starts at a skipped position. No byte is
//! searched again after a match has covered it, so the time is linear.

use std::hint::select_unpredictable as select;
use std::slice;

use super::compare::{common_length, word};
use super::copy::copy_strides;
use super::dictionary::hash;
use super::{
    Dictionary, LEAD, LENGTH_BIAS, MIN_MATCH, Parse, STRIDE, Scratch, Sequence, cold, scratch_len,
};
use crate::kernel::cpu::Level;
use crate::kernel::{Cpu, MAX_BLOCK, tuned};

/// The bytes at a position that are hashed.
const HASHED: usize = 6;

/// A shorter match at the last distance saves too little for the time that it takes. Where bytes
/// are cheap it must be longer, though not as long as one that also sends a distance.
const SHORTEST_REPEAT: usize = 5;

/// The step grows by one for every `1 << SKIP` positions in a row without a match, to hurry
/// through noise.
const SKIP: u32 = 4;

/// Positions are indices into one buffer, which has the block and the history before it.
pub(super) struct Search<'a> {
    /// The buffer, between `LEAD` and `STRIDE` more bytes.
    pub(super) padded: &'a [u8],
    pub(super) start: usize,
    pub(super) length: usize,
    /// How many bytes before `start` the buffer has, and how many the decoder's window has.
    pub(super) known: usize,
    pub(super) history: usize,
    /// The greatest distance in the buffer: a power of two, up to 64 KiB.
    pub(super) reach: usize,
    /// By hash: a position, modulo `reach`. Its length is a power of two.
    pub(super) table: &'a mut [u16],
    pub(super) dictionary: Option<&'a Dictionary>,
    pub(super) last_distance: &'a mut u32,
    /// A match at a new distance is not worth taking below this length.
    pub(super) shortest: usize,
    /// How far apart the positions are that are tried: one at least.
    pub(super) step: usize,
}

/// # Safety
///
/// With `RING`, the buffer must be a ring of `reach` bytes. Otherwise, going back from a position
/// in the block must stay in the buffer: by the distance that a table entry gives, and to the first
/// of the `known` bytes.
#[inline(always)]
pub(super) unsafe fn find<'a, const RING: bool>(
    cpu: Cpu,
    search: Search<'_>,
    scratch: &'a mut Scratch,
) -> Parse<'a> {
    assert!(search.length <= MAX_BLOCK && scratch.len() >= scratch_len(search.length));
    assert!(search.padded.len() >= LEAD + search.start + search.length + STRIDE);
    assert!(search.table.len() > 1);
    // SAFETY: the lengths were just checked, vectors are used only on a CPU that has them, and the
    // caller vouches for the positions.
    unsafe {
        match (cpu.level() != Level::Portable, search.dictionary.is_some()) {
            (true, false) => tuned(
                cpu,
                #[inline(always)]
                move || run::<true, false, RING>(search, scratch),
            ),
            (true, true) => tuned(
                cpu,
                #[inline(always)]
                move || run::<true, true, RING>(search, scratch),
            ),
            (false, _) => run_portable::<RING>(search, scratch),
        }
    }
}

/// # Safety
///
/// As for [`run`].
#[inline(never)]
unsafe fn run_portable<'a, const RING: bool>(
    search: Search<'_>,
    scratch: &'a mut Scratch,
) -> Parse<'a> {
    // SAFETY: the caller vouches for the search.
    unsafe {
        match search.dictionary {
            None => run::<false, false, RING>(search, scratch),
            Some(_) => run::<false, true, RING>(search, scratch),
        }
    }
}

/// Earlier bytes, lined up with the block.
#[derive(Clone, Copy)]
struct Source {
    /// What the byte at position `at` is compared with is at `origin + at`.
    origin: *const u8,
    /// A match must end by this position.
    end: usize,
    distance: usize,
}

#[derive(Clone, Copy)]
struct Match {
    start: usize,
    end: usize,
    source: Source,
}

impl Match {
    #[inline(always)]
    fn length(&self) -> usize {
        self.end - self.start
    }
}

/// # Safety
///
/// The search must be as [`find`] asks and checks. `VECTOR` needs a CPU of the AVX2 or NEON level.
#[inline(always)]
unsafe fn run<'a, const VECTOR: bool, const DICTIONARY: bool, const RING: bool>(
    search: Search<'_>,
    scratch: &'a mut Scratch,
) -> Parse<'a> {
    let (start, end) = (search.start, search.start + search.length);
    let mut finder = Finder::<VECTOR, DICTIONARY, RING> {
        buffer: search.padded.as_ptr().wrapping_add(LEAD),
        end,
        shift: 64 - search.table.len().ilog2(),
        shortest_repeat: SHORTEST_REPEAT.max(search.shortest - search.shortest / 3),
        search,
    };
    // SAFETY: matches have `MIN_MATCH` bytes at least and do not overlap, which bounds the
    // sequences, and literals are bytes of the block. `scratch` has room for both, and the padding.
    // Every position that is indexed lies in a match.
    unsafe {
        let sequences = scratch.as_mut_ptr().cast::<Sequence>();
        let literals = sequences.add(finder.search.length / MIN_MATCH).cast::<u8>();
        let (mut next_sequence, mut next_literal, mut anchor) = (sequences, literals, start);
        let mut last = finder.first_source();
        while let Some(found) = finder.next(anchor, &mut last) {
            let (run, distance) = (found.start - anchor, found.source.distance);
            copy_strides::<32>(finder.buffer.add(anchor), next_literal, run);
            let length = found.length() - LENGTH_BIAS;
            next_sequence.write(
                [run, length, select(distance == last.distance, 0, distance)]
                    .map(|value| value as u32),
            );
            (next_sequence, next_literal) = (next_sequence.add(1), next_literal.add(run));
            (anchor, last) = (found.end, found.source);
            for at in [found.start + 1, found.start, anchor - 1] {
                finder.index(at);
            }
        }
        *finder.search.last_distance = last.distance as u32;
        let trailing = end - anchor;
        copy_strides::<32>(finder.buffer.add(anchor), next_literal, trailing);
        next_literal.add(trailing).write_bytes(0, STRIDE);
        let literal_count = next_literal.offset_from_unsigned(literals) + trailing;
        Parse {
            padded_literals: slice::from_raw_parts(literals, literal_count + STRIDE),
            sequences: slice::from_raw_parts(
                sequences,
                next_sequence.offset_from_unsigned(sequences),
            ),
            trailing,
            length: end - start,
        }
    }
}

/// The unsafe methods need a position in the block, and with `VECTOR` a CPU of the AVX2 or NEON
/// level.
struct Finder<'a, const VECTOR: bool, const DICTIONARY: bool, const RING: bool> {
    search: Search<'a>,
    buffer: *const u8,
    end: usize,
    shift: u32,
    shortest_repeat: usize,
}

impl<const VECTOR: bool, const DICTIONARY: bool, const RING: bool>
    Finder<'_, VECTOR, DICTIONARY, RING>
{
    /// The next match from `anchor` on. `last` must be valid from there to its end.
    #[inline(always)]
    unsafe fn next(&mut self, anchor: usize, last: &mut Source) -> Option<Match> {
        let (mut at, mut pace) = (anchor, self.search.step << SKIP);
        loop {
            if at + MIN_MATCH > last.end {
                if at + MIN_MATCH > self.end {
                    return None;
                }
                *last = self.no_source(last.distance);
            }
            // SAFETY: `at` is in the block and in `last`, and the earlier position is in the buffer.
            unsafe {
                let (bytes, entry) = self.index(at);
                let distance = (at.wrapping_sub(entry + 1) & (self.search.reach - 1)) + 1;
                let earlier = if RING { entry & (self.search.reach - 1) } else { at - distance };
                let is_like = |place: *const u8| word(place) as u32 == bytes as u32;
                let from_table = || {
                    let (source, before) = self.in_buffer(at, distance, earlier);
                    self.grow(at, anchor, source, before)
                };
                let mut best = Match { start: at, end: at, source: *last };
                if is_like(last.origin.wrapping_add(at))
                    && last.origin != self.buffer.wrapping_add(1)
                {
                    best = self.grow(at, anchor, *last, at - anchor);
                    let other = from_table();
                    // A new distance costs more bits than a repeated one.
                    best = select(other.end > best.end + 2, other, best);
                    if !DICTIONARY && best.length() >= self.shortest_repeat {
                        return Some(best);
                    }
                } else if is_like(self.buffer.add(earlier)) {
                    let found = from_table();
                    if found.end >= at + MIN_MATCH && found.length() >= self.search.shortest {
                        best = found;
                        if !DICTIONARY {
                            return Some(best);
                        }
                    }
                }
                if DICTIONARY {
                    best = self.in_dictionary(at, anchor, bytes, best);
                    if best.end >= at + MIN_MATCH {
                        return Some(best);
                    }
                }
            }
            (at, pace) = (at + (pace >> SKIP), pace + 1);
        }
    }

    /// Indexes the position `at`, and returns its bytes and the entry that it replaced.
    #[inline(always)]
    unsafe fn index(&mut self, at: usize) -> (u64, usize) {
        // SAFETY: the buffer is padded, and the hash is below the table's length.
        unsafe {
            let bytes = word(self.buffer.add(at));
            let entry = self.search.table.get_unchecked_mut(hash::<HASHED>(bytes, self.shift));
            (bytes, std::mem::replace(entry, at as u16).into())
        }
    }

    /// The source at `earlier`, which is `distance` before `at`, and the bytes that it has before
    /// that. It ends at once if it is older than what the buffer has.
    #[inline(always)]
    fn in_buffer(&self, at: usize, distance: usize, earlier: usize) -> (Source, usize) {
        let known = at - self.search.start + self.search.known;
        let in_a_row =
            if RING { self.search.reach - earlier } else { usize::MAX }.min(self.end - at);
        let end = at + select(distance <= known, in_a_row, 0);
        let origin = self.buffer.wrapping_add(earlier).wrapping_sub(at);
        (Source { origin, end, distance }, earlier.min(known.wrapping_sub(distance)))
    }

    /// The longest of `best` and the dictionary's matches for `bytes`, which are at `at`.
    #[inline(always)]
    unsafe fn in_dictionary(&self, at: usize, anchor: usize, bytes: u64, mut best: Match) -> Match {
        let Some(dictionary) = self.search.dictionary else { return best };
        let line = dictionary.line();
        for index in dictionary.candidates(bytes).map(usize::from) {
            // SAFETY: the dictionary's positions are in it, and it is padded.
            unsafe {
                if word(line.start().add(index)) as u32 == bytes as u32 {
                    let found =
                        self.grow(at, anchor, self.dictionary_source(dictionary, at, index), index);
                    best = select(found.length() > best.length() + 1, found, best);
                }
            }
        }
        best
    }

    #[inline(always)]
    fn dictionary_source(&self, dictionary: &Dictionary, at: usize, index: usize) -> Source {
        let line = dictionary.line();
        let back = line.len - index;
        Source {
            origin: line.start().wrapping_add(index).wrapping_sub(at),
            end: self.end.min(at + back),
            distance: at - self.search.start + self.search.history + back,
        }
    }

    /// The source at the distance of the last match before this block.
    #[inline(always)]
    fn first_source(&self) -> Source {
        let Search { start, known, history, reach, .. } = self.search;
        let distance = *self.search.last_distance as usize;
        if distance <= known.min(reach) {
            let earlier = start.wrapping_sub(distance) & if RING { reach - 1 } else { usize::MAX };
            return self.in_buffer(start, distance, earlier).0;
        }
        if DICTIONARY
            && let Some(dictionary) = self.search.dictionary
            && let Some(back @ 1..) = distance.checked_sub(history)
            && let Some(index) = dictionary.bytes().len().checked_sub(back)
        {
            return self.dictionary_source(dictionary, start, index);
        }
        self.no_source(distance)
    }

    /// Stands in where `distance` leads to no bytes, so that the loop needs no test for that. It
    /// points ahead, as no real source does, and is never used for a match.
    #[inline(always)]
    fn no_source(&self, distance: usize) -> Source {
        Source { origin: self.buffer.wrapping_add(1), end: self.end, distance }
    }

    /// The match with `source` around `at`, which may be empty. It takes no more than `before`
    /// bytes before `at`, and none before `anchor`.
    #[inline(always)]
    unsafe fn grow(&self, at: usize, anchor: usize, source: Source, before: usize) -> Match {
        // SAFETY: the block and every source are padded at both ends.
        unsafe {
            let (here, there) = (self.buffer.add(at), source.origin.wrapping_add(at));
            let forward = common_length::<VECTOR, RING>(here, there, source.end - at);
            let most = before.min(at - anchor);
            let same_before = |offset: usize| {
                let difference = word(here.sub(offset + LEAD)) ^ word(there.sub(offset + LEAD));
                difference.leading_zeros() as usize / 8
            };
            let mut backward = same_before(0).min(most);
            // Only a long step lands this deep in a match. One that fails here is not taken, so
            // growing it would be wasted work.
            if backward == LEAD && forward >= MIN_MATCH {
                cold();
                let mut same = LEAD;
                while same == LEAD && backward < most {
                    same = same_before(backward);
                    backward = most.min(backward + same);
                }
            }
            Match { start: at - backward, end: at + forward, source }
        }
    }
}
