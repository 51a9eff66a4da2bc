//! A hash table that keeps several earlier positions for each hash.
//!
//! They stand side by side in a *row*, the latest first, so a lookup misses the cache once. Each has
//! a *tag* of more bits of its hash, which turns most false candidates away without a look at the
//! window. The idea is that of the row hash in zstd's lazy levels.

use crate::kernel::prefetch;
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
    entered: usize,
}

impl Rows {
    pub(super) fn bytes(&self) -> usize {
        size_of_val(&*self.rows)
    }

    /// The bytes that make room for `coming` entries besides those so far, up to `most` in all. The table
    /// grows four times over at a step, so that memory follows the bytes sent.
    pub(super) fn wanted_bytes(&self, coming: usize, most: usize) -> usize {
        let wanted = (self.entered.saturating_add(coming).min(most) / WIDTH).max(2);
        let mut rows = self.rows.len();
        if wanted > rows {
            rows = wanted.next_power_of_two().max(4 * rows).min((most / WIDTH).max(2));
        }
        rows * size_of::<[u32; WIDTH]>()
    }

    /// `bytes` must be a power of two, for two rows at least.
    pub(super) fn resize(&mut self, bytes: usize) {
        resize(&mut self.rows, bytes / size_of::<[u32; WIDTH]>());
        self.shift = 64 - self.rows.len().ilog2();
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, hash: u64) {
        self.rows.get((hash >> self.shift) as usize).into_iter().for_each(prefetch);
    }

    /// Enters `position`, and returns the earlier positions that may have the same hash.
    #[inline(always)]
    pub(super) fn enter(&mut self, position: u32, hash: u64) -> Candidates {
        let entry = position << TAG_BITS | u32::from((hash >> 32) as u8);
        let slot = &mut self.rows[(hash >> self.shift) as usize];
        let row = *slot;
        *slot = std::array::from_fn(|age| if age == 0 { entry } else { row[age - 1] });
        self.entered = self.entered.wrapping_add(1);
        let mut alike = 0;
        for (age, older) in row.iter().enumerate() {
            alike |= u32::from((older ^ entry) << (32 - TAG_BITS) == 0) << age;
        }
        Candidates { row, entry, alike }
    }
}

/// The distances to earlier positions, the nearest first. They are only hints.
pub(super) struct Candidates {
    row: [u32; WIDTH],
    entry: u32,
    /// A bit for each place in the row that has the tag of `entry`, and is still to come.
    alike: u32,
}

impl Iterator for Candidates {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let older = *self.row.get(self.alike.trailing_zeros() as usize)?;
        self.alike &= self.alike - 1;
        Some((self.entry.wrapping_sub(older).wrapping_sub(1) >> TAG_BITS) as usize + 1)
    }
}
