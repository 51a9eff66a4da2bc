//! All that a sender keeps for finding matches: its window, and tables of places in it.
//!
//! It is only a cache. With less of it, or none, a sender finds fewer matches, and the peer notices
//! nothing. So a *limit* can cut it down between any two blocks.

use super::entry::{hashes, words};
use super::tables::{Sizes, Tables};
use super::{Effort, Freeing, Slots};
use crate::history::Window;
use crate::kernel::matched::landmarks::{STRETCH, pick};

/// A finder that catches up learns one position in this many, or fewer if its table is small.
const CATCH_UP_STEP: usize = 5;

#[derive(Clone)]
pub(crate) struct Memory {
    pub(crate) window: Window,
    pub(super) tables: Tables,
    /// The most bytes in the window's ring. The tables may take about as many again.
    limit: usize,
    pub(crate) freeing: Freeing,
    /// Whether the finder has changed, and has not learnt the window yet.
    is_behind: bool,
    /// Where the last block started that the sieve has seen.
    pub(super) last_sifted: u64,
}

impl Memory {
    /// A limit is zero, or a power of two between these. The highest one restricts nothing.
    pub(crate) const LOWEST_LIMIT: usize = 1 << 10;
    pub(crate) const HIGHEST_LIMIT: usize = 1 << 24;

    #[inline]
    pub(crate) fn new(window: usize) -> Self {
        Self {
            window: Window::new(window),
            tables: Tables::default(),
            limit: Self::HIGHEST_LIMIT,
            freeing: Freeing::ToAllocator,
            is_behind: false,
            last_sifted: 0,
        }
    }

    #[inline]
    pub(crate) fn limit(&self) -> usize {
        self.limit
    }

    pub(crate) fn set_limit(&mut self, limit: usize) {
        assert!(limit == 0 || limit >= Self::LOWEST_LIMIT);
        self.limit = limit;
        self.tables.resize(self.tables.sizes().within(limit), self.freeing);
        self.freeing.free(self.window.set_limit(limit));
    }

    /// Grows the ring ahead of a block of `length`, if the allocator must not keep the old one's pages.
    pub(crate) fn reserve(&mut self, length: usize) {
        if matches!(self.freeing, Freeing::ToSystem) {
            self.freeing.free(self.window.reserve(length));
        }
    }

    /// The most that it would hold under `limit`, after `length` more bytes and with tables of up to
    /// `slots`. Content has no part in that.
    pub(crate) fn most_bytes(&self, length: usize, slots: Slots, limit: usize) -> usize {
        let landmarks = slots.landmarks.max(slots.most_landmarks) as usize;
        let sizes = Sizes::default().grown(slots, landmarks, self.window.distances());
        self.window.bytes_after(length, limit) + sizes.within(limit).total()
    }

    /// Keeps the window for another finder.
    pub(crate) fn change_finder(&mut self) {
        self.tables.resize(Sizes::default(), self.freeing);
        self.tables.landmarks_entered = 0;
        self.is_behind = true;
    }

    /// Gives the tables their sizes for a block of `length`.
    #[inline(never)]
    pub(crate) fn prepare(&mut self, length: usize, effort: &Effort) {
        let coming = if effort.sifts { 1 + length / 256 } else { 0 };
        let landmarks = self.landmark_slots(effort.slots, coming as u32);
        let sizes = self.tables.sizes().grown(effort.slots, landmarks, self.window.distances());
        self.tables.resize(sizes.within(self.limit), self.freeing);
        if std::mem::take(&mut self.is_behind) {
            self.catch_up(usize::MAX);
            self.enter_landmarks(effort.slots.landmark_rarity);
        }
    }

    /// Whether a greedy finder's tables need no [preparing](Self::prepare).
    #[inline(always)]
    pub(super) fn is_prepared<const FAR: bool>(&self, slots: Slots) -> bool {
        let Tables { near, far, landmarks, .. } = &self.tables;
        let hashes = slots.hashes.max(2) as usize;
        match FAR {
            true => {
                far.len() >= hashes.min(self.limit / 4)
                    && landmarks.len() >= self.landmark_slots(slots, 0).min(self.limit / 32)
                    && !far.is_empty()
            }
            false => near.len() >= hashes.min(self.limit / 2) && !near.is_empty(),
        }
    }

    #[inline(always)]
    fn landmark_slots(&self, slots: Slots, coming: u32) -> usize {
        let roomy = self.tables.landmarks_entered.saturating_add(coming).saturating_mul(8);
        roomy.min(slots.most_landmarks).max(slots.landmarks) as usize
    }

    /// Enters the latest bytes of the window, up to `most`, which the finder has not seen.
    #[cold]
    pub(crate) fn catch_up(&mut self, most: usize) {
        let parts = self.window.ring().latest(most);
        let length = parts[0].len() + parts[1].len();
        let sizes = self.tables.sizes();
        let entries = sizes.priced.map_or(sizes.near / 2 + sizes.far / 8, |[_, long]| long / 4);
        // An odd step is out of step with the finders' own.
        let step = (length / entries.max(1)).max(CATCH_UP_STEP) | 1;
        let mut position = (self.window.position() as u32).wrapping_sub(length as u32);
        for part in parts {
            for at in (0..part.len()).step_by(step) {
                self.tables.enter(position.wrapping_add(at as u32), words(&part[at..]));
            }
            position = position.wrapping_add(part.len() as u32);
        }
    }

    #[cold]
    fn enter_landmarks(&mut self, rarity: u8) {
        let ring = self.window.ring();
        let mut position = (self.window.position() as u32).wrapping_sub(ring.len as u32);
        for part in ring.latest(ring.len) {
            for start in (0..part.len()).step_by(STRETCH) {
                if let Some(pick) = part[start..].first_chunk().map(|stretch| pick(None, stretch))
                    && pick.is_landmark(rarity)
                {
                    let at = start + pick.offset();
                    let [_, hash] = hashes(words(&part[at..]));
                    self.tables.enter_landmark(position.wrapping_add(at as u32), hash);
                }
            }
            position = position.wrapping_add(part.len() as u32);
        }
    }
}
