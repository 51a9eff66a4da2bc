//! Turns the bytes that arrive into the bytes that were written.

use std::fmt;

use bytes::{Buf, BytesMut};

use super::{STEP, trim};
use crate::config::Config;
use crate::error::Error;
use crate::format::marker::Marker;
use crate::frame::{Ends, FrameDecoder, Progress, Stats, Wishes};

const SMALLEST_READ: usize = 2 << 10;
const LARGEST_READ: usize = 256 << 10;

pub(crate) struct Unpacker {
    frames: FrameDecoder,
    /// Arrived and not yet decoded. A driver appends to it.
    pub(crate) wire: BytesMut,
    /// Decoded and not yet read: one frame's bytes at most.
    pub(crate) plain: BytesMut,
    /// The work of decoding and of reading that has not been reported yet.
    work: usize,
    read_size: usize,
    fault: Option<Error>,
    stop_at_end_marker: bool,
}

impl Unpacker {
    /// `ends` holds unless `config` says otherwise.
    pub(crate) fn new(config: Config, ends: Ends) -> Self {
        Self {
            stop_at_end_marker: config.stop_at_end_marker,
            frames: FrameDecoder::new(config.frame, ends.unless_set(config.require_end_marker)),
            wire: BytesMut::new(),
            plain: BytesMut::new(),
            work: 0,
            read_size: SMALLEST_READ,
            fault: None,
        }
    }

    #[inline]
    pub(crate) fn stats(&self) -> Stats {
        self.frames.stats
    }

    #[inline]
    pub(crate) fn renew_wishes(&mut self) -> Wishes {
        self.frames.renew_wishes()
    }

    /// Whether there is nothing to read, and more may come.
    #[inline]
    pub(crate) fn is_starved(&self) -> bool {
        self.plain.is_empty() && !self.has_stopped()
    }

    /// Decodes the next frame if all of it has arrived, and returns whether it had. All bytes of the
    /// last frame must have been read. An error is repeated at every later call, unless it is a stream that another has cut off.
    pub(crate) fn decode_frame(&mut self) -> Result<bool, Error> {
        let has_decoded = self.decode_keeping_fault();
        let fault = self.fault.take_if(|fault| *fault == Error::MissingEndMarker);
        fault.or_else(|| self.fault.clone()).map_or(Ok(has_decoded), Err)
    }

    fn decode_keeping_fault(&mut self) -> bool {
        if self.fault.is_some() {
            return false;
        }
        let mut item = BytesMut::new();
        match self.frames.decode(&self.wire, &mut item) {
            Ok(Progress::Item(size) | Progress::Marker(size)) => self.wire.advance(size),
            Ok(Progress::Void(size)) => {
                self.wire.advance(size);
                self.charge(size + item.capacity());
                item = BytesMut::new();
            }
            Ok(Progress::Incomplete) => return false,
            Err(error) => {
                self.fault = Some(error);
                return false;
            }
        }
        self.charge(STEP + item.len());
        self.plain = item;
        self.release();
        true
    }

    /// The input has ended, after no whole frame was left. Returns whether it has ended well, or else has more to decode
    /// after all. A cut is not remembered, as a file that is still being written goes on later.
    pub(crate) fn meet_end(&mut self) -> Result<bool, Error> {
        let Some(count) = self.frames.give_up_candidate(&self.wire) else {
            return self.frames.check_end(&self.wire).map(|()| true);
        };
        self.wire.advance(count);
        self.charge(STEP + count);
        Ok(false)
    }

    pub(crate) fn recover(&mut self) {
        self.fault = None;
        self.wire.advance(self.frames.recover(&self.wire));
    }

    /// The work since the last call, in the unit of [`TURN`](super::TURN).
    #[inline]
    pub(crate) fn take_work(&mut self) -> usize {
        std::mem::take(&mut self.work)
    }

    pub(crate) fn consume(&mut self, amount: usize) {
        if amount < self.plain.len() {
            self.plain.advance(amount);
        } else {
            self.plain = BytesMut::new();
            if self.wire.is_empty() {
                trim(&mut self.wire);
            }
        }
    }

    /// Gives `put` up to `room` decoded bytes, also those of further frames that have arrived, until
    /// it has over `most_work` to report.
    #[inline]
    pub(crate) fn copy_out(
        &mut self,
        mut room: usize,
        most_work: usize,
        mut put: impl FnMut(&[u8]),
    ) {
        loop {
            let amount = self.plain.len().min(room);
            put(&self.plain[..amount]);
            self.consume(amount);
            room -= amount;
            let done = room == 0 || self.wire.is_empty() || self.has_stopped();
            // An error waits for the next read, so the good bytes before it are delivered first.
            if done || self.work > most_work || !self.decode_keeping_fault() {
                return;
            }
        }
    }

    /// Takes the start of `bytes`, which are in memory already, and returns how many that is.
    pub(crate) fn feed(&mut self, bytes: &[u8]) -> usize {
        let count = bytes.len().min(LARGEST_READ);
        self.wire.extend_from_slice(&bytes[..count]);
        self.charge(count);
        count
    }

    /// Makes room in `wire` for the next read, and returns how much to ask for. That follows what the
    /// transport has been giving.
    pub(crate) fn make_room(&mut self) -> usize {
        if self.wire.capacity() - self.wire.len() < self.read_size / 2 {
            self.wire.reserve(self.read_size);
        }
        self.read_size.min(self.wire.capacity() - self.wire.len())
    }

    /// A read has added `count` bytes to `wire`. With none, the connection may be quiet for long.
    pub(crate) fn note_read(&mut self, count: usize) {
        if count > 0 {
            self.charge(STEP + count);
            self.read_size = (2 * count).max(self.read_size / 2).clamp(SMALLEST_READ, LARGEST_READ);
        } else {
            trim(&mut self.wire);
            self.release();
        }
    }

    #[inline]
    fn charge(&mut self, work: usize) {
        self.work = self.work.saturating_add(work);
    }

    #[inline]
    fn has_stopped(&self) -> bool {
        self.stop_at_end_marker && self.frames.last_marker() == Some(Marker::End)
    }

    /// Between streams, no buffer is kept.
    fn release(&mut self) {
        if self.frames.last_marker().is_some() && self.wire.is_empty() {
            self.wire = BytesMut::new();
            self.read_size = SMALLEST_READ;
        }
    }
}

impl fmt::Debug for Unpacker {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Unpacker")
            .field("frames", &self.frames)
            .field("undecoded", &self.wire.len())
            .field("unread", &self.plain.len())
            .finish_non_exhaustive()
    }
}
