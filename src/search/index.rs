//! Hash tables of earlier positions. Entries are only hints, as every match is checked.

use super::entry::Entry;

/// A table in use.
pub(super) struct Index<'a, E> {
    entries: &'a mut [E],
    shift: u32,
}

impl<'a, E: Entry> Index<'a, E> {
    #[inline(always)]
    pub(super) fn new(entries: &'a mut [E]) -> Self {
        assert!(entries.len() > 1);
        Self { shift: 64 - entries.len().ilog2(), entries }
    }

    /// Enters `position`, and returns its entry and the one that it replaced.
    #[inline(always)]
    pub(super) fn replace(&mut self, position: u32, hash: u64) -> [E; 2] {
        let entry = E::new(position, hash);
        // SAFETY: what the shift leaves of a hash is below the table's length.
        let slot = unsafe { self.entries.get_unchecked_mut((hash >> self.shift) as usize) };
        [entry, std::mem::replace(slot, entry)]
    }
}
