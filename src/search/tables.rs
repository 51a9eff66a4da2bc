//! The finders' tables, and their sizes.

use super::entry::{hashes, replace, resize};
use super::{Freeing, Slots, priced};
use crate::format::matched::Distances;

/// Only those that the stream's finder uses are ever allocated.
#[derive(Clone, Default)]
pub(super) struct Tables {
    /// For a window of up to 64 KiB. Both greedy finders share it.
    pub(super) near: Box<[u16]>,
    /// For a long window.
    pub(super) far: Box<[u32]>,
    /// The thorough finder and the sieve share it.
    pub(super) landmarks: Box<[u32]>,
    pub(super) landmarks_entered: u32,
    pub(super) priced: Option<Box<priced::Tables>>,
}

/// The bytes of each table: zero, or a power of two.
#[derive(Clone, Copy, Default)]
pub(super) struct Sizes {
    pub(super) near: usize,
    pub(super) far: usize,
    pub(super) landmarks: usize,
    pub(super) priced: Option<[usize; 2]>,
}

impl Sizes {
    /// Grows the tables to `slots`, and that of landmarks to `landmarks` entries. None shrinks.
    pub(super) fn grown(mut self, slots: Slots, landmarks: usize, distances: Distances) -> Self {
        let grown = |bytes: usize, wanted: usize| bytes.max(wanted.next_power_of_two());
        let hashes = slots.hashes.max(2) as usize;
        if slots.priced > 0 {
            let [short, long] = self.priced.unwrap_or_default();
            let wanted = priced::Tables::sizes_for(slots.priced as usize);
            self.priced = Some([short.max(wanted[0]), long.max(wanted[1])]);
        } else if slots.hashes == 0 {
            return self;
        } else if distances == Distances::Far {
            self.far = grown(self.far, 4 * hashes);
        } else {
            self.near = grown(self.near, 2 * hashes);
        }
        if landmarks > 0 {
            self.landmarks = grown(self.landmarks, 4 * landmarks.max(2));
        }
        self
    }

    pub(super) fn total(self) -> usize {
        let priced =
            self.priced.map_or(0, |[short, long]| size_of::<priced::Tables>() + short + long);
        self.near + self.far + self.landmarks + priced
    }

    /// Cuts the tables down to about as much as a ring of `limit` bytes takes.
    #[inline]
    pub(super) fn within(self, limit: usize) -> Self {
        Self {
            near: self.near.min(limit),
            far: self.far.min(limit),
            landmarks: self.landmarks.min(limit / 8),
            priced: self
                .priced
                .filter(|_| limit > 0)
                .map(|sizes| sizes.map(|size| size.min(limit / 2))),
        }
    }
}

impl Tables {
    #[inline]
    pub(super) fn sizes(&self) -> Sizes {
        Sizes {
            near: size_of_val(&*self.near),
            far: size_of_val(&*self.far),
            landmarks: size_of_val(&*self.landmarks),
            priced: self.priced.as_deref().map(priced::Tables::sizes),
        }
    }

    #[inline]
    pub(super) fn resize(&mut self, sizes: Sizes, freeing: Freeing) {
        resize(&mut self.near, sizes.near / 2, freeing);
        resize(&mut self.far, sizes.far / 4, freeing);
        resize(&mut self.landmarks, sizes.landmarks / 4, freeing);
        if let Some(sizes) = sizes.priced {
            self.priced.get_or_insert_default().resize(sizes, freeing);
        } else if let Some(priced) = self.priced.take() {
            priced.free(freeing);
        }
    }

    /// Tells whichever finder is in use that the bytes at `position` start with `words`.
    #[inline]
    pub(super) fn enter(&mut self, position: u32, words: [u64; 2]) {
        if let Some(priced) = &mut self.priced {
            return priced.enter(position, words[0]);
        }
        let [short, long] = hashes(words);
        replace(&mut self.near, position, short);
        replace(&mut self.far, position, short);
        replace(&mut self.far, position, long);
    }

    /// Enters a landmark, and returns its entry and the one that it replaced.
    #[inline(always)]
    pub(super) fn enter_landmark(&mut self, position: u32, hash: u64) -> Option<[u32; 2]> {
        self.landmarks_entered = self.landmarks_entered.saturating_add(1);
        replace(&mut self.landmarks, position, hash)
    }
}
