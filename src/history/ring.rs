//! A view of a window or a dictionary, as the hot loops take it.

use super::{LEAD, STRIDE};

/// The `len` bytes that end at `head`, going round if need be.
///
/// The match finders and the fast decoder read through pointers, and rely on these invariants:
///
/// 1. `padded` has `LEAD` bytes, then the [`usable`](Self::usable) part, then `STRIDE` bytes. All of
///    them are initialised, and belong to this connection.
/// 2. `mask + 1` is a power of two, and `head <= usable()`.
/// 3. For each `back` from 1 to `len`, the index `(head - back) & mask` is below `usable()`. So a ring
///    goes round only once all of it is usable.
/// 4. Only those `len` bytes are the stream's. Others may be read, but no match may take them.
#[derive(Clone, Copy)]
pub(crate) struct Ring<'a> {
    pub(crate) padded: &'a [u8],
    pub(crate) head: usize,
    pub(crate) len: usize,
    pub(crate) mask: usize,
}

impl<'a> Ring<'a> {
    /// The bytes of `padded` between its first `LEAD` and its last `STRIDE`. They never go round.
    #[inline]
    pub(crate) fn line(padded: &'a [u8]) -> Self {
        let len = padded.len().checked_sub(LEAD + STRIDE).expect("a line is padded");
        Self { padded, head: len, len, mask: if len == 0 { 0 } else { usize::MAX >> 1 } }
    }

    #[inline]
    pub(crate) fn start(self) -> *const u8 {
        self.padded.as_ptr().wrapping_add(LEAD)
    }

    /// How much of the ring can be read.
    #[inline]
    pub(crate) fn usable(self) -> usize {
        self.padded.len() - LEAD - STRIDE
    }

    /// The latest bytes, up to `most`, as the older and the newer part.
    pub(crate) fn latest(self, most: usize) -> [&'a [u8]; 2] {
        let count = self.len.min(most);
        let older = self.run(count);
        [older, self.run(count - older.len())]
    }

    /// The bytes in a row from `back` before the end, or none if there is no such byte.
    pub(crate) fn run(self, back: usize) -> &'a [u8] {
        if back == 0 || back > self.len {
            return &[];
        }
        let index = self.head.wrapping_sub(back) & self.mask;
        &self.padded[LEAD + index..][..back.min(self.mask - index + 1)]
    }
}
