//! Finds a block's matches, with the [quick], the [thorough], the [dense] or the [priced] finder.
//!
//! A block that is small beside its window is put in the window's ring first, over the oldest bytes,
//! and searched there. Any other is copied into a buffer that lives only for the search. The quick
//! finder needs the history in that buffer too. Megabytes of history cannot be copied, so a long
//! window takes the thorough or the dense finder.

use std::mem::MaybeUninit;

use super::entry::Entry;
use super::parse::{ParseSpace, Scratch};
use super::priced::PricedTables;
use super::quick::QuickSearch;
use super::sieve::Sifted;
use super::tables::FinderTables;
use super::thorough::{ThoroughSearch, ThoroughTables};
use super::{
    Effort, Memory, Method, Parse, QuickEffort, Request, ThoroughEffort, dense, priced, quick,
    thorough,
};
use crate::format::MAX_BLOCK;
use crate::format::matched::Distances;
use crate::history::{LEAD, STRIDE, Window};
use crate::kernel::{Cpu, prefetch};

/// A block that is searched in the ring overwrites at most this share of the window beforehand.
const RING_SHARE: usize = 16;

/// A block that is all of its stream is worth the greedy finders' tables from this length up.
const LARGE_LONE_BLOCK: usize = 4096;

/// A block whose sequences are this long on average is mostly a copy, which the search has passed over.
const LONG_SEQUENCE: usize = 256;

/// The thorough finder searches a block of up to this length in the ring, if it fits.
pub(super) const ALWAYS_IN_RING: usize = 1024;

impl Memory {
    /// A long window's tables are too large for this.
    #[inline]
    pub(crate) fn prefetch(&self) {
        prefetch(self.window.busiest_part());
        prefetch(&self.tables.near[..]);
    }

    /// Takes a block apart, and puts it in the window. Noise that is not known gets no search, and gives `None`.
    #[inline(always)]
    pub(crate) fn search<'a>(
        &mut self,
        cpu: Cpu,
        request: &Request<'_>,
        effort: &Effort,
        space: &'a mut ParseSpace<'_>,
    ) -> Option<Parse<'a>> {
        let length = request.block.len();
        let sifts = self.must_sift(request, effort);
        let needs_tables =
            !request.alone || length >= LARGE_LONE_BLOCK || effort.method == Method::Priced;
        let is_dense = effort.method == Method::Dense { is_proven: true };
        if effort.keenness != self.keenness {
            self.set_keenness(effort.keenness);
        }
        if needs_tables && (sifts || is_dense || !self.is_prepared(length)) {
            self.prepare(cpu, length, sifts, is_dense);
        }
        if sifts && self.sift(cpu, request, effort.thorough.landmark_rarity) == Sifted::Passed {
            return None;
        }
        let parse = self.parse(cpu, request, effort, space.for_block(length));
        if length >= LONG_SEQUENCE * (1 + parse.sequences().len())
            && effort.method != Method::Priced
        {
            self.renew_landmarks(cpu, request.block, effort.thorough.landmark_rarity);
        }
        Some(parse)
    }

    #[inline(always)]
    fn parse<'a>(
        &mut self,
        cpu: Cpu,
        request: &Request<'_>,
        effort: &Effort,
        scratch: &'a mut Scratch,
    ) -> Parse<'a> {
        let Effort { method, quick, .. } = *effort;
        let Self { window, tables, .. } = self;
        if method == Method::Priced
            && let Some(tables) = &mut tables.priced
        {
            return parse_by_price(tables, window, request, effort.keenness.is_some(), scratch);
        } else if window.capacity() == 0 || (tables.far.is_empty() && tables.near.is_empty()) {
            let parse = parse_without_history(cpu, window, request, quick, scratch);
            if !request.alone {
                window.push(request.block);
            }
            return parse;
        } else if matches!(method, Method::Dense { .. })
            && dense::suits(cpu, tables, window, request, effort.dense)
        {
            return with_padding(0, request.block, |padded| {
                dense::find(cpu, tables, window, padded, request, effort.dense, scratch)
            });
        } else if method != Method::Quick || window.distances() == Distances::Far {
            return tables.parse_thoroughly(cpu, window, request, effort.thorough, scratch);
        }
        if !fits_ring(window, request.block) {
            return tables.parse_behind_history(cpu, window, request, quick, scratch);
        }
        let search = tables.search_in_ring(window, request.block, quick);
        // SAFETY: `search_in_ring` gives a ring of `reach` bytes.
        unsafe { quick::find::<true>(cpu, search, request, scratch) }
    }
}

impl FinderTables {
    /// Puts `block` in the ring, which it must [fit](fits_ring). The search's buffer is a ring of
    /// `reach` bytes.
    #[inline(always)]
    pub(super) fn search_in_ring<'a>(
        &'a mut self,
        window: &'a mut Window,
        block: &[u8],
        effort: QuickEffort,
    ) -> QuickSearch<'a> {
        let (ring, receiver_len) = (window.ring(), window.receiver_len());
        let (start, known) = (ring.head, ring.len.min(window.capacity() - block.len()));
        window.push(block);
        let (ring, table) = (window.ring(), &mut self.near[..]);
        // Until the ring is whole, it has not gone round, and its first part serves as one.
        let (padded, reach) = (ring.padded, 1 << (ring.usable() | 1).ilog2());
        QuickSearch {
            padded,
            start,
            known,
            receiver_len,
            reach,
            table,
            distances: Distances::Near,
            effort,
        }
    }

    #[inline(never)]
    fn parse_behind_history<'a>(
        &mut self,
        cpu: Cpu,
        window: &mut Window,
        request: &Request<'_>,
        effort: QuickEffort,
        scratch: &'a mut Scratch,
    ) -> Parse<'a> {
        let (reach, ring, receiver_len) = (window.capacity(), window.ring(), window.receiver_len());
        // The block starts at its place in the ring, a lap later, so that the table's entries hold.
        let (start, known) = (reach + ring.head, ring.len);
        let mut padded = Vec::with_capacity(LEAD + start + request.block.len() + STRIDE);
        padded.resize(LEAD + start - known, 0);
        let [older, newer] = ring.latest(known);
        for part in [older, newer, request.block, &[0; STRIDE]] {
            padded.extend_from_slice(part);
        }
        window.push(request.block);
        let (table, distances) = (&mut self.near[..], Distances::Near);
        let search = QuickSearch {
            padded: &padded,
            start,
            known,
            receiver_len,
            reach,
            table,
            distances,
            effort,
        };
        // SAFETY: the block has `reach` bytes before it.
        unsafe { quick::find::<false>(cpu, search, request, scratch) }
    }

    #[inline(never)]
    fn parse_thoroughly<'a>(
        &mut self,
        cpu: Cpu,
        window: &mut Window,
        request: &Request<'_>,
        effort: ThoroughEffort,
        scratch: &'a mut Scratch,
    ) -> Parse<'a> {
        if window.distances() == Distances::Far {
            return search_thoroughly(cpu, self.far_tables(), window, request, effort, scratch);
        }
        let tables = ThoroughTables {
            hashes: &mut self.near,
            hashing: self.hashing,
            landmarks: &mut [],
            landmarks_entered: &mut 0,
        };
        search_thoroughly(cpu, tables, window, request, effort, scratch)
    }

    #[inline(always)]
    pub(super) fn far_tables(&mut self) -> ThoroughTables<'_, u32> {
        ThoroughTables {
            hashes: &mut self.far,
            hashing: self.hashing,
            landmarks: &mut self.landmarks,
            landmarks_entered: &mut self.landmarks_entered,
        }
    }
}

#[inline(never)]
fn parse_by_price<'a>(
    tables: &mut PricedTables,
    window: &mut Window,
    request: &Request<'_>,
    is_keen: bool,
    scratch: &'a mut Scratch,
) -> Parse<'a> {
    let parse = with_padding(0, request.block, |padded| {
        let matches = priced::find(tables, window, padded, request, is_keen);
        Parse::of(padded, &matches, request.recent, window.distances(), scratch)
    });
    window.push(request.block);
    parse
}

#[inline(always)]
fn search_thoroughly<'a, E: Entry>(
    cpu: Cpu,
    tables: ThoroughTables<'_, E>,
    window: &mut Window,
    request: &Request<'_>,
    effort: ThoroughEffort,
    scratch: &'a mut Scratch,
) -> Parse<'a> {
    // In the ring, a block overwrites the oldest bytes, which a recent distance may lead to.
    let length = request.block.len();
    let spares_oldest =
        || request.recent.all().iter().all(|distance| distance + length <= window.capacity());
    if fits_ring(window, request.block)
        && (length <= ALWAYS_IN_RING || (effort.in_ring && spares_oldest()))
    {
        return thorough::find(
            cpu,
            ThoroughSearch::in_ring(tables, window, request, effort),
            request,
            scratch,
        );
    }
    let parse = with_padding(LEAD, request.block, |padded| {
        thorough::find(
            cpu,
            ThoroughSearch::new(tables, window, padded, request, effort),
            request,
            scratch,
        )
    });
    window.push(request.block);
    parse
}

/// Whether `block` is small enough to be searched in the ring, and will lie there in one piece.
#[inline]
pub(super) fn fits_ring(window: &Window, block: &[u8]) -> bool {
    block.len() <= window.capacity() / RING_SHARE && window.takes_in_one_piece(block.len())
}

/// Searches a block that is all of its stream, with the quick finder.
pub(crate) fn parse_alone<'a>(
    cpu: Cpu,
    request: &Request<'_>,
    effort: QuickEffort,
    scratch: &'a mut Scratch,
) -> Parse<'a> {
    parse_without_history(cpu, &Window::new(0), request, effort, scratch)
}

/// Searches a block in itself and the dictionary. Its table is no larger than it needs, as that is cleared.
#[inline(never)]
fn parse_without_history<'a>(
    cpu: Cpu,
    window: &Window,
    request: &Request<'_>,
    effort: QuickEffort,
    scratch: &'a mut Scratch,
) -> Parse<'a> {
    /// The block starts after position 0, which is what an unused entry holds.
    const START: usize = 1;
    let table: &mut [u16] = match request.block.len() {
        ..256 => &mut [0; 128],
        256..2048 => &mut [0; 1024],
        _ => &mut [0; 8192],
    };
    let reach = request.reach.min(MAX_BLOCK).next_power_of_two();
    let receiver_len = window.receiver_len();
    let distances = window.distances();
    with_padding(LEAD + START, request.block, |padded| {
        let search = QuickSearch {
            padded,
            start: START,
            known: 0,
            receiver_len,
            reach,
            table,
            distances,
            effort,
        };
        // SAFETY: each entry is zero or an earlier position, so none leads before the buffer.
        unsafe { quick::find::<false>(cpu, search, request, scratch) }
    })
}

/// Runs `work` on a copy of `block` between `before` and `STRIDE` zeros. A small copy is on the stack.
#[inline(always)]
fn with_padding<R>(before: usize, block: &[u8], work: impl FnOnce(&[u8]) -> R) -> R {
    let mut small = [MaybeUninit::uninit(); 4096 + 2 * STRIDE];
    work(pad(before, block, &mut small, &mut Vec::new()))
}

#[inline(never)]
fn pad<'a>(
    before: usize,
    block: &[u8],
    small: &'a mut [MaybeUninit<u8>],
    large: &'a mut Vec<u8>,
) -> &'a [u8] {
    let len = before + block.len() + STRIDE;
    let room = small.get_mut(..len).unwrap_or_else(|| {
        large.reserve_exact(len);
        &mut large.spare_capacity_mut()[..len]
    });
    let start = room.as_mut_ptr().cast::<u8>();
    // SAFETY: the three parts fill the room.
    unsafe {
        start.write_bytes(0, before);
        start.add(before).copy_from_nonoverlapping(block.as_ptr(), block.len());
        start.add(before + block.len()).write_bytes(0, STRIDE);
        std::slice::from_raw_parts(start, len)
    }
}
