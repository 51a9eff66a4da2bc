//! A hash table that keeps several earlier positions for each hash.
//!
//! They stand side by side in a *row*, the latest first, so a lookup misses the cache once. Each has
//! a *tag* of more bits of its hash, which turns most false candidates away without a look at the
//! window. The idea is that of the row hash in zstd's lazy levels.

use crate::kernel::prefetch;
use crate::search::Freeing;
use crate::search::entry::resize;

/// An entry has 24 bits of a position, over its tag.
const TAG_BITS: u32 = 8;
/// The entries in a row. Twice as many save 0.4%, and take 7% longer.
const WIDTH: usize = 4;

#[derive(Clone, Default)]
pub(super) struct Rows {
    rows: Box<[[u32; WIDTH]]>,
    /// The top bits of a hash pick the row.
    shift: u32,
}

impl Rows {
    pub(super) fn bytes(&self) -> usize {
        size_of_val(&*self.rows)
    }

    pub(super) fn bytes_for(entries: usize) -> usize {
        entries.next_power_of_two().max(2 * WIDTH) * size_of::<u32>()
    }

    /// `bytes` must be a power of two, for two rows at least.
    pub(super) fn resize(&mut self, bytes: usize, freeing: Freeing) {
        resize(&mut self.rows, bytes / size_of::<[u32; WIDTH]>(), freeing);
        self.shift = 64 - self.rows.len().ilog2();
    }

    pub(super) fn free(self, freeing: Freeing) {
        freeing.free(self.rows.into_vec());
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, hash: u64) {
        self.rows.get((hash >> self.shift) as usize).into_iter().for_each(prefetch);
    }

    /// Enters `position`, and returns the row as it was.
    #[inline(always)]
    pub(super) fn enter(&mut self, position: u32, hash: u64) -> Row {
        let entry = position << TAG_BITS | u32::from((hash >> 32) as u8);
        let slot = &mut self.rows[(hash >> self.shift) as usize];
        let older = *slot;
        *slot = std::array::from_fn(|age| if age == 0 { entry } else { older[age - 1] });
        Row { entry, older }
    }
}

pub(super) struct Row {
    entry: u32,
    older: [u32; WIDTH],
}

/// Distances to earlier positions that may have the same bytes. They are only hints.
#[derive(Default)]
pub(super) struct Candidates {
    /// Room for three rows and the dictionary's two.
    distances: [u32; 4 * WIDTH],
    count: usize,
}

impl Candidates {
    /// Adds those of `row` that have the tag of its new entry, the nearest first. A branch on each
    /// tag would often be mispredicted.
    #[inline(always)]
    pub(super) fn add_row(&mut self, Row { entry, older }: Row) {
        for older in older {
            let distance = (entry.wrapping_sub(older).wrapping_sub(1) >> TAG_BITS) + 1;
            self.distances[self.count % (4 * WIDTH)] = distance;
            self.count += usize::from(older as u8 == entry as u8);
        }
    }

    #[inline(always)]
    pub(super) fn add_nearest(&mut self, row: Row) {
        let most = self.count + 1;
        self.add_row(row);
        self.count = self.count.min(most);
    }

    #[inline(always)]
    pub(super) fn add(&mut self, distance: usize) {
        self.distances[self.count % (4 * WIDTH)] = distance as u32;
        self.count += 1;
    }

    #[inline(always)]
    pub(super) fn distances(&self) -> &[u32] {
        &self.distances[..self.count]
    }
}
