//! What an encoder keeps for finding matches, and how it lays a block out for the search.
//!
//! The search wants the block and its history in one buffer. A small block is put in the ring
//! first, over the oldest bytes, and searched there. Any other is copied behind its history, into a
//! buffer that lives only for the search.

use std::mem::MaybeUninit;
use std::ops::Range;

use super::find::{Search, find};
use super::{COMPACT_LITERALS, Dictionary, LEAD, Parse, STRIDE, Scratch, Window};
use crate::kernel::{Cpu, MAX_BLOCK, prefetch};

/// Entries in the hash table. Only large blocks with a large window get the second size.
const TABLE: usize = 4096;
const LARGE_TABLE: usize = 8192;

/// Blocks of these lengths are searched at every position, and others at every second one. Shorter
/// ones are messages, and longer ones bulk data, and both have more use for the time.
const FINE_SEARCH: Range<usize> = 2048..16_384;

#[derive(Clone)]
pub(crate) struct Matcher {
    window: Window,
    /// By hash: a recent position. Empty without a window, where each block has a table of its own.
    table: Vec<u16>,
    /// The bytes that have entered the window.
    position: u64,
    /// The greatest distance of a match outside the dictionary: a power of two.
    reach: usize,
}

impl Matcher {
    /// Keeps a window of `history` bytes. Without one, matches reach `reach` bytes back in their
    /// own block, or any distance if that is zero. Both are powers of two up to 64 KiB, or zero.
    pub(crate) fn new(history: usize, reach: usize) -> Self {
        let reach =
            [history, reach, MAX_BLOCK].into_iter().find(|&size| size > 0).unwrap_or(MAX_BLOCK);
        assert!(reach.is_power_of_two() && reach <= MAX_BLOCK);
        let mut window = Window::default();
        window.restart(history);
        Self { window, table: Vec::new(), position: 0, reach }
    }

    /// Starts a stream.
    #[inline]
    pub(crate) fn restart(&mut self) {
        if self.window.size() > 0 {
            self.window.restart(self.window.size());
            self.window.allocate();
            self.table = vec![0; TABLE.min(self.window.size() / 2)];
            self.position = 0;
        }
    }

    #[inline]
    pub(crate) fn position(&self) -> u64 {
        self.position
    }

    /// Goes back to an earlier `position`. The table keeps its entries: every match is checked.
    pub(crate) fn rewind(&mut self, position: u64) {
        self.window.rewind((self.position - position) as usize);
        self.position = position;
    }

    #[inline(always)]
    pub(crate) fn prefetch(&self) {
        self.window.prefetch();
        prefetch(&self.table[..]);
    }

    /// Puts `block` in the window without a search.
    #[inline]
    pub(crate) fn pass(&mut self, block: &[u8]) {
        self.window.push(block);
        self.position += block.len() as u64;
    }

    /// Takes `block` apart, and puts it in the window. A match is at `last_distance`, which follows
    /// the matches, or else has `shortest` bytes at least. `scratch` must have the
    /// [`scratch_len`](super::scratch_len) for the block.
    #[inline(always)]
    pub(crate) fn parse<'a>(
        &mut self,
        cpu: Cpu,
        dictionary: Option<&Dictionary>,
        block: &[u8],
        (last_distance, shortest): (&mut u32, usize),
        scratch: &'a mut Scratch,
    ) -> Parse<'a> {
        let (size, ring) = (self.window.size(), self.window.ring());
        let (start, known) = (ring.head, ring.len.min(size.saturating_sub(block.len())));
        let mut search = Search {
            padded: &[],
            start,
            length: block.len(),
            known,
            history: self.position.min(size as u64) as usize,
            reach: self.reach,
            table: &mut [],
            dictionary,
            last_distance,
            shortest,
            step: if FINE_SEARCH.contains(&block.len()) { 1 } else { 2 },
        };
        if block.len() > size / 16 || start + block.len() > size || self.table.is_empty() {
            return self.parse_in_a_copy(cpu, search, block, scratch);
        }
        self.pass(block);
        (search.padded, search.table) = (self.window.padded(), &mut self.table);
        // SAFETY: the ring is whole once there is a table, and the block is in it in one piece.
        unsafe { find::<true>(cpu, search, scratch) }
    }

    #[inline(never)]
    fn parse_in_a_copy<'a>(
        &mut self,
        cpu: Cpu,
        mut search: Search<'_>,
        block: &[u8],
        scratch: &'a mut Scratch,
    ) -> Parse<'a> {
        if self.table.is_empty() {
            self.position += block.len() as u64;
            return parse_alone(cpu, search, block, scratch);
        }
        let (size, ring) = (self.window.size(), self.window.ring());
        if size >= 4 * LARGE_TABLE
            && block.len() >= COMPACT_LITERALS
            && self.table.len() < LARGE_TABLE
        {
            // One more bit of the hash splits each entry in two.
            self.table = self.table.iter().flat_map(|&entry| [entry; 2]).collect();
        }
        // The block starts at its place in the ring, a lap later, so that the table's entries hold.
        (search.start, search.known) = (size + ring.head, ring.len);
        let mut padded = Vec::with_capacity(LEAD + search.start + block.len() + STRIDE);
        padded.resize(LEAD + search.start - ring.len, 0);
        let older = ring.run(ring.len);
        for part in [older, ring.run(ring.len - older.len()), block, &[0; STRIDE]] {
            padded.extend_from_slice(part);
        }
        self.pass(block);
        // SAFETY: the block has `reach` bytes before it.
        unsafe {
            find::<false>(
                cpu,
                Search { padded: &padded, table: &mut self.table, ..search },
                scratch,
            )
        }
    }
}

/// Searches a block that has no history. Its table is no larger than it needs, as that is cleared.
#[inline(always)]
fn parse_alone<'a>(
    cpu: Cpu,
    search: Search<'_>,
    block: &[u8],
    scratch: &'a mut Scratch,
) -> Parse<'a> {
    /// The block starts after position 0, which is what an unused entry holds.
    const START: usize = 1;
    const BEFORE: usize = LEAD + START;
    let table: &mut [u16] = match block.len() {
        ..256 => &mut [0; 128],
        256..2048 => &mut [0; 1024],
        _ => &mut [0; LARGE_TABLE],
    };
    let (mut small, mut large) =
        ([MaybeUninit::<u8>::uninit(); BEFORE + COMPACT_LITERALS + STRIDE], Vec::new());
    let len = BEFORE + block.len() + STRIDE;
    let room = small.get_mut(..len).unwrap_or_else(|| {
        large.reserve_exact(len);
        &mut large.spare_capacity_mut()[..len]
    });
    let start = room.as_mut_ptr().cast::<u8>();
    // SAFETY: the three parts fill the room. Each entry of the table is zero or an earlier
    // position, so none leads before the buffer.
    unsafe {
        start.write_bytes(0, BEFORE);
        start.add(BEFORE).copy_from_nonoverlapping(block.as_ptr(), block.len());
        start.add(BEFORE + block.len()).write_bytes(0, STRIDE);
        let padded = std::slice::from_raw_parts(start, len);
        find::<false>(cpu, Search { padded, start: START, known: 0, table, ..search }, scratch)
    }
}
