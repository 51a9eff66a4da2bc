//! Finds a block's matches, with the [quick], the [thorough] or the [priced] finder.
//!
//! A block that is small beside its window is put in the window's ring first, over the oldest bytes,
//! and searched there. Any other is copied into a buffer that lives only for the search. The quick
//! finder needs the history in that buffer too. Megabytes of history cannot be copied, so a long
//! window takes the thorough finder.

mod compare;
mod index;
mod landmarks;
mod message;
mod priced;
mod quick;
#[cfg(test)]
mod tests;
mod thorough;

use std::mem::MaybeUninit;

use index::{Entry, provide};
use quick::Search;
use thorough::Tables;

use super::parse::Scratch;
use super::{Dictionary, EncodeTables, LEAD, Parse, STRIDE, Window};
use crate::format::MAX_BLOCK;
use crate::format::matched::{Distances, Recent};
use crate::kernel::cpu::apart;
use crate::kernel::{Cpu, prefetch};

/// The bytes at a position that its short hash covers.
const HASHED: usize = 6;

/// The step grows by one for every `1 << SKIP` positions in a row without a match, to hurry
/// through noise.
const SKIP: u32 = 4;

/// A block that is searched in the ring overwrites at most this share of the window beforehand.
const RING_SHARE: usize = 16;

/// The thorough finder searches a block of up to this length in the ring, if it fits.
const ALWAYS_IN_RING: usize = 1024;

/// The finder to use. A window may rule one of the two greedy ones out, and then gets the other.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Method {
    #[default]
    Quick,
    Thorough,
    /// It goes by prices, and of the other values in an [`Effort`] it heeds only `reach`.
    Priced,
}

/// How hard to look. Any values give a correct parse.
#[derive(Clone, Copy, Default)]
pub(crate) struct Effort {
    pub(crate) method: Method,
    /// How far apart the positions are that are tried.
    pub(crate) step: u8,
    /// The entries that the hash table should have at least.
    pub(crate) slots: u16,
    /// For the quick finder: a match at a new distance is not worth taking below this length.
    pub(crate) shortest: u8,
    /// For both: the same for a match at a recent distance.
    pub(crate) shortest_repeat: u8,
    /// For the quick finder: the most bytes that it leaves as literals, without a search, where the
    /// last distance matches again after them.
    pub(crate) longest_field: u8,
    /// Without a window: how far back in its own block a match may start, as a power of two.
    pub(crate) reach: u32,
    /// For the thorough finder: whether to spare a large block its copy, and do without the window's
    /// oldest bytes.
    pub(crate) in_ring: bool,
    /// For the thorough finder: what a literal costs, and what a match at a new distance costs
    /// besides the bits of that distance.
    pub(crate) literal_price: u8,
    pub(crate) match_price: u8,
    /// With a long window: one position in 2 to this power is a landmark.
    pub(crate) landmark_rarity: u8,
    /// The search for landmarks passes over a match of this length, and some bytes after it.
    pub(crate) landmark_rest: u8,
    /// The entries that the table of landmarks has at least, and how far it grows when they are many.
    pub(crate) landmark_slots: u16,
    pub(crate) most_landmark_slots: u16,
}

impl Effort {
    /// A bit, in the unit of prices.
    pub(crate) const BIT: usize = 4;
}

pub(crate) struct Request<'a> {
    pub(crate) block: &'a [u8],
    pub(crate) dictionary: Option<&'a Dictionary>,
    pub(crate) recent: Recent,
    pub(crate) effort: &'a Effort,
    /// The codes that the block is likely to be written in. Only the priced finder looks at them.
    pub(crate) codes: Option<&'a EncodeTables>,
    /// Whether the block is all of its stream, so that nothing need be kept.
    pub(crate) alone: bool,
}

/// The tables that an encoder keeps for finding matches.
#[derive(Clone, Default)]
pub(crate) struct Finder {
    /// For a window of up to 64 KiB. Both greedy finders share it.
    near: Box<[u16]>,
    /// For a long window.
    far: Box<[u32]>,
    landmarks: Box<[u32]>,
    landmarks_entered: u32,
    priced: Option<Box<priced::Memory>>,
}

impl Finder {
    /// A long window's tables are too large for this.
    #[inline]
    pub(crate) fn prefetch(&self) {
        prefetch(&self.near[..]);
    }

    #[inline]
    fn landmark_slots(&self, effort: &Effort) -> usize {
        let roomy = self.landmarks_entered.saturating_mul(8).min(effort.most_landmark_slots.into());
        roomy.max(effort.landmark_slots.into()) as usize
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
        let (block, size, distances) = (request.block, window.size(), window.distances());
        let method = request.effort.method;
        if method == Method::Priced {
            return self.parse_by_price(window, request, scratch);
        } else if size == 0 || (request.alone && method == Method::Quick) {
            return parse_alone(cpu, distances, request, scratch);
        } else if method == Method::Thorough || distances == Distances::Far {
            return self.parse_thoroughly(cpu, window, request, scratch);
        }
        provide(&mut self.near, request.effort.slots.into());
        if !fits_ring(window, block) {
            return self.parse_behind_history(cpu, window, request, scratch);
        }
        // SAFETY: the search is in a ring.
        unsafe { quick::find::<true>(cpu, self.search_in_ring(window, block), request, scratch) }
    }

    /// Puts `block` in the ring, which it must [fit](fits_ring). The search's buffer is a ring of
    /// `reach` bytes.
    #[inline(always)]
    fn search_in_ring<'a>(&'a mut self, window: &'a mut Window, block: &[u8]) -> Search<'a> {
        let (ring, history) = (window.ring(), window.history());
        let (start, known) = (ring.head, ring.len.min(window.size() - block.len()));
        window.push(block);
        let (ring, table) = (window.ring(), &mut self.near[..]);
        // Until the ring is whole, it has not gone round, and its first part serves as one.
        let (padded, reach) = (ring.padded, 1 << (ring.usable() | 1).ilog2());
        Search { padded, start, known, history, reach, table, distances: Distances::Near }
    }

    #[inline(never)]
    fn parse_behind_history<'a>(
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
        let (table, distances) = (&mut self.near[..], Distances::Near);
        let search = Search { padded: &padded, start, known, history, reach, table, distances };
        // SAFETY: the block has `reach` bytes before it.
        unsafe { quick::find::<false>(cpu, search, request, scratch) }
    }

    #[inline(never)]
    fn parse_by_price<'a>(
        &mut self,
        window: &mut Window,
        request: &Request<'_>,
        scratch: &'a mut Scratch,
    ) -> Parse<'a> {
        let memory = self.priced.get_or_insert_default();
        let parse = with_padding(0, request.block, |padded| {
            let matches = priced::find(memory, window, padded, request);
            Parse::of(padded, &matches, request.recent, window.distances(), scratch)
        });
        window.push(request.block);
        parse
    }

    #[inline(never)]
    fn parse_thoroughly<'a>(
        &mut self,
        cpu: Cpu,
        window: &mut Window,
        request: &Request<'_>,
        scratch: &'a mut Scratch,
    ) -> Parse<'a> {
        if window.distances() == Distances::Far {
            provide(&mut self.far, request.effort.slots.into());
            let landmark_slots = self.landmark_slots(request.effort);
            provide(&mut self.landmarks, landmark_slots);
            return search_thoroughly(cpu, self.far_tables(), window, request, scratch);
        }
        provide(&mut self.near, request.effort.slots.into());
        let tables =
            Tables { hashes: &mut self.near, landmarks: &mut [], landmarks_entered: &mut 0 };
        search_thoroughly(cpu, tables, window, request, scratch)
    }

    #[inline(always)]
    fn far_tables(&mut self) -> Tables<'_, u32> {
        Tables {
            hashes: &mut self.far,
            landmarks: &mut self.landmarks,
            landmarks_entered: &mut self.landmarks_entered,
        }
    }
}

#[inline(always)]
fn search_thoroughly<'a, E: Entry>(
    cpu: Cpu,
    tables: Tables<'_, E>,
    window: &mut Window,
    request: &Request<'_>,
    scratch: &'a mut Scratch,
) -> Parse<'a> {
    // In the ring, a block overwrites the oldest bytes, which a recent distance may lead to.
    let length = request.block.len();
    let spares_oldest =
        || request.recent.all().iter().all(|distance| distance + length <= window.size());
    if fits_ring(window, request.block)
        && (length <= ALWAYS_IN_RING || (request.effort.in_ring && spares_oldest()))
    {
        return thorough::find(
            cpu,
            thorough::Search::in_ring(tables, window, request),
            request,
            scratch,
        );
    }
    let parse = with_padding(LEAD, request.block, |padded| {
        thorough::find(
            cpu,
            thorough::Search::new(tables, window, padded, request),
            request,
            scratch,
        )
    });
    window.push(request.block);
    parse
}

/// Whether `block` is small enough to be searched in the ring, and will lie there in one piece.
#[inline]
fn fits_ring(window: &Window, block: &[u8]) -> bool {
    block.len() <= window.size() / RING_SHARE && window.takes_in_one_piece(block.len())
}

/// Searches a block that has no history. Its table is no larger than it needs, as that is cleared.
#[inline(never)]
fn parse_alone<'a>(
    cpu: Cpu,
    distances: Distances,
    request: &Request<'_>,
    scratch: &'a mut Scratch,
) -> Parse<'a> {
    /// The block starts after position 0, which is what an unused entry holds.
    const START: usize = 1;
    let table: &mut [u16] = match request.effort.slots {
        ..=128 => &mut [0; 128],
        129..=1024 => &mut [0; 1024],
        _ => &mut [0; 8192],
    };
    let reach = (request.effort.reach as usize).min(MAX_BLOCK).next_power_of_two();
    with_padding(LEAD + START, request.block, |padded| {
        let search = Search { padded, start: START, known: 0, history: 0, reach, table, distances };
        // SAFETY: each entry is zero or an earlier position, so none leads before the buffer.
        unsafe { quick::find::<false>(cpu, search, request, scratch) }
    })
}

/// Runs `work` on a copy of `block` between `before` and `STRIDE` zeros. A small copy is on the stack.
#[inline(always)]
fn with_padding<R>(before: usize, block: &[u8], work: impl FnOnce(&[u8]) -> R) -> R {
    let (mut small, mut large) = ([MaybeUninit::<u8>::uninit(); 4096 + 2 * STRIDE], Vec::new());
    let len = before + block.len() + STRIDE;
    let room = small.get_mut(..len).unwrap_or_else(|| {
        large.reserve_exact(len);
        &mut large.spare_capacity_mut()[..len]
    });
    let start = room.as_mut_ptr().cast::<u8>();
    // SAFETY: the three parts fill the room.
    work(unsafe {
        start.write_bytes(0, before);
        start.add(before).copy_from_nonoverlapping(block.as_ptr(), block.len());
        start.add(before + block.len()).write_bytes(0, STRIDE);
        std::slice::from_raw_parts(start, len)
    })
}
