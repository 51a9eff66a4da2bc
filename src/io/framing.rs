//! Cuts writes into frames, and takes back the frames that the transport did not start on.

use std::io::IoSlice;

use bytes::BytesMut;

use super::buffer::trim;
use crate::error::Error;
use crate::frame::{FrameEncoder, MAX_BLOCK, Mark, Options, Stats};

/// The most full frames that one write makes. Several to a system call are cheaper than one.
const FRAMES_PER_WRITE: usize = 4;

/// An unbuffered write never ends in a longer frame than this. If it would, its last byte gets a
/// frame of its own. That one starts only after the others have gone whole, and until then the
/// caller has a byte to come back for.
const LONGEST_LAST_FRAME: usize = 1 << 10;

/// What a write encodes after the transport took nothing of the one before. Frames that are taken
/// back are wasted work, and a task may try a full socket again and again.
const PROBE: usize = 4 << 10;

#[derive(Debug)]
pub(super) struct Framing {
    encoder: FrameEncoder,
    /// Accepted and not yet encoded: less than a frame.
    gathered: BytesMut,
    /// The most bytes that the next unbuffered write encodes.
    offer: usize,
}

/// The frames of an unbuffered write, which may still be taken back.
pub(super) struct Offer {
    /// For each frame: the encoder before it, and the write's plain and wire bytes before it.
    starts: [Option<(Mark, usize, usize)>; FRAMES_PER_WRITE + 1],
    plain: usize,
    wire: usize,
}

impl Framing {
    pub(super) fn new(options: Options) -> Self {
        Self { encoder: FrameEncoder::new(options), gathered: BytesMut::new(), offer: usize::MAX }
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

    /// Encodes the gathered bytes.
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
    }

    /// A buffered write: takes up to a few frames' worth, and encodes the frames that are full.
    pub(super) fn gather(
        &mut self,
        slices: &[IoSlice<'_>],
        wire: &mut BytesMut,
    ) -> Result<usize, Error> {
        let frame = self.frame_length()?;
        let accepted = total(slices).min(FRAMES_PER_WRITE * frame - self.gathered.len());
        reserve(wire, accepted, frame);
        let (mut input, mut left) = (Input { current: &[], later: slices }, accepted);
        while self.gathered.len() + left >= frame {
            let length = frame - self.gathered.len();
            self.complete_frame(&mut input, length, wire);
            left -= length;
        }
        input.copy(left, &mut self.gathered);
        Ok(accepted)
    }

    /// The first half of an unbuffered write: encodes up to a few frames into the empty `wire`.
    pub(super) fn offer(
        &mut self,
        slices: &[IoSlice<'_>],
        wire: &mut BytesMut,
    ) -> Result<Offer, Error> {
        let (frame, total) = (self.frame_length()?, total(slices));
        let length = total.min(self.offer).min(FRAMES_PER_WRITE * frame);
        reserve(wire, length, frame);
        let mut input = Input { current: &[], later: slices };
        let mut offer = Offer { starts: [None; FRAMES_PER_WRITE + 1], plain: 0, wire: 0 };
        for start in &mut offer.starts {
            let mut part = frame.min(length - offer.plain);
            if part == 0 {
                break;
            }
            part -= usize::from(offer.plain + part == total && part > LONGEST_LAST_FRAME);
            *start = Some((self.encoder.mark(), offer.plain, wire.len()));
            self.complete_frame(&mut input, part, wire);
            offer.plain += part;
        }
        offer.wire = wire.len();
        Ok(offer)
    }

    /// The second half: takes back the frames that are still whole in `wire`, and returns the plain
    /// bytes of the others.
    pub(super) fn conclude(&mut self, offer: &Offer, wire: &mut BytesMut) -> usize {
        let taken = offer.wire - wire.len();
        let unstarted = offer.starts.iter().flatten().find(|&&(_, _, start)| start >= taken);
        let Some(&(mark, plain, start)) = unstarted else {
            self.offer = self.offer.saturating_mul(2).max(MAX_BLOCK);
            return offer.plain;
        };
        self.encoder.rewind(mark);
        wire.truncate(start - taken);
        if wire.is_empty() {
            trim(wire);
        }
        if offer.plain - plain > PROBE {
            self.offer = plain.max(PROBE);
        }
        plain
    }

    fn frame_length(&self) -> Result<usize, Error> {
        match self.encoder.options.max_frame_length() {
            0 => Err(Error::ItemTooLong { length: 1, limit: 0 }),
            limit => Ok(limit.min(MAX_BLOCK)),
        }
    }

    /// Encodes the gathered bytes and `length` more, with no copy if they lie in one piece.
    fn complete_frame(&mut self, input: &mut Input<'_>, length: usize, wire: &mut BytesMut) {
        if !self.has_gathered()
            && let Some(item) = input.piece().split_off(..length)
        {
            return self.encoder.write_frame(item, wire);
        }
        input.copy(length, &mut self.gathered);
        self.seal(wire);
    }
}

fn total(slices: &[IoSlice<'_>]) -> usize {
    slices.iter().fold(0, |total, slice| total.saturating_add(slice.len()))
}

/// Makes one allocation for several frames, instead of a copy at every doubling.
fn reserve(wire: &mut BytesMut, length: usize, frame: usize) {
    if length > frame {
        wire.reserve(length + frame / 2);
    }
}

/// The bytes of a vectored write that have not been taken yet.
struct Input<'a> {
    current: &'a [u8],
    later: &'a [IoSlice<'a>],
}

impl<'a> Input<'a> {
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
            (*piece, length) = (rest, length - part.len());
        }
    }
}
