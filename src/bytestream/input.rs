//! The bytes of a write.

use std::io::IoSlice;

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

    pub(crate) fn len(&self) -> usize {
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

    pub(super) fn starts_with(&self, mut bytes: &[u8]) -> bool {
        let mut pieces = [self.current].into_iter().chain(self.later.iter().map(|slice| &**slice));
        let agree = pieces.all(|piece| {
            let (part, rest) = bytes.split_at(piece.len().min(bytes.len()));
            bytes = rest;
            piece.starts_with(part)
        });
        agree && bytes.is_empty()
    }

    /// Gives `put` the next `length` bytes, which must be there.
    pub(super) fn take(&mut self, mut length: usize, mut put: impl FnMut(&[u8])) {
        while length > 0 {
            let piece = self.piece();
            let (part, rest) = piece.split_at(length.min(piece.len()));
            put(part);
            *piece = rest;
            length -= part.len();
        }
    }
}
