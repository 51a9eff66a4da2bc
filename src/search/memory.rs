//! All that a sender keeps for finding matches: its window, and tables of places in it.
//!
//! It is only a cache. With less of it, or none, a sender finds fewer matches, and the peer notices
//! nothing. So a *limit* can cut it down between any two blocks.

use super::entry::{Hashing, long_hash, replace, words};
use super::sizes::{Demand, Needs, Sizes, landmark_rarity};
use super::tables::FinderTables;
use super::{Freeing, Strategy};
use crate::history::Window;
use crate::kernel::Cpu;
use crate::kernel::matched::landmarks::{Landmark, Landmarks};

/// A finder that catches up learns one position in this many, or fewer if its table is small.
const CATCH_UP_STEP: usize = 5;

/// In a copy, one stretch in so many bytes is examined for a landmark.
const RENEWAL_STEP: usize = 1024;

/// The table of landmarks has this many entries for each that has entered, as far as it may grow.
const LANDMARK_ROOM: usize = 8;

#[derive(Clone)]
pub(crate) struct Memory {
    pub(super) window: Window,
    pub(super) tables: FinderTables,
    pub(super) unsearched: Unsearched,
    /// For the next block.
    strategy: Strategy,
    /// The most that any block so far has called for.
    demand: Demand,
    /// The most bytes in the window's ring. The tables may take about as many again.
    limit: usize,
    freeing: Freeing,
    prepared: Prepared,
    /// Whether the finder has changed, and has not learnt the window yet.
    is_behind: bool,
    /// That of the latest [`Effort`](super::Effort).
    pub(super) keenness: Option<u8>,
}

/// Where the blocks are that have entered the window with no search.
#[derive(Clone, Default)]
pub(super) struct Unsearched {
    /// The first that the finder has not learnt since.
    pub(super) unlearnt_since: Option<u64>,
    /// The end of the last.
    pub(super) until: u64,
    /// Where such a block, or a repeat of one, last came.
    pub(super) last_met: Option<u64>,
    /// Where the last block started that the sieve has seen.
    pub(super) last_sifted: u64,
}

/// How far the tables serve as they are.
#[derive(Clone, Copy, Default)]
struct Prepared {
    /// A position in the stream.
    until: u64,
    longest: usize,
    landmarks_entered: u32,
}

impl Memory {
    /// A limit is zero, or a power of two between these. The highest one restricts nothing.
    pub(crate) const LOWEST_LIMIT: usize = 1 << 10;
    pub(crate) const HIGHEST_LIMIT: usize = 1 << 24;

    #[inline]
    pub(crate) fn new(window: usize, strategy: Strategy) -> Self {
        Self {
            window: Window::new(window),
            tables: FinderTables::default(),
            unsearched: Unsearched::default(),
            strategy,
            demand: Demand { window, strategy, longest: 0, sent: 0 },
            limit: Self::HIGHEST_LIMIT,
            freeing: Freeing::ToAllocator,
            prepared: Prepared::default(),
            is_behind: false,
            keenness: None,
        }
    }

    /// The bytes that the stream has had.
    #[inline]
    pub(crate) fn position(&self) -> u64 {
        self.window.position()
    }

    /// How many of those the window has.
    pub(crate) fn kept(&self) -> usize {
        self.window.ring().len
    }

    /// Puts a block in the window with no search.
    pub(crate) fn pass(&mut self, block: &[u8]) {
        self.window.push(block);
    }

    /// Keeps the window for another finder.
    pub(crate) fn set_strategy(&mut self, strategy: Strategy) {
        self.strategy = strategy;
        self.tables.resize(Sizes::default(), self.freeing);
        self.tables.landmarks_entered = 0;
        self.prepared = Prepared::default();
        self.is_behind = true;
    }

    #[cold]
    pub(super) fn set_keenness(&mut self, keenness: Option<u8>) {
        self.keenness = keenness;
        self.tables.hashing = keenness.map_or(Hashing::default(), Hashing::for_values_of);
        self.prepared = Prepared::default();
        self.is_behind = keenness.is_some();
    }

    /// Takes in that a block of `length` comes next, and returns whether that may change [`bytes`](Self::bytes).
    #[inline(always)]
    pub(crate) fn expect(&mut self, length: usize) -> bool {
        let Demand { strategy, longest, sent, .. } = self.demand;
        let end = (self.position() + length as u64).max(1);
        let is_more = end > sent || length > longest || strategy != self.strategy;
        if is_more {
            self.demand.strategy = self.strategy;
            self.demand.longest = longest.max(length);
            self.demand.sent = sent.max(end.next_power_of_two());
        }
        is_more
    }

    /// The most that it holds under `limit`, with the blocks that it has been told to [expect](Self::expect).
    pub(crate) fn bytes(&self, limit: usize) -> usize {
        Sizes::of(self.demand, Needs::MOST, limit).total()
    }

    #[inline]
    pub(crate) fn limit(&self) -> usize {
        self.limit
    }

    /// `freeing` also holds for what is freed later.
    pub(crate) fn set_limit(&mut self, limit: usize, freeing: Freeing) {
        assert!(limit == 0 || limit >= Self::LOWEST_LIMIT);
        self.limit = limit;
        self.freeing = freeing;
        self.resize_tables(Sizes::default());
        self.prepared = Prepared::default();
        freeing.free(self.window.set_limit(limit));
    }

    /// Grows the ring ahead of a block of `length`, if the allocator must not keep the old one's pages.
    pub(crate) fn reserve(&mut self, length: usize) {
        if matches!(self.freeing, Freeing::ToSystem) {
            self.freeing.free(self.window.reserve(length));
        }
    }

    /// Whether the tables need no [preparing](Self::prepare) for a block of `length` that is not sifted.
    #[inline(always)]
    pub(super) fn is_prepared(&self, length: usize) -> bool {
        let Prepared { until, longest, landmarks_entered } = self.prepared;
        self.position() + (length as u64) < until
            && length <= longest
            && self.tables.landmarks_entered <= landmarks_entered
    }

    /// Gives the tables their sizes for a block of `length`.
    #[inline(never)]
    pub(super) fn prepare(&mut self, cpu: Cpu, length: usize, sifts: bool, is_dense: bool) {
        self.expect(length);
        let coming = if sifts { 1 + length / 256 } else { 0 };
        let entered = (self.tables.landmarks_entered as usize).saturating_add(coming);
        let needs = Needs {
            landmarks: entered.saturating_mul(LANDMARK_ROOM),
            is_dense,
            is_keen: self.keenness.is_some(),
        };
        let sent = (self.position() + length as u64).next_power_of_two();
        let demand = Demand { longest: length, sent, ..self.demand };
        let most = self.resize_tables(Sizes::of(demand, needs, self.limit));

        let landmarks = &self.tables.landmarks;
        let is_grown = size_of_val(&**landmarks) == most.landmarks;
        self.prepared = Prepared {
            until: sent + 1,
            longest: self.prepared.longest.max(length),
            landmarks_entered: if is_grown {
                u32::MAX
            } else {
                (landmarks.len() / LANDMARK_ROOM) as u32
            },
        };
        if std::mem::take(&mut self.is_behind) {
            self.catch_up(usize::MAX);
            self.enter_landmarks(cpu);
        }
    }

    /// Grows the tables to `wanted`, within what [`bytes`](Self::bytes) has told. Returns that bound.
    fn resize_tables(&mut self, wanted: Sizes) -> Sizes {
        let most = Sizes::of(self.demand, Needs::MOST, self.limit);
        let sizes = self.tables.sizes().combine(wanted, usize::max).combine(most, usize::min);
        self.tables.resize(sizes, self.freeing);
        most
    }

    /// Enters the latest bytes of the window, up to `most`, which the finder has not seen.
    #[cold]
    pub(super) fn catch_up(&mut self, most: usize) {
        let parts = self.window.ring().latest(most);
        let length = parts[0].len() + parts[1].len();
        let sizes = self.tables.sizes();
        let entries = sizes.near / 2 + sizes.far / 8 + sizes.priced[1] / 4;
        // An odd step is out of step with the finders' own.
        let step =
            (length / entries.max(1)).max(if self.keenness.is_some() { 1 } else { CATCH_UP_STEP })
                | 1;
        let mut position = (self.window.position() as u32).wrapping_sub(length as u32);
        for part in parts {
            for at in (0..part.len()).step_by(step) {
                self.tables.enter(position.wrapping_add(at as u32), words(&part[at..]));
            }
            position = position.wrapping_add(part.len() as u32);
        }
    }

    /// Enters a few landmarks of `block`, which has just entered the window. Otherwise those of a reply that keeps
    /// coming would lead to its first copy, even after that has left the window.
    #[inline(never)]
    pub(super) fn renew_landmarks(&mut self, cpu: Cpu, block: &[u8], rarity: u8) {
        if self.tables.landmarks.is_empty() {
            return;
        }
        let position = (self.position() as u32).wrapping_sub(block.len() as u32);
        for Landmark { at, .. } in Landmarks::of(cpu, block, rarity).every(RENEWAL_STEP) {
            let hash = long_hash(words(&block[at..]));
            replace(&mut self.tables.landmarks, position.wrapping_add(at as u32), hash);
        }
    }

    #[cold]
    fn enter_landmarks(&mut self, cpu: Cpu) {
        let ring = self.window.ring();
        let mut position = (self.window.position() as u32).wrapping_sub(ring.len as u32);
        for part in ring.latest(ring.len) {
            for Landmark { at, .. } in Landmarks::of(cpu, part, landmark_rarity(self.window.size()))
            {
                let hash = long_hash(words(&part[at..]));
                self.tables.enter_landmark(position.wrapping_add(at as u32), hash);
            }
            position = position.wrapping_add(part.len() as u32);
        }
    }
}
