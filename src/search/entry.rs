//! What the greedy finders' hash tables hold.

use super::{Freeing, HASHED};
use crate::code::bits::first_padded;
use crate::history::MULTIPLIER;

/// A position in the stream, modulo the largest window that the type serves.
pub(super) trait Entry: Copy + Default {
    /// Whether this is for long windows, and so has far distances and a tag.
    const FAR: bool;

    fn new(position: u32, hash: u64) -> Self;

    /// How far `older` lies before this entry, from 1 to `reach`, which is a power of two.
    fn distance(self, older: Self, reach: usize) -> usize;

    /// Whether `older` may have the same hash.
    fn may_equal(self, older: Self) -> bool;
}

impl Entry for u16 {
    const FAR: bool = false;

    #[inline(always)]
    fn new(position: u32, _: u64) -> Self {
        position as Self
    }

    #[inline(always)]
    fn distance(self, older: Self, reach: usize) -> usize {
        (usize::from(self).wrapping_sub(usize::from(older) + 1) & (reach - 1)) + 1
    }

    #[inline(always)]
    fn may_equal(self, _: Self) -> bool {
        true
    }
}

/// 24 bits of the position, over a *tag* of 8 more bits of the hash. The tag turns most false
/// candidates away without a look at the window, which is out of the cache.
impl Entry for u32 {
    const FAR: bool = true;

    #[inline(always)]
    fn new(position: u32, hash: u64) -> Self {
        position << 8 | Self::from((hash >> 40) as u8)
    }

    #[inline(always)]
    fn distance(self, older: Self, reach: usize) -> usize {
        ((self.wrapping_sub(older).wrapping_sub(1 << 8) >> 8) as usize & (reach - 1)) + 1
    }

    #[inline(always)]
    fn may_equal(self, older: Self) -> bool {
        self as u8 == older as u8
    }
}

/// How many bytes the short and the long hash cover, as multipliers that shift the others out. A hash's top bits pick a slot.
#[derive(Clone, Copy)]
pub(super) struct Hashing {
    short: u64,
    /// For the second word.
    long: u64,
}

impl Hashing {
    /// The long hash then covers 8 bytes, which finds a longer value by its start, and two short ones in a row.
    pub(super) fn for_values_of(length: u8) -> Self {
        Self { short: MULTIPLIER << (64 - 8 * length.clamp(4, HASHED as u8)), long: 0 }
    }

    /// The short and the long hash.
    #[inline(always)]
    pub(super) fn both(self, words: [u64; 2]) -> [u64; 2] {
        [words[0].wrapping_mul(self.short), self.long(words)]
    }

    #[inline(always)]
    pub(super) fn long(self, [first, second]: [u64; 2]) -> u64 {
        first.wrapping_mul(MULTIPLIER).wrapping_add(second.wrapping_mul(self.long))
    }
}

impl Default for Hashing {
    fn default() -> Self {
        Self { short: MULTIPLIER << (64 - 8 * HASHED), long: 0xc2b2_ae3d_27d4_eb4f }
    }
}

/// The hash of all 16 bytes.
#[inline(always)]
pub(super) fn long_hash(words: [u64; 2]) -> u64 {
    Hashing::default().long(words)
}

/// The first 16 of `bytes`, with zeros for any that are missing.
#[inline(always)]
pub(super) fn words(bytes: &[u8]) -> [u64; 2] {
    let both = u128::from_le_bytes(first_padded(bytes));
    [both as u64, (both >> 64) as u64]
}

/// Enters `position`, and returns its entry and the one that it replaced. An empty table gives `None`.
#[inline(always)]
pub(super) fn replace<E: Entry>(table: &mut [E], position: u32, hash: u64) -> Option<[E; 2]> {
    let entry = E::new(position, hash);
    Some([entry, std::mem::replace(table.get_mut(slot(table.len(), hash))?, entry)])
}

#[inline(always)]
pub(super) fn look_up<E: Entry>(table: &[E], hash: u64) -> Option<E> {
    table.get(slot(table.len(), hash)).copied()
}

#[inline(always)]
fn slot(slots: usize, hash: u64) -> usize {
    (((hash >> 32) * slots as u64) >> 32) as usize
}

/// Gives `table` this many `slots`, which is zero or a power of two. Each further bit of the hash splits
/// every slot in two, and each bit less leaves one of two.
#[inline]
pub(super) fn resize<T: Copy + Default>(table: &mut Box<[T]>, slots: usize, freeing: Freeing) {
    #[cold]
    fn resized<T: Copy + Default>(table: &[T], slots: usize) -> Box<[T]> {
        // The usual steps get loops of vectors.
        if slots == 2 * table.len() {
            return split::<T, 2>(table);
        } else if slots == 4 * table.len() {
            return split::<T, 4>(table);
        }
        let mut resized: Box<[T]> = vec![T::default(); slots].into();
        if !table.is_empty() && slots > 0 {
            let left = slots.ilog2().saturating_sub(table.len().ilog2());
            let right = table.len().ilog2().saturating_sub(slots.ilog2());
            for (slot, entry) in resized.iter_mut().enumerate() {
                *entry = table[slot >> left << right];
            }
        }
        resized
    }
    fn split<T: Copy, const PARTS: usize>(table: &[T]) -> Box<[T]> {
        Vec::from_iter(table.iter().map(|&entry| [entry; PARTS])).into_flattened().into()
    }
    if table.len() != slots {
        let new = resized(table, slots);
        freeing.free(std::mem::replace(table, new).into_vec());
    }
}
