//! Cuts writes into frames.

use std::fmt;

use bytes::BytesMut;

use super::offer::Frame;
use super::{Input, Offer, TURN, trim};
use crate::error::Error;
use crate::format::MAX_BLOCK;
use crate::format::marker::Marker;
use crate::frame::{Chain, Change, FrameEncoder, Options, Stats, Wishes};

/// The most full frames that one write makes. Several to a system call are cheaper than one.
pub(super) const FRAMES_PER_WRITE: usize = 4;

pub(crate) struct Packer {
    encoder: FrameEncoder,
    /// Accepted and not yet encoded: less than a frame.
    gathered: BytesMut,
    /// The work that has not been reported yet.
    work: usize,
}

impl Packer {
    pub(crate) fn new(options: Options) -> Self {
        Self { encoder: FrameEncoder::new(options), gathered: BytesMut::new(), work: 0 }
    }

    pub(crate) fn stats(&self) -> Stats {
        self.encoder.stats
    }

    pub(crate) fn options(&self) -> &Options {
        &self.encoder.options
    }

    pub(crate) fn is_compressing(&self) -> bool {
        self.encoder.compressing
    }

    pub(crate) fn has_gathered(&self) -> bool {
        !self.gathered.is_empty()
    }

    pub(crate) fn set_compressing(&mut self, compressing: bool, wire: &mut BytesMut) {
        if compressing != self.encoder.compressing {
            self.seal(wire);
            self.encoder.compressing = compressing;
        }
    }

    /// The bytes that have gathered go out with the old options.
    pub(crate) fn change(&mut self, change: Change, wire: &mut BytesMut) {
        if self.encoder.options.is_changed_by(change) {
            self.seal(wire);
            self.encoder.change(change);
        }
    }

    /// The bytes that have gathered go out with the new window.
    #[inline]
    pub(crate) fn heed(&mut self, wishes: Wishes) {
        self.encoder.heed(wishes);
    }

    /// Ends the current frame: encodes the gathered bytes, if there are any.
    pub(crate) fn seal(&mut self, wire: &mut BytesMut) {
        if self.has_gathered() {
            self.encode_gathered(wire);
        }
    }

    /// Whether nothing has been written since the last marker.
    pub(crate) fn is_between_streams(&self) -> bool {
        self.encoder.last_marker().is_some() && !self.has_gathered()
    }

    /// Encodes the gathered bytes and `marker`, unless that would be a second one in a row.
    pub(crate) fn end_stream(&mut self, marker: Marker, wire: &mut BytesMut) {
        self.seal(wire);
        self.gathered = BytesMut::new();
        if self.encoder.last_marker() != Some(marker) {
            self.encoder.end_stream(marker, wire);
        }
    }

    /// Nothing more will be written.
    pub(crate) fn free(&mut self) {
        self.gathered = BytesMut::new();
        self.encoder.free();
    }

    /// A buffered write: takes up to a few frames' worth, and encodes the frames that are full.
    pub(crate) fn gather(
        &mut self,
        mut input: Input<'_>,
        wire: &mut BytesMut,
    ) -> Result<usize, Error> {
        let frame = self.frame_length()?;
        let accepted = input.len().min(self.longest_write(frame) - self.gathered.len());
        reserve(wire, accepted, frame);
        let mut left = accepted;
        while self.gathered.len() + left >= frame {
            let length = frame - self.gathered.len();
            self.complete_frame(&mut input, length, wire);
            left -= length;
        }
        input.take(left, |bytes| self.gathered.extend_from_slice(bytes));
        Ok(accepted)
    }

    /// An unbuffered write: encodes a few frames at most, of up to `most` bytes, and returns their length. They
    /// are added to `offer` if there is one, which must be empty.
    #[inline]
    pub(crate) fn encode(
        &mut self,
        input: &mut Input<'_>,
        most: usize,
        wire: &mut BytesMut,
        mut offer: Option<&mut Offer>,
    ) -> Result<usize, Error> {
        let frame = self.frame_length()?;
        let total = most.min(self.longest_write(frame));
        reserve(wire, total, frame);
        let mut left = total;
        while left > 0 {
            let length = left.min(frame);
            let start = wire.len();
            let checksum = self.complete_frame(input, length, wire);
            if let Some(offer) = &mut offer {
                offer.push(Frame { unsent: wire.len() - start, length, checksum });
            }
            left -= length;
        }
        Ok(total)
    }

    /// Makes the frames of `offer` void. `wire` is what is left of them.
    pub(crate) fn withdraw(&mut self, offer: &mut Offer, wire: &mut [u8]) {
        offer.withdraw(&mut self.encoder, wire);
    }

    /// The work since the last call, in the unit of [`TURN`].
    pub(crate) fn take_work(&mut self) -> usize {
        std::mem::take(&mut self.work)
    }

    fn charge(&mut self, length: usize) {
        self.work = self.work.saturating_add(length * self.work_per_byte());
    }

    fn work_per_byte(&self) -> usize {
        self.encoder.options.blocks.work_per_byte()
    }

    /// The most bytes that one write takes. They make whole frames, and are at most a turn's work.
    fn longest_write(&self, frame: usize) -> usize {
        let is_slow = FRAMES_PER_WRITE * frame * self.work_per_byte() > TURN;
        if is_slow { frame } else { FRAMES_PER_WRITE * frame }
    }

    fn frame_length(&self) -> Result<usize, Error> {
        match self.encoder.options.max_frame_length() {
            0 => Err(Error::ItemTooLong { length: 1, limit: 0 }),
            limit => Ok(limit.min(MAX_BLOCK)),
        }
    }

    /// Encodes the gathered bytes and `length` more, with no copy if they lie in one piece.
    fn complete_frame(
        &mut self,
        input: &mut Input<'_>,
        length: usize,
        wire: &mut BytesMut,
    ) -> Chain {
        if !self.has_gathered()
            && let Some(item) = input.piece().split_off(..length)
        {
            self.charge(length);
            return self.encoder.write_frame(item, wire);
        }
        input.take(length, |bytes| self.gathered.extend_from_slice(bytes));
        self.encode_gathered(wire)
    }

    fn encode_gathered(&mut self, wire: &mut BytesMut) -> Chain {
        self.charge(self.gathered.len());
        let checksum = self.encoder.write_frame(&self.gathered, wire);
        self.gathered.clear();
        trim(&mut self.gathered);
        checksum
    }
}

impl fmt::Debug for Packer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Packer")
            .field("encoder", &self.encoder)
            .field("gathered", &self.gathered.len())
            .finish()
    }
}

/// Makes one allocation for several frames, instead of a copy at every doubling.
fn reserve(wire: &mut BytesMut, length: usize, frame: usize) {
    if length > frame {
        wire.reserve(length + frame / 2);
    }
}
