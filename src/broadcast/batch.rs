//! The frames that one `recv` gives.

use bytes::Bytes;

/// Enough to make a system call cheap. A single frame may be longer.
const LIMIT: usize = 64 << 10;

#[derive(Default)]
pub(super) struct Batch {
    /// A subscriber that keeps up gets one piece, which is shared and not copied.
    only: Bytes,
    joined: Vec<u8>,
}

impl Batch {
    #[inline]
    pub(super) fn has_room_for(&self, piece: &[u8]) -> bool {
        let length = self.only.len() + self.joined.len();
        length == 0 || length + piece.len() <= LIMIT
    }

    #[inline]
    pub(super) fn push(&mut self, piece: Bytes) {
        if self.only.is_empty() && self.joined.is_empty() {
            self.only = piece;
        } else {
            self.joined.extend_from_slice(&std::mem::take(&mut self.only));
            self.joined.extend_from_slice(&piece);
        }
    }

    #[inline]
    pub(super) fn finish(self) -> Option<Bytes> {
        let bytes = if self.joined.is_empty() { self.only } else { self.joined.into() };
        (!bytes.is_empty()).then_some(bytes)
    }
}
