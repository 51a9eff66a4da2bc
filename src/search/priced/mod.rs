//! The priced match finder, which looks for the cheapest way through a block.
//!
//! It goes forward, and keeps the cheapest known way to each position, as LZMA's and zstd's optimal
//! parsers do. From each position it offers a literal, matches at the recent distances, and matches
//! from hash tables. Searching every position would be slow, so it goes by the *lead*, which is the
//! match found so far that ends furthest on:
//!
//! ```text
//!            | head |         middle          | tail |
//! the lead:  |---------------------------------------|
//! ```
//!
//! The tables are searched only in its head, where a better match may start a little later, and in
//! its tail. A match that is found there goes past the lead, and is grown backwards into the middle.
//!
//! A block is done in *stretches*, and prices are brought up to date between two. A position has a
//! fixed number of candidates, and no comparison leaves its stretch, so the time for a byte is bounded.

#![forbid(unsafe_code)]

mod path;
mod prices;
mod rows;
mod sources;
mod tables;

use std::num::NonZero;

use path::{Path, State};
use rows::Candidates;
use sources::{MatchStart, Sources};
pub(super) use tables::PricedTables;
use tables::hashes;

use super::Request;
use crate::format::matched::{COMPACT_LITERALS, Distances};
use crate::history::{Dictionary, MULTIPLIER, Window};
use crate::kernel::matched::MIN_MATCH;
use crate::search::parse::Match;

/// The positions after the first that belong to the lead's head, and those before its end that make its tail.
const HEAD: usize = 1;
const TAIL: usize = 2;
/// How far from its start a lead may still have a head, in bulk data.
const FAR_BACK: usize = 7;
/// The middle of a longer lead is jumped over. In a shorter one, recent distances are still tried.
const LONG_LEAD: usize = 12;
/// The usual number of bytes that change in a field of a record.
const FIELD: usize = 2;
/// The bytes that the widest hash spans.
const PASSAGE: usize = 512;
/// After this many literals in a row, only [landmarks](is_landmark) are searched and entered, and a
/// position now and then, since a short pattern may have no landmark.
const NOISE: u32 = 64;
/// A stretch is searched up to this length, and its last match may add `OVERRUN`.
const STRETCH: usize = 2048;
const OVERRUN: usize = 512;

/// The matches of a block that has not entered `window` yet. `padded` is the block and `STRIDE` more bytes.
pub(super) fn find(
    tables: &mut PricedTables,
    window: &Window,
    padded: &[u8],
    request: &Request<'_>,
    is_keen: bool,
) -> Vec<Match> {
    let Request { block, dictionary, recent, reach, codes, .. } = *request;
    let is_compact = block.len() < COMPACT_LITERALS;
    if !is_compact {
        tables.prices.loosen();
    }
    let mut search = PricedSearch {
        tables,
        padded,
        block,
        is_bulk: !is_compact && !is_keen,
        sources: Sources::new(block, window, dictionary, reach),
        dictionary,
        distances: window.distances(),
        position: window.position() as u32,
        path: Path::new(block.len().min(STRETCH + OVERRUN), window.distances()),
        start: 0,
        limit: 0,
        lead: Match::none(0),
        head_end: 0,
        indexed: 0,
    };
    let mut matches = Vec::with_capacity(block.len() / 16 + 4);
    let mut state = State { run: 0, recent };

    while search.start < block.len() {
        search.tables.prices.refresh(codes, search.distances, is_compact);
        let end = search.stretch(state);
        search.take_stretch(end, &mut state, &mut matches);
    }
    search.index_up_to(block.len().saturating_sub(MIN_MATCH - 1));
    matches
}

struct PricedSearch<'a> {
    tables: &'a mut PricedTables,
    padded: &'a [u8],
    block: &'a [u8],
    /// Whether the block is so long that its time matters more than its last few bytes. Values from a set need the full search all the same.
    is_bulk: bool,
    sources: Sources<'a>,
    dictionary: Option<&'a Dictionary>,
    distances: Distances,
    /// Where in the stream the block starts.
    position: u32,
    path: Path,
    /// Where the stretch starts, and where its matches must end.
    start: usize,
    limit: usize,
    lead: Match,
    /// The last position of the lead's head.
    head_end: usize,
    /// The positions before this one have had their turn to enter the tables.
    indexed: usize,
}

impl PricedSearch<'_> {
    /// Finds the ways through the next stretch, and returns its end.
    #[inline(always)]
    fn stretch(&mut self, state: State) -> usize {
        let stop =
            self.block.len().min(self.start + STRETCH.min(16 * self.tables.prices.interval()));
        self.limit = self.block.len().min(stop + OVERRUN);
        self.lead = Match::none(self.start);
        self.path.begin(self.start, state, &self.tables.prices);
        let mut at = self.start;
        while at < stop {
            let state = self.path.settle(at);
            let in_middle = at > self.head_end && at + TAIL < self.lead.end;
            // In bulk data, a recent distance seldom pays from well inside a lead that is not short.
            let tries_recent = !self.is_bulk
                || at <= self.field_end()
                || at >= self.lead.end
                || self.lead.length() < 2 * MIN_MATCH;
            if at + MIN_MATCH <= self.limit && (tries_recent || !in_middle) {
                let end =
                    if tries_recent { self.offer_recent(at, state) } else { at + MIN_MATCH - 1 };
                if state.run >= NOISE
                    && !state.run.is_multiple_of(NOISE / 2)
                    && !is_landmark(self.word(at))
                {
                    self.indexed = at + 1;
                } else if !in_middle && !self.has_passed_head(at) {
                    self.offer_from_tables(at, end, state);
                }
            }
            if !in_middle || state.run == 0 || at < self.field_end() {
                self.path.offer_literal(at, self.block[at], state.run, &self.tables.prices);
            }
            at += 1;
            if self.lead.end == self.limit && self.limit > at + LONG_LEAD {
                break;
            } else if at > self.field_end() && at + LONG_LEAD < self.lead.end {
                at = self.lead.end - TAIL;
            }
            at = self.path.next_reached(at);
        }
        at.max(self.lead.end)
    }

    /// In bulk data, a lead that has grown back far has no head worth a search.
    #[inline(always)]
    fn has_passed_head(&self, at: usize) -> bool {
        self.is_bulk && at > self.lead.start + FAR_BACK && at + TAIL < self.lead.end
    }

    /// Up to here, literals are tried in the lead's middle too. A long lead may have started at a changed
    /// field, after which a recent distance matches again.
    #[inline(always)]
    fn field_end(&self) -> usize {
        self.head_end + if self.lead.length() >= 2 * LONG_LEAD { FIELD } else { 0 }
    }

    /// Appends the matches on the cheapest way to `end`, counts its symbols, and moves on to there.
    #[inline(never)]
    fn take_stretch(&mut self, mut end: usize, state: &mut State, matches: &mut Vec<Match>) {
        let first = matches.len();
        self.path.finish(end, matches);
        // The last match may have been cut short by the limit.
        if let [.., last] = &mut matches[first..]
            && last.end == self.limit
            && let Some(source) = self.sources.get(last.end, last.distance)
        {
            last.end += source.common_length(&self.block[last.end..]);
            end = last.end;
        }
        let prices = &mut self.tables.prices;
        for found in &matches[first..] {
            prices.count_literals(&self.block[self.start..found.start]);
            let value = NonZero::new(found.distance as u32)
                .map_or(0, |distance| state.recent.value_in(self.distances, distance));
            prices.count_sequence(
                state.run as usize + found.start - self.start,
                found.length(),
                value,
            );
            // A short match between two others may only stand in for a changed field. Its bytes get their
            // chance as literals too.
            if found.start == self.start && found.length() < 2 * MIN_MATCH {
                prices.count_literals(&self.block[found.start..][..FIELD]);
            }
            state.run = 0;
            self.start = found.end;
        }
        prices.count_literals(&self.block[self.start..end]);
        state.run += (end - self.start) as u32;
        self.start = end;
    }

    /// Offers the rest of the lead, and the matches at the recent distances. Returns the position that
    /// a match from the tables must go past, to be longer than the latter.
    #[inline(always)]
    fn offer_recent(&mut self, at: usize, state: State) -> usize {
        let lead = self.lead;
        let mut beaten = at + MIN_MATCH - 1;
        if beaten < lead.end && state.run == 0 {
            self.path.offer_match(Match { start: at, ..lead }, TAIL, &self.tables.prices);
        }
        let four = Some(self.four(at));
        for distance in state.recent.all() {
            if let Some(source) = self.sources.get(at, distance)
                && source.four(0) == four
                && (distance != lead.distance || at >= lead.end)
            {
                let found = Match {
                    start: at,
                    end: at + source.common_length(&self.block[at..self.limit]),
                    distance,
                };
                self.path.offer_match(found, TAIL, &self.tables.prices);
                self.take_lead(at, found);
                beaten = beaten.max(found.end);
            }
        }
        beaten
    }

    /// Offers each match from the tables and the dictionary that ends after `beaten`, and after the
    /// nearer ones.
    #[inline(always)]
    fn offer_from_tables(&mut self, at: usize, mut beaten: usize, state: State) {
        self.index_up_to(at);
        self.indexed = at + 1;
        let position = self.position.wrapping_add(at as u32);
        let mut candidates = Candidates::default();
        let [short, long] = hashes(self.word(at));
        let row = self.tables.short.enter(position, short);
        // Four equal bytes seldom lead past the lead from well inside it.
        if at + 1 >= self.lead.end || !self.is_bulk {
            candidates.add_row(row);
        }
        candidates.add_row(self.tables.long.enter(position, long));
        let [short, long] = hashes(self.word(at + 2));
        self.tables.short.prefetch(short);
        self.tables.long.prefetch(long);
        if let Some(dictionary) = self.dictionary {
            for index in dictionary.candidates(self.word(at)) {
                candidates.add(self.sources.distance_to_dictionary(at, index.into()));
            }
        }
        if state.run > 0 {
            // Only where a match has just ended may one that is shorter than the lead be cheaper.
            beaten = beaten.max(self.lead.end);
        } else if (at == self.lead.end || at + HEAD == self.head_end)
            && let Some(hash) = self.passage_hash(at)
        {
            // A lead has ended here, and the same bytes tend to end one in the same place.
            candidates.add_nearest(self.tables.long.enter(position, hash));
        }
        for &distance in candidates.distances() {
            let distance = distance as usize;
            // A match that ends later has to agree in these four bytes.
            let last = beaten + 1 - MIN_MATCH;
            if let Some(source) = self.sources.get(at, distance)
                && source.four(last - at) == Some(self.four(last))
            {
                let end = at + source.common_length(&self.block[at..self.limit]);
                if end > beaten {
                    beaten = end;
                    self.offer_grown(Match { start: at, end, distance }, source);
                }
            }
        }
    }

    /// Offers `found`, and the same match from as far back as it goes.
    #[inline(always)]
    fn offer_grown(&mut self, found: Match, source: MatchStart<'_>) {
        let before = &self.block[self.start.max(found.start.saturating_sub(OVERRUN))..found.start];
        let mut start = found.start - source.common_length_before(before);
        if start < found.start {
            // No way leads into the middle of the lead, until the lead is cut there.
            if !self.path.is_reached(start)
                && (self.lead.start + MIN_MATCH..self.lead.end).contains(&start)
            {
                self.path.offer_match(Match { end: start, ..self.lead }, 0, &self.tables.prices);
            }
            start = self.path.next_reached(start);
            self.path.settle(start);
            self.path.offer_match(Match { start, ..found }, TAIL, &self.tables.prices);
        }
        self.path.offer_match(found, TAIL, &self.tables.prices);
        self.take_lead(found.start, Match { start, ..found });
    }

    /// Makes a match that was found at `at` the lead, if it ends further on.
    #[inline(always)]
    fn take_lead(&mut self, at: usize, found: Match) {
        if found.end > self.lead.end {
            // A head that kept growing along a long lead would have all of it searched.
            if self.lead.end <= at + LONG_LEAD {
                self.head_end = self.lead.end.clamp(at, at + TAIL) + HEAD;
            }
            self.lead = found;
            // Its tail is searched next.
            for at in found.end - TAIL..found.end {
                let [short, long] = hashes(self.word(at));
                self.tables.short.prefetch(short);
                self.tables.long.prefetch(long);
            }
        }
    }

    /// Enters the positions that the search has passed over. Those in a long match are in the tables
    /// already from its source, so only some of them are entered again.
    #[inline(always)]
    fn index_up_to(&mut self, end: usize) {
        let gap = end.saturating_sub(self.indexed);
        let step = match gap {
            ..=8 => 1 + usize::from(self.is_bulk),
            9..=48 => 4,
            49..=256 => 8,
            _ => 32,
        };
        let mut at = self.indexed;
        while at < end {
            self.tables.enter(self.position.wrapping_add(at as u32), self.word(at));
            at += step;
        }
    }

    /// A hash of bytes from all over the next `PASSAGE`. Where the same few phrases keep coming, only
    /// this tells one place from the others.
    #[inline(always)]
    fn passage_hash(&self, at: usize) -> Option<u64> {
        let words = self.block[at..].first_chunk::<PASSAGE>()?.as_chunks().0.iter().step_by(9);
        Some(words.fold(0, |hash, &word| {
            (hash.rotate_left(29) ^ u64::from_le_bytes(word)).wrapping_mul(MULTIPLIER)
        }))
    }

    #[inline(always)]
    fn word(&self, at: usize) -> u64 {
        u64::from_le_bytes(self.padded[at..at + 8].as_chunks().0[0])
    }

    #[inline(always)]
    fn four(&self, at: usize) -> [u8; 4] {
        (self.word(at) as u32).to_le_bytes()
    }
}

/// Picks one position in eight by its first four bytes, so the same bytes get the same picks wherever they stand.
#[inline(always)]
fn is_landmark(word: u64) -> bool {
    hashes(word)[0] >> 24 & 7 == 0
}
