//! Cuts writes into frames.

use std::fmt;
use std::io::IoSlice;

use bytes::BytesMut;

use super::buffer::trim;
use crate::budget::TURN;
use crate::error::Error;
use crate::format::MAX_BLOCK;
use crate::frame::{FrameEncoder, Mark, Options, Stats};

/// The most full frames that one write makes. Several to a system call are cheaper than one.
const FRAMES_PER_WRITE: usize = 4;

/// The longest frame that an unbuffered write ends in. A write that would end in a longer one puts
/// its last byte in a frame of its own. While the earlier frames wait for the transport, the write
/// reports one byte less than it was given, which makes `write_all` call again and so send them.
const LONGEST_LAST_FRAME: usize = 1 << 10;

pub(super) struct Framing {
    encoder: FrameEncoder,
    /// Accepted and not yet encoded: less than a frame.
    gathered: BytesMut,
}

/// The bytes that an unbuffered write takes.
pub(super) struct Cut {
    /// These count as written once they are encoded.
    pub(super) leading: usize,
    /// The bytes of the frame that completes the write, or zero if one call cannot complete it.
    pub(super) last: usize,
}

impl Framing {
    pub(super) fn new(options: Options) -> Self {
        Self { encoder: FrameEncoder::new(options), gathered: BytesMut::new() }
    }

    pub(super) fn stats(&self) -> Stats {
        self.encoder.stats
    }

    pub(super) fn has_gathered(&self) -> bool {
        !self.gathered.is_empty()
    }

    pub(super) fn set_compressing(&mut self, compressing: bool, wire: &mut BytesMut) {
        if compressing != self.encoder.compressing {
            self.seal(wire);
            self.encoder.compressing = compressing;
        }
    }

    /// Ends the current frame: encodes the gathered bytes, if there are any.
    pub(super) fn seal(&mut self, wire: &mut BytesMut) {
        if self.has_gathered() {
            self.encoder.write_frame(&self.gathered, wire);
            self.gathered.clear();
            trim(&mut self.gathered);
        }
    }

    /// Encodes the gathered bytes and the end marker.
    pub(super) fn finish(&mut self, wire: &mut BytesMut) {
        self.seal(wire);
        self.encoder.finish(wire);
        self.gathered = BytesMut::new();
    }

    /// A buffered write: takes up to a few frames' worth, and encodes the frames that are full.
    pub(super) fn gather(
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
        input.copy(left, &mut self.gathered);
        Ok(accepted)
    }

    /// The start of an unbuffered write: encodes up to a few frames, but not the write's last one.
    pub(super) fn encode_leading(
        &mut self,
        input: &mut Input<'_>,
        wire: &mut BytesMut,
    ) -> Result<Cut, Error> {
        let frame = self.frame_length()?;
        let total = input.len();
        let longest = self.longest_write(frame);
        let cut = if total > longest {
            Cut { leading: longest, last: 0 }
        } else {
            let remainder = if total <= frame { total } else { (total - 1) % frame + 1 };
            let last = if remainder > LONGEST_LAST_FRAME { 1 } else { remainder };
            Cut { leading: total - last, last }
        };
        reserve(wire, cut.leading, frame);
        let mut left = cut.leading;
        while left > 0 {
            self.complete_frame(input, left.min(frame), wire);
            left -= left.min(frame);
        }
        Ok(cut)
    }

    /// The point before a write's last frame.
    pub(super) fn mark(&self) -> Mark {
        self.encoder.mark()
    }

    pub(super) fn take_back(&mut self, mark: Mark) {
        self.encoder.take_back(mark);
    }

    pub(super) fn work_per_byte(&self) -> usize {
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
    pub(super) fn complete_frame(
        &mut self,
        input: &mut Input<'_>,
        length: usize,
        wire: &mut BytesMut,
    ) {
        if !self.has_gathered()
            && let Some(item) = input.piece().split_off(..length)
        {
            return self.encoder.write_frame(item, wire);
        }
        input.copy(length, &mut self.gathered);
        self.seal(wire);
    }
}

impl fmt::Debug for Framing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Framing")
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

/// The bytes of a vectored write that have not been taken yet.
#[derive(Clone)]
pub(super) struct Input<'a> {
    current: &'a [u8],
    later: &'a [IoSlice<'a>],
}

impl<'a> Input<'a> {
    pub(super) fn new(slices: &'a [IoSlice<'a>]) -> Self {
        Self { current: &[], later: slices }
    }

    fn len(&self) -> usize {
        self.later.iter().fold(self.current.len(), |len, slice| len.saturating_add(slice.len()))
    }

    /// The next bytes that lie in one piece.
    fn piece(&mut self) -> &mut &'a [u8] {
        while self.current.is_empty()
            && let Some(next) = self.later.split_off_first()
        {
            self.current = next;
        }
        &mut self.current
    }

    /// Takes `length` bytes, which must be there.
    fn copy(&mut self, mut length: usize, out: &mut BytesMut) {
        while length > 0 {
            let piece = self.piece();
            let (part, rest) = piece.split_at(length.min(piece.len()));
            out.extend_from_slice(part);
            *piece = rest;
            length -= part.len();
        }
    }
}
