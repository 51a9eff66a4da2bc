//! The quick match finder.
//!
//! At each position that it visits, it tries two candidates. One lies at the distance of the last
//! match, as often only one field of a record has changed. The other comes from a hash table, which
//! holds one earlier position for each hash. The first position with a match wins, and the match is
//! grown in both directions, which also finds one that starts at a skipped position. No byte is
//! searched again after a match has covered it, so the time is linear.

use std::hint::select_unpredictable as select;

use super::{HASHED, QuickEffort, Request, SKIP};
use crate::format::MAX_BLOCK;
use crate::format::matched::{Distances, Sequence};
use crate::history::{Dictionary, LEAD, STRIDE, hash};
use crate::kernel::matched::MIN_MATCH;
use crate::kernel::matched::compare::{common_length, common_length_before, equal_bytes, word};
use crate::kernel::{Cpu, apart};
use crate::search::Parse;
use crate::search::parse::{Builder, Scratch};

/// The equal bytes after a changed field that show the last distance to match again.
const RESUMPTION: usize = 7;

/// Positions are indices into one buffer, which has the block and the history before it.
pub(super) struct QuickSearch<'a> {
    /// The buffer, between `LEAD` and `STRIDE` more bytes.
    pub(super) padded: &'a [u8],
    pub(super) start: usize,
    /// How many bytes before `start` the buffer has, and how many the decoder's window has.
    pub(super) known: usize,
    pub(super) receiver_len: usize,
    /// The greatest distance in the buffer: a power of two, up to 64 KiB.
    pub(super) reach: usize,
    /// By hash: a position, modulo `reach`. Its length is a power of two.
    pub(super) table: &'a mut [u16],
    /// Far ones only without `RING`.
    pub(super) distances: Distances,
    pub(super) effort: QuickEffort,
}

/// # Safety
///
/// With `RING`, the buffer must be a ring of `reach` bytes. Otherwise, going back from a position
/// in the block must stay in the buffer: by the distance that a table entry gives, and to the first
/// of the `known` bytes.
#[inline(always)]
pub(super) unsafe fn find<'a, const RING: bool>(
    cpu: Cpu,
    search: QuickSearch<'_>,
    request: &Request<'_>,
    scratch: &'a mut Scratch,
) -> Parse<'a> {
    // SAFETY: vectors are used only on a CPU that has them, and the caller vouches for the positions.
    unsafe {
        match (cpu.vectors(), request.dictionary.is_some()) {
            (Some(vectors), false) => vectors.run(
                #[inline(always)]
                move || run::<true, false, RING>(search, request, scratch, drop),
            ),
            (Some(vectors), true) => vectors.run(
                #[inline(always)]
                move || run::<true, true, RING>(search, request, scratch, drop),
            ),
            // The portable loop that looks for a dictionary also does without one.
            (None, _) => apart(|| run::<false, true, RING>(search, request, scratch, drop)),
        }
    }
}

/// Earlier bytes, lined up with the block.
#[derive(Clone, Copy)]
struct LinedUp {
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
    source: LinedUp,
}

impl Match {
    fn length(&self) -> usize {
        self.end - self.start
    }
}

/// Hands each sequence to `on_sequence` as soon as it is found.
///
/// # Safety
///
/// The search must be as [`find`] asks. `VECTOR` needs a CPU of the AVX2 or NEON tier.
#[inline(always)]
pub(super) unsafe fn run<'a, const VECTOR: bool, const DICTIONARY: bool, const RING: bool>(
    search: QuickSearch<'_>,
    request: &Request<'_>,
    scratch: &'a mut Scratch,
    mut on_sequence: impl FnMut(Sequence),
) -> Parse<'a> {
    debug_assert!(!VECTOR || Cpu::has_vectors());
    let Request { block, dictionary, mut recent, .. } = *request;
    let effort = search.effort;
    let (mut anchor, end) = (search.start, search.start + block.len());
    assert!(block.len() <= MAX_BLOCK && search.table.len() > 1);
    assert!(search.padded.len() >= LEAD + end + STRIDE);
    debug_assert!(search.reach.is_power_of_two() && search.reach <= MAX_BLOCK);
    debug_assert!(match RING {
        true => search.padded.len() >= LEAD + search.reach + STRIDE,
        false => search.known <= search.start,
    });
    let mut scan = Scan::<VECTOR, DICTIONARY, RING> {
        buffer: search.padded.as_ptr().wrapping_add(LEAD),
        end,
        shift: 64 - search.table.len().ilog2(),
        dictionary,
        shortest: effort.shortest.into(),
        shortest_repeat: MIN_MATCH.max(effort.shortest_repeat.into()),
        longest_field: usize::from(effort.longest_field).min(32 - RESUMPTION),
        first_pace: usize::from(effort.step.max(1)) << SKIP,
        search,
    };
    let (mut parse, mut last) =
        (Builder::new(block.len(), scratch), scan.first_source(recent.all()[0]));
    // SAFETY: `anchor` is in the block or at its end, and `last` is the source of the match before it.
    while let Some(found) = unsafe { scan.next(anchor, &mut last) } {
        let distance =
            select(found.source.distance == last.distance, 0, found.source.distance as u32);
        // SAFETY: the buffer is padded, and `next` gives matches of `MIN_MATCH` bytes in the block.
        let sequence = unsafe {
            parse.push(scan.buffer.add(anchor), found.start - anchor, found.length(), distance)
        };
        anchor = found.end;
        last = found.source;
        // SAFETY: these positions lie in the match.
        unsafe {
            scan.index(found.start + 1);
            scan.index(found.start);
            // Messages change in the middle of what the last one copied.
            if RING {
                scan.index((found.start + anchor) / 2);
            }
            scan.index(anchor - 1);
        }
        on_sequence(sequence);
    }
    if !RING && scan.search.distances == Distances::Far {
        recent = parse.make_far(recent);
    } else {
        recent.follow::<false>(last.distance as u32);
    }
    // SAFETY: the rest of the block starts at `anchor`, and the buffer is padded.
    unsafe { parse.finish(scan.buffer.add(anchor), end - anchor, recent) }
}

/// The unsafe methods need a position in the block, and with `VECTOR` a CPU of the AVX2 or NEON
/// tier.
struct Scan<'a, const VECTOR: bool, const DICTIONARY: bool, const RING: bool> {
    search: QuickSearch<'a>,
    buffer: *const u8,
    end: usize,
    shift: u32,
    dictionary: Option<&'a Dictionary>,
    shortest: usize,
    shortest_repeat: usize,
    longest_field: usize,
    /// The step from one position to the next, times `1 << SKIP`.
    first_pace: usize,
}

impl<const VECTOR: bool, const DICTIONARY: bool, const RING: bool>
    Scan<'_, VECTOR, DICTIONARY, RING>
{
    /// The next match from `anchor` on. `last` must be valid from there to its end.
    #[inline(always)]
    unsafe fn next(&mut self, anchor: usize, last: &mut LinedUp) -> Option<Match> {
        debug_assert!((self.search.start..=self.end).contains(&anchor) && last.end <= self.end);
        let has_dictionary = DICTIONARY && (VECTOR || self.dictionary.is_some());
        let (mut at, mut pace) = (anchor, self.first_pace);
        if self.longest_field > 0
            // SAFETY: `anchor` is in `last` or at its end.
            && let found @ Some(_) = unsafe { self.after_changed_field(anchor, *last) }
        {
            return found;
        }
        loop {
            if at + MIN_MATCH > last.end {
                if at + MIN_MATCH > self.end {
                    return None;
                }
                *last = self.no_source(last.distance);
            }
            // SAFETY: the test above keeps `at` in the block and in `last`. `earlier` is in the buffer by the
            // mask of `reach` in a ring, and otherwise by what `find` asks of its caller.
            unsafe {
                let (bytes, entry) = self.index(at);
                let distance = (at.wrapping_sub(entry + 1) & (self.search.reach - 1)) + 1;
                debug_assert!(RING || distance <= at);
                let earlier = if RING { entry & (self.search.reach - 1) } else { at - distance };
                let is_like = |place: *const u8| word(place) as u32 == bytes as u32;
                let mut best = Match { start: at, end: at, source: *last };
                if is_like(last.origin.wrapping_add(at)) && self.is_real(*last) {
                    best = self.grow(at, anchor, *last, at - anchor);
                    if !has_dictionary && best.length() >= self.shortest_repeat {
                        return Some(best);
                    }
                }
                if is_like(self.buffer.add(earlier)) {
                    let (source, before) = self.in_buffer(at, distance, earlier);
                    let found = self.grow(at, anchor, source, before);
                    // A new distance costs more bits than a repeated one.
                    let shortest = if has_dictionary {
                        self.shortest.max(best.length() + 3)
                    } else {
                        self.shortest
                    };
                    if found.end >= at + MIN_MATCH && found.length() >= shortest {
                        best = found;
                        if !has_dictionary {
                            return Some(best);
                        }
                    }
                }
                if has_dictionary {
                    best = self.in_dictionary(at, anchor, bytes, best);
                    if best.end >= at + MIN_MATCH {
                        return Some(best);
                    }
                }
            }
            at += pace >> SKIP;
            pace += 1;
        }
    }

    /// The match with `last` after a short field at `anchor`, if it goes on well there. Such a field
    /// costs less as literals than as a match that leads elsewhere.
    #[inline(always)]
    unsafe fn after_changed_field(&self, anchor: usize, last: LinedUp) -> Option<Match> {
        debug_assert!(anchor <= last.end && last.end <= self.end);
        // SAFETY: the block and every source are padded, and the match starts before the source ends.
        unsafe {
            let (here, there) = (self.buffer.add(anchor), last.origin.wrapping_add(anchor));
            let equal = equal_bytes::<VECTOR>(here, there);
            let pairs = equal & equal >> 1;
            let fours = pairs & pairs >> 2;
            let field = (fours & fours >> (RESUMPTION - 4)).trailing_zeros() as usize;
            let start = anchor + field;
            if field > self.longest_field || start + RESUMPTION > last.end || !self.is_real(last) {
                return None;
            }
            let length =
                common_length::<VECTOR, RING>(here.add(field), there.add(field), last.end - start);
            Some(Match { start, end: start + length, source: last })
        }
    }

    /// Whether `source` is not the stand-in of [`no_source`](Self::no_source).
    #[inline(always)]
    fn is_real(&self, source: LinedUp) -> bool {
        source.origin != self.buffer.wrapping_add(1)
    }

    /// Indexes the position `at`, and returns its bytes and the entry that it replaced.
    #[inline(always)]
    unsafe fn index(&mut self, at: usize) -> (u64, usize) {
        debug_assert!((self.search.start..self.end).contains(&at));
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
    fn in_buffer(&self, at: usize, distance: usize, earlier: usize) -> (LinedUp, usize) {
        let known = at - self.search.start + self.search.known;
        let in_a_row =
            if RING { self.search.reach - earlier } else { usize::MAX }.min(self.end - at);
        let end = at + select(distance <= known, in_a_row, 0);
        let origin = self.buffer.wrapping_add(earlier).wrapping_sub(at);
        (LinedUp { origin, end, distance }, earlier.min(known.wrapping_sub(distance)))
    }

    /// The longest of `best` and the dictionary's matches for `bytes`, which are at `at`.
    #[inline(always)]
    unsafe fn in_dictionary(&self, at: usize, anchor: usize, bytes: u64, mut best: Match) -> Match {
        debug_assert!((self.search.start..self.end).contains(&at));
        let Some(dictionary) = self.dictionary else { return best };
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
    fn dictionary_source(&self, dictionary: &Dictionary, at: usize, index: usize) -> LinedUp {
        let line = dictionary.line();
        let back = line.len - index;
        LinedUp {
            origin: line.start().wrapping_add(index).wrapping_sub(at),
            end: self.end.min(at + back),
            distance: at - self.search.start + self.search.receiver_len + back,
        }
    }

    /// The source at `distance` before the start of the block.
    #[inline(always)]
    fn first_source(&self, distance: usize) -> LinedUp {
        let QuickSearch { start, known, receiver_len, reach, .. } = self.search;
        if distance <= known.min(reach) {
            let earlier = start.wrapping_sub(distance) & if RING { reach - 1 } else { usize::MAX };
            return self.in_buffer(start, distance, earlier).0;
        }
        if DICTIONARY
            && let Some(dictionary) = self.dictionary
            && let Some(back @ 1..) = distance.checked_sub(receiver_len)
            && let Some(index) = dictionary.bytes().len().checked_sub(back)
        {
            return self.dictionary_source(dictionary, start, index);
        }
        self.no_source(distance)
    }

    /// Stands in where `distance` leads to no bytes, so that the loop needs no test for that. It
    /// points ahead, as no real source does, and is never used for a match.
    #[inline(always)]
    fn no_source(&self, distance: usize) -> LinedUp {
        LinedUp { origin: self.buffer.wrapping_add(1), end: self.end, distance }
    }

    /// The match with `source` around `at`, which may be empty. It takes no more than `before`
    /// bytes before `at`, and none before `anchor`.
    #[inline(always)]
    unsafe fn grow(&self, at: usize, anchor: usize, source: LinedUp, before: usize) -> Match {
        debug_assert!(
            self.search.start <= anchor && anchor <= at && (at..=self.end).contains(&source.end)
        );
        // SAFETY: the block and every source are padded at both ends.
        unsafe {
            let (here, there) = (self.buffer.add(at), source.origin.wrapping_add(at));
            let forward = common_length::<VECTOR, RING>(here, there, source.end - at);
            let backward = common_length_before(here, there, before.min(at - anchor), forward);
            Match { start: at - backward, end: at + forward, source }
        }
    }
}
