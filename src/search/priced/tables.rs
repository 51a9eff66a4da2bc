//! What the priced finder keeps between blocks.

use super::prices::Prices;
use super::rows::Rows;
use crate::history::MULTIPLIER;
use crate::search::Freeing;

/// The most entries in the two tables, which take four bytes each.
const SHORT_ENTRIES: usize = 1 << 16;
const LONG_ENTRIES: usize = 1 << 19;
/// The same for the first table, if short values recur.
const KEEN_ENTRIES: usize = 1 << 18;

#[derive(Clone, Default)]
pub(crate) struct PricedTables {
    /// By the hash of four bytes.
    pub(super) short: Rows,
    /// By the hash of eight bytes, or of a passage.
    pub(super) long: Rows,
    pub(super) prices: Prices,
}

impl PricedTables {
    /// The bytes of each table.
    pub(crate) fn sizes(&self) -> [usize; 2] {
        [self.short.bytes(), self.long.bytes()]
    }

    /// The sizes for so many `entries`.
    pub(crate) fn sizes_for(entries: usize, is_keen: bool) -> [usize; 2] {
        [if is_keen { KEEN_ENTRIES } else { SHORT_ENTRIES }, LONG_ENTRIES]
            .map(|most| Rows::bytes_for(entries.min(most)))
    }

    pub(crate) fn resize(&mut self, [short, long]: [usize; 2], freeing: Freeing) {
        self.short.resize(short, freeing);
        self.long.resize(long, freeing);
    }

    #[cold]
    pub(crate) fn free(self, freeing: Freeing) {
        self.short.free(freeing);
        self.long.free(freeing);
    }

    /// Enters a position whose bytes start with `word`.
    #[inline(always)]
    pub(crate) fn enter(&mut self, position: u32, word: u64) {
        let [short, long] = hashes(word);
        self.short.enter(position, short);
        self.long.enter(position, long);
    }
}

/// The hashes of the first four and of all eight bytes of `word`.
#[inline(always)]
pub(super) fn hashes(word: u64) -> [u64; 2] {
    [u64::from(word as u32).wrapping_mul(MULTIPLIER), (word ^ word >> 29).wrapping_mul(MULTIPLIER)]
}
