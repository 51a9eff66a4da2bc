//! The frames of a write that does not count as written yet.
//!
//! A frame counts as written when the transport has taken its last byte. Until then the caller has been told nothing, and
//! may never ask again. If it comes back with other bytes, the frames are sent to their end as *void*: the receiver
//! decodes them, so that both ends keep the same window and codes, and does not deliver them.

use std::io::IoSlice;

use bytes::{Buf, BytesMut};

use super::Input;
use super::packer::FRAMES_PER_WRITE;
use crate::frame::{Chain, FrameEncoder};

#[derive(Clone, Copy, Default)]
pub(super) struct Frame {
    /// The wire bytes that the transport has not taken.
    pub(super) unsent: usize,
    pub(super) length: usize,
    pub(super) checksum: Chain,
}

#[derive(Default)]
pub(crate) struct Offer {
    frames: [Frame; FRAMES_PER_WRITE],
    count: usize,
    /// The frames' plain bytes, which are copied only if the call that has brought them returns without them.
    plain: BytesMut,
}

impl Offer {
    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.count == 0
    }

    #[inline]
    pub(super) fn push(&mut self, frame: Frame) {
        self.frames[self.count] = frame;
        self.count += 1;
    }

    /// Whether a later call has come back with the bytes of the first frame.
    pub(crate) fn goes_on_with(&self, input: &Input<'_>) -> bool {
        input.starts_with(&self.plain[..self.frames[0].length])
    }

    /// Gives `send` the slices that the caller's bytes vouch for: all frames of a new offer, and the first of an
    /// older one. A buffer in front of OpenSSL passes a large slice on, and OpenSSL keeps what it is offered. So each
    /// last byte is a slice of its own, which a buffer takes or leaves.
    #[inline]
    pub(crate) fn with_slices<T>(
        &self,
        mut wire: &[u8],
        send: impl FnOnce(&[IoSlice<'_>]) -> T,
    ) -> T {
        let frames = &self.frames[..if self.plain.is_empty() { self.count } else { 1 }];
        let mut slices = [IoSlice::new(&[]); 2 * FRAMES_PER_WRITE];
        for (pair, frame) in slices.chunks_exact_mut(2).zip(frames) {
            let (bytes, rest) = wire.split_at(frame.unsent);
            let (most, last) = bytes.split_at(frame.unsent - 1);
            pair.copy_from_slice(&[IoSlice::new(most), IoSlice::new(last)]);
            wire = rest;
        }
        send(&slices[usize::from(frames[0].unsent == 1)..2 * frames.len()])
    }

    /// The transport has taken `size` more bytes. Returns the plain bytes that now count as written.
    #[inline]
    pub(crate) fn advance(&mut self, mut size: usize) -> usize {
        let mut written = 0;
        while self.count > 0 && size >= self.frames[0].unsent {
            size -= self.frames[0].unsent;
            written += self.frames[0].length;
            self.frames.copy_within(1..self.count, 0);
            self.count -= 1;
        }
        if self.is_empty() {
            self.plain = BytesMut::new();
        } else {
            self.frames[0].unsent -= size;
            self.plain.advance(written.min(self.plain.len()));
        }
        written
    }

    /// The call returns, with `written` bytes of `input`. Keeps the bytes of the frames that are left.
    #[inline]
    pub(crate) fn remember(&mut self, mut input: Input<'_>, written: usize) {
        if !self.is_empty() && self.plain.is_empty() {
            let length = self.frames[..self.count].iter().map(|frame| frame.length).sum();
            self.plain.reserve(length);
            input.take(written, |_| {});
            input.take(length, |bytes| self.plain.extend_from_slice(bytes));
        }
    }

    /// Makes the frames void. `wire` is what is left of them.
    pub(super) fn withdraw(&mut self, encoder: &mut FrameEncoder, mut wire: &mut [u8]) {
        let Self { frames, count, plain } = std::mem::take(self);
        let mut plain = &plain[..];
        let mut before = None;
        for frame in &frames[..count] {
            let (unsent, rest) = wire.split_at_mut(frame.unsent);
            before = encoder.make_void(&plain[..frame.length], frame.checksum, before, unsent);
            plain.advance(frame.length);
            wire = rest;
        }
    }
}
