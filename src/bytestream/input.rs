//! The bytes of a write.

use std::io::IoSlice;

use bytes::BytesMut;

/// The bytes of a vectored write that have not been taken yet.
#[derive(Clone)]
pub(crate) struct Input<'a> {
    current: &'a [u8],
    later: &'a [IoSlice<'a>],
}

impl<'a> Input<'a> {
    pub(crate) fn new(slices: &'a [IoSlice<'a>]) -> Self {
        Self { current: &[], later: slices }
    }

    pub(super) fn len(&self) -> usize {
        self.later.iter().fold(self.current.len(), |len, slice| len.saturating_add(slice.len()))
    }

    /// The next bytes that lie in one piece.
    pub(super) fn piece(&mut self) -> &mut &'a [u8] {
        while self.current.is_empty()
            && let Some(next) = self.later.split_off_first()
        {
            self.current = next;
        }
        &mut self.current
    }

    /// Takes `length` bytes, which must be there.
    pub(super) fn copy(&mut self, mut length: usize, out: &mut BytesMut) {
        while length > 0 {
            let piece = self.piece();
            let (part, rest) = piece.split_at(length.min(piece.len()));
            out.extend_from_slice(part);
            *piece = rest;
            length -= part.len();
        }
    }
}
