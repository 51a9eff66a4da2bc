//! The thorough match finder, for long windows and for large blocks with long matches.
//!
//! A reply often resembles the last one, with some fields changed. After each such field the search
//! has to find its way back into that reply, and not settle for a line nearby that starts alike. So
//! it first looks for where one of the three recent distances matches again, or soon after a long
//! match a distance close to that one. Up to there it tries a table that has each position under a short and
//! a long hash, as zstd's "double fast" finder does, and takes a match from it only if that gains
//! over waiting. With a long window it also looks up [landmarks](crate::kernel::matched::landmarks).
//!
//! ```text
//! | dictionary |   | the window's ring |   | the block, in the ring or in a padded copy |
//! ```
//!
//! These are taken to lie apart, so a match ends where its source leaves one of them. No byte is searched again
//! after a match has covered it, so the time is linear, whatever the window's size.

use std::hint::select_unpredictable as select;
use std::num::NonZero;

use super::entry::{Entry, Hashing, long_hash};
use super::index::Index;
use super::{Request, SKIP, ThoroughEffort};
use crate::format::MAX_BLOCK;
use crate::format::matched::{Distances, Recent, Sequence};
use crate::history::{Dictionary, LEAD, Ring, STRIDE, Window};
use crate::kernel::matched::MIN_MATCH;
use crate::kernel::matched::compare::{
    common_length_before, equal_bytes, long_common_length, word,
};
use crate::kernel::matched::landmarks::{STRETCH, pick};
use crate::kernel::{Cpu, Vectors, apart};
use crate::search::Parse;
use crate::search::parse::{Builder, Match, Scratch};

/// The bytes that one comparison covers.
const VIEW: usize = 32;

/// Where a recent distance matches to the end of the view, the last `FIELD` positions up to there are
/// not searched. So few bytes cost less as literals than as a match that leads elsewhere.
const FIELD: usize = 4;

/// After a match of this length, the search is taken to be in the reply that this one resembles.
const ON_TRACK: usize = 64;

/// A changed field is taken to be over after this many bytes, which holds for numbers in text.
const PAST_FIELD: usize = 24;

/// The tables for one search. Only a long window has any landmarks.
pub(super) struct ThoroughTables<'a, E> {
    pub(super) hashes: &'a mut [E],
    pub(super) hashing: Hashing,
    pub(super) landmarks: &'a mut [E],
    pub(super) landmarks_entered: &'a mut u32,
}

/// A block, and all that it is searched with.
pub(super) struct ThoroughSearch<'a, E> {
    places: Places<'a>,
    /// Where in the stream the block starts.
    position: u32,
    tables: ThoroughTables<'a, E>,
    effort: ThoroughEffort,
}

impl<'a, E> ThoroughSearch<'a, E> {
    /// For a block that has not entered `window` yet. `padded` is a copy of it between `LEAD` and
    /// `STRIDE` more bytes.
    #[inline(always)]
    pub(super) fn new(
        tables: ThoroughTables<'a, E>,
        window: &'a Window,
        padded: &'a [u8],
        request: &Request<'a>,
        effort: ThoroughEffort,
    ) -> Self {
        let length = request.block.len();
        assert!(
            length <= MAX_BLOCK && padded.len() == LEAD + length + STRIDE && window.capacity() > 0
        );
        let places = Places {
            block: padded.as_ptr().wrapping_add(LEAD),
            length,
            ring: window.ring(),
            reach: reach(window),
            receiver_len: window.receiver_len(),
            dictionary: request.dictionary,
        };
        Self { places, position: window.position() as u32, tables, effort }
    }

    /// Puts the block in `window`, where it must [lie in one piece](Window::takes_in_one_piece), to be searched
    /// there. That spares a copy, and loses the oldest bytes that the block overwrites.
    #[inline(always)]
    pub(super) fn in_ring(
        tables: ThoroughTables<'a, E>,
        window: &'a mut Window,
        request: &Request<'a>,
        effort: ThoroughEffort,
    ) -> Self {
        let length = request.block.len();
        assert!(length <= MAX_BLOCK && window.takes_in_one_piece(length));
        let position = window.position() as u32;
        let receiver_len = window.receiver_len();
        let Ring { head, len, .. } = window.ring();
        window.push(request.block);
        let ring = Ring { head, len: len.min(window.capacity() - length), ..window.ring() };
        let block = ring.start().wrapping_add(head);
        let places = Places {
            block,
            length,
            ring,
            reach: reach(window),
            receiver_len,
            dictionary: request.dictionary,
        };
        Self { places, position, tables, effort }
    }
}

/// The greatest distance that is tried. A short window's table is also the quick finder's, whose entries
/// are places in the ring.
#[inline(always)]
fn reach(window: &Window) -> usize {
    if window.distances() == Distances::Far { window.size() } else { window.capacity() }
}

#[inline(never)]
pub(super) fn find<'a, E: Entry>(
    cpu: Cpu,
    search: ThoroughSearch<'_, E>,
    request: &Request<'_>,
    scratch: &'a mut Scratch,
) -> Parse<'a> {
    // SAFETY: vectors are used only on a CPU that has them.
    unsafe {
        match (cpu.vectors(), request.dictionary.is_some()) {
            (Some(vectors), false) => vectors.run(
                #[inline(always)]
                move || run::<true, false, E>(search, request, scratch, drop),
            ),
            (Some(vectors), true) => vectors.run(
                #[inline(always)]
                move || run::<true, true, E>(search, request, scratch, drop),
            ),
            // The loop that looks for a dictionary also does without one.
            (None, _) => apart(|| run::<false, true, E>(search, request, scratch, drop)),
        }
    }
}

/// Hands each sequence to `on_sequence` as soon as it is found.
///
/// # Safety
///
/// `VECTOR` needs a CPU of the AVX2 or NEON tier.
#[inline(always)]
pub(super) unsafe fn run<'a, const VECTOR: bool, const DICTIONARY: bool, E: Entry>(
    ThoroughSearch { places, position, tables, effort }: ThoroughSearch<'_, E>,
    request: &Request<'_>,
    scratch: &'a mut Scratch,
    mut on_sequence: impl FnMut(Sequence),
) -> Parse<'a> {
    debug_assert!(!VECTOR || Cpu::has_vectors());
    let (block, length) = (places.block, places.length);
    let mut scan = Scan::<VECTOR, DICTIONARY, E> {
        places,
        position,
        hashes: Index::new(tables.hashes),
        hashing: tables.hashing,
        next_stretch: if tables.landmarks.len() > 1 { STRETCH / 2 } else { usize::MAX },
        landmarks: tables.landmarks,
        landmarks_entered: tables.landmarks_entered,
        recent: request.recent,
        held: request.recent.all()[0],
        tries: 0,
        effort,
    };

    let (mut parse, mut anchor) = (Builder::new(length, scratch), 0);
    // SAFETY: `anchor` is in the block or at its end.
    while let Some(Match { start, end, distance }) = unsafe { scan.next(anchor) } {
        let Some(checked) = NonZero::new(distance as u32) else { break };
        let value = match E::FAR {
            true => scan.recent.value_of::<true>(checked),
            false => scan.recent.value_of::<false>(checked),
        };
        // SAFETY: `next` gives matches of `MIN_MATCH` bytes in the block, which is padded.
        unsafe {
            on_sequence(parse.push(block.add(anchor), start - anchor, end - start, value));
            // The next reply is likely to change where this one has, so the search will come to a
            // match's ends again.
            scan.enter(start + 1);
            if scan.effort.enters_ends {
                scan.enter(end - 1);
            }
            scan.enter_long(start);
        }
        let is_long = end - start >= ON_TRACK;
        scan.held = select(is_long, distance, scan.held);
        scan.tries = select(is_long, scan.effort.ways_back.into(), scan.tries);
        let rested = select(end - start >= scan.effort.landmark_rest.into(), end + STRETCH, 0);
        anchor = end;
        scan.next_stretch = scan.next_stretch.max(rested);
    }
    // SAFETY: the rest of the block starts at `anchor`.
    unsafe { parse.finish(block.add(anchor), length - anchor, scan.recent) }
}

/// The unsafe methods need a position in the block, and with `VECTOR` a CPU of the AVX2 or NEON
/// tier.
struct Scan<'a, const VECTOR: bool, const DICTIONARY: bool, E> {
    places: Places<'a>,
    /// Where in the stream the block starts.
    position: u32,
    hashes: Index<'a, E>,
    hashing: Hashing,
    landmarks: &'a mut [E],
    landmarks_entered: &'a mut u32,
    /// The middle of the next stretch to examine for landmarks, which is due when the search is there.
    next_stretch: usize,
    recent: Recent,
    /// The distance of the last long match, and how many more times to look for a way back to it.
    held: usize,
    tries: usize,
    effort: ThoroughEffort,
}

impl<const VECTOR: bool, const DICTIONARY: bool, E: Entry> Scan<'_, VECTOR, DICTIONARY, E> {
    /// The next match from `anchor` on, which may also be the block's end.
    #[inline(always)]
    unsafe fn next(&mut self, anchor: usize) -> Option<Match> {
        debug_assert!(anchor <= self.places.length);
        let last = self.places.length.checked_sub(MIN_MATCH)?;
        let (mut at, mut pace) = (anchor, usize::from(self.effort.step.max(1)) << SKIP);
        loop {
            while E::FAR && self.next_stretch <= at.min(last) {
                // SAFETY: the stretch starts in the block.
                if let found @ Some(_) = unsafe { self.at_landmark(anchor) } {
                    return found;
                }
            }
            if at > last {
                return None;
            }
            // SAFETY: `at` is not beyond `last`.
            let mut resumed = unsafe { self.next_recent_match(at) };
            if (self.tries > 0) & (resumed.length() == 0) && at + PAST_FIELD <= last {
                self.tries -= 1;
                // SAFETY: that position is not beyond `last`.
                unsafe {
                    if let Some(distance) = self.shifted(at + PAST_FIELD) {
                        let found = self.grow(at + PAST_FIELD, anchor, distance);
                        if found.end >= at + VIEW {
                            resumed = Match { end: at + VIEW, ..found };
                        }
                    }
                }
            }
            // The table is tried up to there, but not in a changed field before a long match.
            let is_long = resumed.end == at + VIEW;
            let is_wanted = is_long | (resumed.length() >= self.effort.shortest_repeat.into());
            resumed.end = select(is_wanted, resumed.end, resumed.start);
            let end = (resumed.start + 1).saturating_sub(select(is_long, FIELD, 0)).min(last + 1);
            while at < end {
                // SAFETY: `at` is not beyond `last`.
                if let Some(found) = unsafe { self.in_table(at, anchor) }
                    && self.pays(found, resumed)
                {
                    return Some(found);
                }
                at += pace >> SKIP;
                pace += usize::from(self.effort.haste);
            }
            if (resumed.length() > 0) & (resumed.start <= last) {
                // SAFETY: the start is not beyond `last`.
                let found = unsafe { self.grow(resumed.start, anchor, resumed.distance) };
                if found.length() > 0 {
                    return Some(found);
                }
            }
            at = at.max(resumed.start + 1);
        }
    }

    /// Whether `found` saves more than its price on the bytes that `resumed` would not cover.
    #[inline(always)]
    fn pays(&self, found: Match, resumed: Match) -> bool {
        let shared = found.end.min(resumed.end).saturating_sub(found.start.max(resumed.start));
        let price = self.effort.match_price as usize
            + ThoroughEffort::BIT * (found.distance | 1).ilog2() as usize;
        (found.length() - shared) * self.effort.literal_price as usize > price
    }

    /// The first match at a recent distance, as far as the `VIEW` bytes from `at` on show it. It is
    /// only a guess. If there is none, the result is empty, and lies at the last position tried.
    #[inline(always)]
    unsafe fn next_recent_match(&self, at: usize) -> Match {
        debug_assert!(at < self.places.length);
        let (recent, mut starts) = (self.recent.all(), [0; 3]);
        for (starts, distance) in starts.iter_mut().zip(recent) {
            // SAFETY: the block is padded, and so is any guess.
            let equal = unsafe {
                equal_bytes::<VECTOR>(self.places.block.add(at), self.places.guess(at, distance))
            };
            let pairs = equal & equal >> 1;
            *starts = pairs & pairs >> 2;
        }
        let ahead = (starts[0] | starts[1] | starts[2] | 1 << (VIEW - MIN_MATCH)).trailing_zeros();
        // `array::map` is not always inlined, which costs messages 7% of their speed.
        let aged = |age: usize| (starts[age] >> ahead, recent[age]);
        let [first, second, third] = [aged(0), aged(1), aged(2)];
        let (starts, distance) =
            select(first.0 & 1 == 1, first, select(second.0 & 1 == 1, second, third));
        let (start, count) = (at + ahead as usize, starts.trailing_ones() as usize);
        Match { start, end: start + select(count > 0, count + MIN_MATCH - 1, 0), distance }
    }

    /// A distance close to the held one at which the 8 bytes at `at` seem to be. It leads back into
    /// the same source after a field whose length has changed. `at` must be `VIEW / 2` at least.
    #[inline(always)]
    unsafe fn shifted(&self, at: usize) -> Option<usize> {
        debug_assert!((VIEW / 2..self.places.length).contains(&at));
        let (first, mut starts) = (self.places.guess(at - VIEW / 2, self.held), u32::MAX);
        for offset in [0, 2, 5, 7] {
            // SAFETY: the block and any guess have `STRIDE` bytes from them on.
            starts &= unsafe {
                let wanted = [self.places.block.add(at + offset).read(); VIEW];
                equal_bytes::<VECTOR>(first.add(offset), wanted.as_ptr())
            };
        }
        // Shifts both ways are ranked by their size, as the bytes may recur.
        let (further, nearer) = (
            (starts as u16).leading_zeros() as usize + 1,
            (starts >> 16).trailing_zeros() as usize,
        );
        let distance = if nearer < further.min(VIEW / 2) {
            self.held.saturating_sub(nearer)
        } else {
            self.held + further
        };
        (starts != 0 && distance > 0).then_some(distance)
    }

    /// Enters `at` under its short and its long hash. Returns the new and the old entry for each.
    #[inline(always)]
    unsafe fn enter(&mut self, at: usize) -> [[E; 2]; 2] {
        debug_assert!(at < self.places.length);
        // SAFETY: the block is padded.
        let [short, long] = self.hashing.both(unsafe { words(self.places.block.add(at)) });
        let position = self.position.wrapping_add(at as u32);
        [self.hashes.replace(position, short), self.hashes.replace(position, long)]
    }

    /// The same under only the long hash.
    #[inline(always)]
    unsafe fn enter_long(&mut self, at: usize) -> [E; 2] {
        debug_assert!(at < self.places.length);
        // SAFETY: the block is padded.
        let long = self.hashing.long(unsafe { words(self.places.block.add(at)) });
        self.hashes.replace(self.position.wrapping_add(at as u32), long)
    }

    /// Enters `at`, and returns a match from the table or the dictionary. The long hash goes first.
    #[inline(always)]
    unsafe fn in_table(&mut self, at: usize, anchor: usize) -> Option<Match> {
        debug_assert!(anchor <= at && at < self.places.length);
        // SAFETY: `at` is in the block, which is padded, and so is any guess.
        unsafe {
            let [[new_short, old_short], [new_long, old_long]] = self.enter(at);
            let places = &self.places;
            let short = new_short.distance(old_short, places.reach);
            let long = new_long.distance(old_long, places.reach);
            let difference =
                |distance| word(places.guess(at, distance)) ^ word(places.block.add(at));
            let [has_short, has_long] = match E::FAR {
                true => [new_short.may_equal(old_short), new_long.may_equal(old_long)],
                false => [difference(short) as u32 == 0, difference(long) == 0],
            };
            let found = if (u8::from(has_short) | u8::from(has_long)) == 0 {
                None
            } else if E::FAR && !has_long && at + MIN_MATCH < self.places.length {
                // A long match may start at the next position, which the step would pass over.
                let [new, old] = self.enter_long(at + 1);
                let (is_better, other) = (new.may_equal(old), new.distance(old, self.places.reach));
                Some(self.grow(
                    at + usize::from(is_better),
                    anchor,
                    select(is_better, other, short),
                ))
            } else {
                Some(self.grow(at, anchor, select(has_long, long, short)))
            };
            if DICTIONARY {
                Some(self.in_dictionary(at, anchor, found.unwrap_or(Match::none(at))))
            } else {
                found
            }
        }
    }

    /// The longest of `best` and the dictionary's matches at `at`.
    #[inline(always)]
    unsafe fn in_dictionary(&self, at: usize, anchor: usize, mut best: Match) -> Match {
        debug_assert!(anchor <= at && at < self.places.length);
        let Some(dictionary) = self.places.dictionary else { return best };
        // SAFETY: the block is padded, and so is the dictionary, whose positions are in it.
        unsafe {
            let (line, bytes) = (dictionary.line(), word(self.places.block.add(at)));
            for index in dictionary.candidates(bytes).map(usize::from) {
                if word(line.start().add(index)) as u32 == bytes as u32 {
                    let found =
                        self.grow(at, anchor, at + self.places.receiver_len + line.len - index);
                    best = select(found.length() > best.length(), found, best);
                }
            }
        }
        best
    }

    /// Enters the landmark of the next stretch, and returns a match there. Nothing else will search the
    /// bytes before that match, so it must start where the search has come to, or be well longer than a
    /// stretch.
    #[inline(always)]
    unsafe fn at_landmark(&mut self, anchor: usize) -> Option<Match> {
        let start = self.next_stretch.max(anchor) - STRETCH / 2;
        self.next_stretch = start + STRETCH / 2 + STRETCH;
        debug_assert!(start < self.places.length);
        let last = self.places.length.checked_sub(16).filter(|&last| start <= last)?;
        // SAFETY: the caller vouches for the CPU. The test of `last` leaves 16 bytes of the block, which with
        // its padding cover the stretch, and the next test leaves as many from the landmark on.
        unsafe {
            let pick = pick(
                VECTOR.then(|| Vectors::new_unchecked()),
                &*self.places.block.add(start).cast(),
            );
            let at = start + pick.offset();
            if !pick.is_landmark(self.effort.landmark_rarity) || at > last {
                return None;
            }
            let hash = long_hash(words(self.places.block.add(at)));
            let position = self.position.wrapping_add(at as u32);
            let [new, old] = Index::new(self.landmarks).replace(position, hash);
            *self.landmarks_entered = self.landmarks_entered.saturating_add(1);
            if at < anchor || !new.may_equal(old) {
                return None;
            }
            Some(self.grow(at, anchor, new.distance(old, self.places.reach))).filter(|found| {
                found.length()
                    >= if found.start <= start + STRETCH / 2 { STRETCH / 2 } else { 2 * STRETCH }
            })
        }
    }

    /// The match at `distance` around `at`, with no byte before `anchor`, if it has `MIN_MATCH` bytes
    /// from `at` on.
    #[inline(always)]
    unsafe fn grow(&self, at: usize, anchor: usize, distance: usize) -> Match {
        // SAFETY: the caller vouches for the position and the CPU.
        unsafe {
            match VECTOR {
                true => self.places.grow::<true>(at, anchor, distance),
                false => self.places.grow_portably(at, anchor, distance),
            }
        }
    }
}

/// The bytes at `place` that are hashed.
///
/// # Safety
///
/// There must be 16 bytes.
#[inline(always)]
unsafe fn words(place: *const u8) -> [u64; 2] {
    // SAFETY: the caller vouches for the bytes.
    unsafe { [word(place), word(place.add(8))] }
}

/// Where the bytes are that a block can copy.
#[derive(Clone, Copy)]
struct Places<'a> {
    /// Between `LEAD` and `STRIDE` more bytes.
    block: *const u8,
    length: usize,
    ring: Ring<'a>,
    reach: usize,
    /// How many bytes the decoder's window has, and so where the dictionary ends.
    receiver_len: usize,
    dictionary: Option<&'a Dictionary>,
}

/// An earlier byte, and how many bytes a match may take before it and from it on.
struct Earlier {
    place: *const u8,
    before: usize,
    after: usize,
}

impl Places<'_> {
    /// # Safety
    ///
    /// `at` must be in the block. `VECTOR` needs a CPU of the AVX2 or NEON tier.
    #[inline(always)]
    unsafe fn grow<const VECTOR: bool>(&self, at: usize, anchor: usize, distance: usize) -> Match {
        debug_assert!(anchor <= at && at < self.length);
        let none = Match::none(at);
        let Some(Earlier { place, before, after }) = self.source(at, distance) else {
            return none;
        };
        // SAFETY: the block and every source are padded at both ends.
        unsafe {
            let here = self.block.add(at);
            let forward = long_common_length::<VECTOR>(here, place, after.min(self.length - at));
            let backward = common_length_before(here, place, before.min(at - anchor), forward);
            select(
                forward >= MIN_MATCH,
                Match { start: at - backward, end: at + forward, distance },
                none,
            )
        }
    }

    /// One copy serves all the portable loops.
    #[inline(never)]
    unsafe fn grow_portably(&self, at: usize, anchor: usize, distance: usize) -> Match {
        // SAFETY: the caller vouches for the position.
        unsafe { self.grow::<false>(at, anchor, distance) }
    }

    /// The byte at `distance` before `at`, if that is in the block or the ring. Otherwise it is some
    /// other place with `LEAD` bytes before it and `STRIDE` from it on. This needs no branch.
    #[inline(always)]
    fn guess(&self, at: usize, distance: usize) -> *const u8 {
        let offset = at.wrapping_sub(distance);
        let index = (self.ring.head.wrapping_add(offset) & self.ring.mask).min(self.ring.usable());
        select(
            distance <= at,
            self.block.wrapping_add(offset),
            self.ring.start().wrapping_add(index),
        )
    }

    /// The source at `distance` before `at`, if a match may start there.
    #[inline(always)]
    fn source(&self, at: usize, distance: usize) -> Option<Earlier> {
        let (ring, back) = (self.ring, distance.wrapping_sub(at));
        // A distance of zero would make the bytes match themselves.
        if distance.wrapping_sub(1) < self.reach.min(at + ring.len) {
            let (inside, index) = (distance <= at, ring.head.wrapping_sub(back) & ring.mask);
            return Some(Earlier {
                place: self.guess(at, distance),
                before: select(
                    inside,
                    at.wrapping_sub(distance),
                    index.min(ring.len.wrapping_sub(back)),
                ),
                after: select(inside, MAX_BLOCK, back.min(ring.mask - index + 1)),
            });
        }
        let (line, back) = (self.dictionary?.line(), distance.checked_sub(at + self.receiver_len)?);
        let index = line.len.checked_sub(back).filter(|_| back > 0)?;
        Some(Earlier { place: line.start().wrapping_add(index), before: index, after: back })
    }
}
