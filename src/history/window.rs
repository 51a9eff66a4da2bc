//! The latest bytes of a stream.

use super::{Dictionary, LEAD, Ring, STRIDE};
use crate::format::matched::Distances;

/// How much of a window is worth prefetching.
const NEAR: usize = 512;

/// A long window makes this much more of its ring usable than is needed at once.
const AHEAD: usize = 4096;

/// The latest bytes of a stream, in a ring, so that nothing is ever moved.
#[derive(Clone)]
pub(crate) struct Window {
    /// Empty, or as much of the ring as has been needed, between `LEAD` and `STRIDE` spare bytes.
    padded: Vec<u8>,
    /// What the stream's signature names: a power of two, or zero for a window that keeps nothing.
    size: usize,
    /// The length of the ring, which a sender may set below `size`. It then only finds fewer matches.
    capacity: usize,
    /// Where in the ring the next byte goes: `position` modulo `capacity`.
    head: usize,
    /// How many of the bytes before `head` belong to the stream.
    len: usize,
    /// The bytes that have entered.
    position: u64,
}

impl Window {
    /// An empty window of `size`, which is zero or a power of two. It allocates as bytes enter.
    #[inline]
    pub(crate) fn new(size: usize) -> Self {
        assert!(size == 0 || size.is_power_of_two());
        Self { padded: Vec::new(), size, capacity: size, head: 0, len: 0, position: 0 }
    }

    /// Takes over the allocation of `old`, if this window has none and that one is not too large.
    #[inline]
    pub(crate) fn recycle(&mut self, old: Self) {
        if self.padded.is_empty() && old.allocated() <= self.size {
            self.padded = old.padded;
        }
    }

    #[inline]
    pub(crate) fn distances(&self) -> Distances {
        Distances::of_window(self.size)
    }

    pub(crate) fn position(&self) -> u64 {
        self.position
    }

    /// How many bytes the decoder's window holds. This one may hold fewer.
    pub(crate) fn receiver_len(&self) -> usize {
        self.position.min(self.size as u64) as usize
    }

    pub(crate) fn size(&self) -> usize {
        self.size
    }

    pub(crate) fn capacity(&self) -> usize {
        self.capacity
    }

    /// Keeps no more than `limit` bytes from now on, which is zero or a power of two. Returns the
    /// allocation that it has moved out of, if any.
    pub(crate) fn set_limit(&mut self, limit: usize) -> Vec<u8> {
        let capacity = self.size.min(limit);
        assert!(capacity == 0 || capacity.is_power_of_two());
        let has_gone_round = self.position >= self.capacity.min(capacity) as u64;
        if capacity == self.capacity || (!has_gone_round && self.bytes() <= padded_len(capacity)) {
            self.capacity = capacity;
            return Vec::new();
        }
        let position = self.position - self.len.min(capacity) as u64;
        let moved = Self {
            padded: vec![0; padded_len(room_for(self.position, capacity))],
            size: self.size,
            capacity,
            head: position as usize & capacity.saturating_sub(1),
            len: 0,
            position,
        };
        let old = std::mem::replace(self, moved);
        old.ring().latest(capacity).into_iter().for_each(|part| self.push(part));
        old.padded
    }

    /// Allocates now what `length` more bytes would. Returns the allocation that it has moved out of, if any.
    pub(crate) fn reserve(&mut self, length: usize) -> Vec<u8> {
        let needed = Self::bytes_for(self.position + length as u64, self.capacity);
        if needed <= self.bytes() {
            return Vec::new();
        }
        let mut moved = Vec::with_capacity(needed);
        moved.extend_from_slice(&self.padded);
        std::mem::replace(&mut self.padded, moved)
    }

    /// The memory that it holds.
    #[inline]
    pub(crate) fn bytes(&self) -> usize {
        self.padded.capacity()
    }

    /// The most that a ring of `capacity` holds once `entered` bytes have entered it.
    pub(crate) fn bytes_for(entered: u64, capacity: usize) -> usize {
        padded_len(room_for(entered, capacity))
    }

    /// Whether `length` more bytes, one at least, would not go round the end of the ring.
    #[inline]
    pub(crate) fn takes_in_one_piece(&self, length: usize) -> bool {
        length > 0 && self.head + length <= self.capacity
    }

    /// The latest bytes, which matches copy most often, and the place of the next ones.
    #[inline]
    pub(crate) fn busiest_part(&self) -> &[u8] {
        let end = self.padded.len().min(self.head + 128);
        &self.padded[end.saturating_sub(NEAR)..end]
    }

    #[inline]
    pub(crate) fn push(&mut self, bytes: &[u8]) {
        let end = self.head + bytes.len();
        self.position += bytes.len() as u64;
        if end < self.allocated() {
            self.padded[LEAD + self.head..LEAD + end].copy_from_slice(bytes);
            self.head = end;
            self.len = self.capacity.min(self.len + bytes.len());
        } else if self.capacity > 0 {
            self.push_around(bytes);
        }
    }

    #[inline(never)]
    fn push_around(&mut self, mut bytes: &[u8]) {
        while !bytes.is_empty() {
            let (piece, rest) = bytes.split_at(bytes.len().min(self.capacity - self.head));
            bytes = rest;
            let end = self.head + piece.len();
            if end > self.allocated() {
                self.grow_with(piece);
            } else {
                self.padded[LEAD + self.head..LEAD + end].copy_from_slice(piece);
            }
            self.head = end & (self.capacity - 1);
            self.len = self.capacity.min(self.len + piece.len());
        }
    }

    /// Copies the first bytes of a whole ring into the padding after it, so that a read across its end goes round.
    #[inline]
    pub(crate) fn repeat_start(&mut self) {
        if self.allocated() == self.capacity && self.capacity >= STRIDE {
            self.padded.copy_within(LEAD..LEAD + STRIDE, LEAD + self.capacity);
        }
    }

    #[inline]
    fn allocated(&self) -> usize {
        self.padded.len().saturating_sub(LEAD + STRIDE)
    }

    /// Puts `piece` at the head of a ring that is not whole yet. The ring is allocated by powers of
    /// two, and a long one leaves the pages that it does not need untouched.
    fn grow_with(&mut self, piece: &[u8]) {
        let end = self.head + piece.len();
        let room = room_for(end as u64, self.capacity);
        let usable = if self.distances() == Distances::Far { room.min(end + AHEAD) } else { room };
        self.padded.reserve_exact(LEAD + room + STRIDE - self.padded.len());
        self.padded.resize(LEAD + self.head, 0);
        self.padded.extend_from_slice(piece);
        self.padded.resize(LEAD + usable + STRIDE, 0);
    }

    #[inline]
    pub(crate) fn ring(&self) -> Ring<'_> {
        match self.allocated() {
            0 => Ring { padded: &[0; LEAD + STRIDE + 1], head: 0, len: 0, mask: 0 },
            _ => Ring {
                padded: &self.padded,
                head: self.head,
                len: self.len,
                mask: self.capacity - 1,
            },
        }
    }
}

/// How much of a ring is allocated once `entered` bytes have entered it.
fn room_for(entered: u64, capacity: usize) -> usize {
    entered.next_power_of_two().max(256).min(capacity as u64) as usize
}

fn padded_len(room: usize) -> usize {
    if room == 0 { 0 } else { LEAD + room + STRIDE }
}

/// All that lies before a block: the dictionary, and then the window.
#[derive(Clone, Copy)]
pub(crate) struct Past<'a> {
    pub(crate) dictionary: Option<&'a Dictionary>,
    pub(crate) window: &'a Window,
}

impl Past<'_> {
    /// The greatest distance of a match that does not start in the dictionary. With no window, a
    /// match may start anywhere in its own block.
    #[inline]
    pub(crate) fn reach(self) -> usize {
        if self.window.size == 0 { usize::MAX } else { self.window.size }
    }
}
