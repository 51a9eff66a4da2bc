//! Hash tables of earlier positions. Entries are only hints, as every match is checked.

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

/// Gives `table` at least `slots` entries, and a power of two from 2 up. The top bits of a hash
/// pick the entry, so each further bit splits every entry in two.
#[inline]
pub(super) fn provide<E: Entry>(table: &mut Box<[E]>, slots: usize) {
    #[cold]
    fn grow<E: Entry>(table: &mut Box<[E]>, slots: usize) {
        let slots = slots.next_power_of_two();
        let shift = slots.ilog2() - table.len().max(1).ilog2();
        *table = match table.len() {
            0 => vec![E::default(); slots].into(),
            _ if shift == 2 => table.iter().flat_map(|&entry| [entry; 4]).collect(),
            _ => (0..slots).map(|slot| table[slot >> shift]).collect(),
        };
    }
    if table.len() < slots.max(2) {
        grow(table, slots.max(2));
    }
}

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
