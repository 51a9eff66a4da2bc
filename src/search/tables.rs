//! The finders' tables.

use super::Freeing;
use super::entry::{Hashing, replace, resize};
use super::priced::PricedTables;
use super::sizes::Sizes;

/// Only those that the stream's finder uses are ever allocated.
#[derive(Clone, Default)]
pub(super) struct FinderTables {
    /// For a window of up to 64 KiB. Both greedy finders share it.
    pub(super) near: Box<[u16]>,
    /// For a long window.
    pub(super) far: Box<[u32]>,
    pub(super) hashing: Hashing,
    /// The thorough finder and the sieve share it.
    pub(super) landmarks: Box<[u32]>,
    pub(super) landmarks_entered: u32,
    pub(super) priced: Option<Box<PricedTables>>,
}

impl FinderTables {
    #[inline]
    pub(super) fn sizes(&self) -> Sizes {
        Sizes {
            ring: 0,
            near: size_of_val(&*self.near),
            far: size_of_val(&*self.far),
            landmarks: size_of_val(&*self.landmarks),
            priced: self.priced.as_deref().map_or([0; 2], PricedTables::sizes),
        }
    }

    #[inline]
    pub(super) fn resize(&mut self, sizes: Sizes, freeing: Freeing) {
        resize(&mut self.near, sizes.near / 2, freeing);
        resize(&mut self.far, sizes.far / 4, freeing);
        resize(&mut self.landmarks, sizes.landmarks / 4, freeing);
        if sizes.priced[0] > 0 {
            self.priced.get_or_insert_default().resize(sizes.priced, freeing);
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
        let [short, long] = self.hashing.both(words);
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
