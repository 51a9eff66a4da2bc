//! The frames that one `recv` gives.

use bytes::Bytes;

/// Enough to make a system call cheap, less the room for a marker. A single frame may be longer.
const LIMIT: usize = (64 << 10) - 8;

/// It only shares its pieces, so that they can be joined once the feed is unlocked.
#[derive(Default)]
pub(super) struct Batch {
    first: Bytes,
    later: Vec<Bytes>,
    length: usize,
}

impl Batch {
    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.length == 0
    }

    #[inline]
    pub(super) fn room(&self) -> usize {
        if self.is_empty() { usize::MAX } else { LIMIT.saturating_sub(self.length) }
    }

    #[inline]
    pub(super) fn push(&mut self, piece: Bytes) {
        let length = piece.len();
        if self.is_empty() {
            self.first = piece;
        } else {
            self.later.push(piece);
        }
        self.length += length;
    }

    /// A subscriber that keeps up gets one piece, which is not copied.
    #[inline]
    pub(super) fn join(self) -> Bytes {
        if self.later.is_empty() {
            return self.first;
        }
        let mut joined = Vec::with_capacity(self.length);
        joined.extend_from_slice(&self.first);
        self.later.iter().for_each(|piece| joined.extend_from_slice(piece));
        joined.into()
    }
}
