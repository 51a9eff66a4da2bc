//! Gives back the room that a large item added to the caller's buffer.
//!
//! `Framed` never shrinks its buffers, so one large item would cost a connection that much memory
//! for good. A codec sees those buffers at every call. It notes when one grows because of an item,
//! and once only small items have come for a while, it swaps in one of the old capacity.

use bytes::BytesMut;

/// A buffer of up to this capacity is left as it is.
const MODEST: usize = 32 << 10;

/// An item is small if it needs no more than this share of the buffer.
const SMALL_SHARE: usize = 8;

/// The small items in a row after which large ones count as over.
const CALM_ITEMS: u8 = 64;

#[derive(Clone, Debug, Default)]
pub(super) struct Growth {
    /// The address where the buffer's allocation ends. Reading from the buffer does not move it.
    end: usize,
    /// The capacity that the caller gave the buffer.
    chosen: usize,
    /// The capacity that items have made it take, up to 4 GiB, or zero.
    grown: u32,
    small_items: u8,
}

impl Growth {
    /// Notes whether `buffer` is another allocation than at the last call. If so, `by_an_item` says
    /// whether an item was the cause, and not the caller.
    #[inline(always)]
    pub(super) fn observe(&mut self, buffer: &BytesMut, by_an_item: impl FnOnce() -> bool) {
        if self.end != end_of(buffer) {
            self.note_change(buffer, by_an_item());
        }
    }

    /// Counts an item for which `buffer` had to hold `needed` bytes.
    #[inline(always)]
    pub(super) fn count_item(&mut self, buffer: &mut BytesMut, needed: usize) {
        if self.grown as usize > MODEST {
            self.shrink_if_calm(buffer, needed);
        }
    }

    #[cold]
    fn note_change(&mut self, buffer: &BytesMut, by_an_item: bool) {
        (self.end, self.small_items) = (end_of(buffer), 0);
        if by_an_item {
            self.grown = buffer.capacity().try_into().unwrap_or(u32::MAX);
        } else {
            (self.chosen, self.grown) = (buffer.capacity(), 0);
        }
    }

    #[inline(never)]
    fn shrink_if_calm(&mut self, buffer: &mut BytesMut, needed: usize) {
        let is_small = needed <= self.grown as usize / SMALL_SHARE;
        self.small_items = if is_small { self.small_items.saturating_add(1) } else { 0 };
        if self.small_items >= CALM_ITEMS && buffer.len() <= self.chosen.max(MODEST) {
            let mut smaller = BytesMut::with_capacity(self.chosen.max(buffer.len()));
            smaller.extend_from_slice(buffer);
            *buffer = smaller;
            (self.end, self.grown) = (end_of(buffer), 0);
        }
    }
}

#[inline(always)]
fn end_of(buffer: &BytesMut) -> usize {
    buffer.as_ptr().addr() + buffer.capacity()
}
