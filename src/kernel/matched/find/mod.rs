//! Finds a block's matches.
//!
//! The search wants the block and its history in one buffer. A small block is put in the window's
//! ring first, over the oldest bytes, and searched there. Any other is copied behind its history,
//! into a buffer that lives only for the search.

mod compare;
mod quick;
#[cfg(test)]
mod tests;

use std::mem::MaybeUninit;

use quick::{Search, find};

use super::parse::Scratch;
use super::{Dictionary, LEAD, Parse, STRIDE, Window};
use crate::format::MAX_BLOCK;
use crate::format::matched::Recent;
use crate::kernel::{Cpu, prefetch};

/// A block that is searched in the ring overwrites at most this share of the window beforehand.
const RING_SHARE: usize = 16;

/// The most entries in the table of a block that has no history.
const LONE_SLOTS: usize = 8192;

/// How hard to look. Any values give a correct parse.
#[derive(Clone, Copy)]
pub(crate) struct Effort {
    /// A match at a new distance is not worth taking below this length.
    pub(crate) shortest: usize,
    /// The same for a match at the last distance.
    pub(crate) shortest_repeat: usize,
    /// How far apart the positions are that are tried.
    pub(crate) step: usize,
    /// The entries that the hash table should have at least, as a power of two.
    pub(crate) slots: usize,
    /// Without a window: how far back in its own block a match may start, as a power of two.
    pub(crate) reach: usize,
}

pub(crate) struct Request<'a> {
    pub(crate) block: &'a [u8],
    pub(crate) dictionary: Option<&'a Dictionary>,
    pub(crate) recent: Recent,
    pub(crate) effort: Effort,
}

/// What an encoder keeps for finding matches. Entries are only hints, as every match is checked.
#[derive(Clone, Default)]
pub(crate) struct Finder {
    /// By hash: a recent position. Empty without a window, where each block has a table of its own.
    table: Vec<u16>,
}

impl Finder {
    #[inline]
    pub(crate) fn prefetch(&self) {
        prefetch(&self.table[..]);
    }

    /// Takes a block apart, and puts it in `window`. `scratch` must have the
    /// [`scratch_len`](super::scratch_len) for the block.
    #[inline(always)]
    pub(crate) fn parse<'a>(
        &mut self,
        cpu: Cpu,
        window: &mut Window,
        request: &Request<'_>,
        scratch: &'a mut Scratch,
    ) -> Parse<'a> {
        let (block, size, ring) = (request.block, window.size(), window.ring());
        if size == 0 {
            return parse_alone(cpu, request, scratch);
        } else if self.table.len() < request.effort.slots.max(2) {
            self.grow(request.effort.slots);
        }
        let (start, history) = (ring.head, window.history());
        if block.len() > size / RING_SHARE || start + block.len() > size {
            return self.parse_in_a_copy(cpu, window, request, scratch);
        }
        let known = ring.len.min(size - block.len());
        window.push(block);
        let (ring, table) = (window.ring(), &mut self.table[..]);
        let search =
            Search { padded: ring.padded, start, known, history, reach: ring.mask + 1, table };
        // SAFETY: the buffer is a ring of that size.
        unsafe { find::<true>(cpu, search, request, scratch) }
    }

    /// Each further bit of the hash splits every entry in two.
    #[cold]
    fn grow(&mut self, slots: usize) {
        let mut table = vec![0; slots.next_power_of_two().max(2)];
        let copies = table.len() / self.table.len().max(1);
        table.chunks_mut(copies).zip(&self.table).for_each(|(copies, &entry)| copies.fill(entry));
        self.table = table;
    }

    #[inline(never)]
    fn parse_in_a_copy<'a>(
        &mut self,
        cpu: Cpu,
        window: &mut Window,
        request: &Request<'_>,
        scratch: &'a mut Scratch,
    ) -> Parse<'a> {
        let (reach, ring, history) = (window.size(), window.ring(), window.history());
        // The block starts at its place in the ring, a lap later, so that the table's entries hold.
        let (start, known) = (reach + ring.head, ring.len);
        let mut padded = Vec::with_capacity(LEAD + start + request.block.len() + STRIDE);
        padded.resize(LEAD + start - known, 0);
        let older = ring.run(known);
        for part in [older, ring.run(known - older.len()), request.block, &[0; STRIDE]] {
            padded.extend_from_slice(part);
        }
        window.push(request.block);
        let search =
            Search { padded: &padded, start, known, history, reach, table: &mut self.table };
        // SAFETY: the block has `reach` bytes before it.
        unsafe { find::<false>(cpu, search, request, scratch) }
    }
}

/// Searches a block that has no history. Its table is no larger than it needs, as that is cleared.
#[inline(never)]
fn parse_alone<'a>(cpu: Cpu, request: &Request<'_>, scratch: &'a mut Scratch) -> Parse<'a> {
    /// The block starts after position 0, which is what an unused entry holds.
    const START: usize = 1;
    const BEFORE: usize = LEAD + START;
    let Request { block, effort, .. } = *request;
    let table: &mut [u16] = match effort.slots {
        ..=128 => &mut [0; 128],
        129..=1024 => &mut [0; 1024],
        _ => &mut [0; LONE_SLOTS],
    };
    let (mut small, mut large) =
        ([MaybeUninit::<u8>::uninit(); BEFORE + 4096 + STRIDE], Vec::new());
    let len = BEFORE + block.len() + STRIDE;
    let room = small.get_mut(..len).unwrap_or_else(|| {
        large.reserve_exact(len);
        &mut large.spare_capacity_mut()[..len]
    });
    let start = room.as_mut_ptr().cast::<u8>();
    // SAFETY: the three parts fill the room.
    let padded = unsafe {
        start.write_bytes(0, BEFORE);
        start.add(BEFORE).copy_from_nonoverlapping(block.as_ptr(), block.len());
        start.add(BEFORE + block.len()).write_bytes(0, STRIDE);
        std::slice::from_raw_parts(start, len)
    };
    let reach = effort.reach.min(MAX_BLOCK).next_power_of_two();
    let search = Search { padded, start: START, known: 0, history: 0, reach, table };
    // SAFETY: each entry of the table is zero or an earlier position, so none leads before the buffer.
    unsafe { find::<false>(cpu, search, request, scratch) }
}
