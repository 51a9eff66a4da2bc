//! How a sender tells that others have gone quiet, with no clock but the pool's count of requests.
//!
//! Another sender is *quiet* if it was silent while this one sent some blocks, and half its window. Senders
//! that take turns at random are hardly ever that far apart. A short connection would never get that far, so
//! a newcomer carries on the watch of the last sender that the pool has heard from.

const BLOCKS_OF_SILENCE: u32 = 16;

#[derive(Clone, Copy, Default)]
pub(super) struct Watch {
    /// The pool's clock when the watch began, and what has been sent since.
    began: usize,
    blocks: u32,
    bytes: usize,
    /// Senders that have not been active since this time are quiet.
    pub(super) quiet_since: usize,
}

impl Watch {
    /// The watch of a sender whose first block comes `now`.
    pub(super) fn carried_on(self, now: usize) -> Self {
        if self.blocks == 0 { Self { began: now, ..self } } else { self }
    }

    /// A sender's first block is left out, as a crowd that arrives says nothing of those before it.
    #[inline]
    pub(super) fn note_block(&mut self, length: usize) {
        self.blocks = self.blocks.saturating_add(1);
        self.bytes = self.bytes.saturating_add(length);
    }

    /// Starts anew if it has been long enough, for a sender whose window has `kept` bytes.
    pub(super) fn update(&mut self, now: usize, kept: usize) {
        if self.blocks >= BLOCKS_OF_SILENCE && self.bytes >= kept / 2 {
            *self = Self { began: now, blocks: 0, bytes: 0, quiet_since: self.began };
        }
    }
}
