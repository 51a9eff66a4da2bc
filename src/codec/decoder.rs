use std::io;

use bytes::{Buf, BytesMut};
use tokio_util::codec::Decoder;

use super::growth::Growth;
use crate::config::Config;
use crate::error::Error;
use crate::frame::{Ends, FrameDecoder, Progress, Stats};

/// Decompresses each frame into one item, for `FramedRead`.
///
/// Damage is [`InvalidData`](io::ErrorKind::InvalidData) and a cut inside a frame is
/// [`UnexpectedEof`](io::ErrorKind::UnexpectedEof), each carrying an [`Error`]. Items before the
/// fault are delivered. After damage every call fails the same way, until [`recover`](Self::recover).
/// After a cut, decoding goes on if more bytes come.
///
/// With [`Config::independent_frames`] a fault is not remembered. `decode` leaves the bad bytes in
/// the buffer, so a byte stream still keeps failing. `decode_eof` discards them, so `UdpFramed`
/// reports a bad datagram once and goes on.
///
/// If a large frame makes the input buffer grow, the decoder shrinks it again once 64 small frames
/// have followed, at a marker, or from 1 MiB up as soon as it is empty. It goes back to the capacity that it had before it grew. A `reserve` that the
/// grown buffer already satisfies leaves no trace, so it does not count.
#[derive(Clone, Debug)]
pub struct HuffmanDecoder {
    pub(super) frames: FrameDecoder,
    fault: Option<Error>,
    growth: Growth,
    /// Whether the last call left part of a frame in the buffer.
    awaiting_rest: bool,
}

/// What one frame held.
enum Decoded {
    Item,
    Void,
    Marker,
}

impl HuffmanDecoder {
    /// A decoder with the default options.
    pub fn new() -> Self {
        Self::with_config(Config::new())
    }

    /// A decoder with the given options.
    pub fn with_config(config: Config) -> Self {
        Self {
            frames: FrameDecoder::new(
                config.frame,
                Ends::AfterAnyFrame.unless_set(config.require_end_marker),
            ),
            fault: None,
            growth: Growth::default(),
            awaiting_rest: false,
        }
    }

    /// The longest item that is accepted.
    pub fn max_frame_length(&self) -> usize {
        self.frames.options.max_frame_length()
    }

    /// Changes the limit for every frame not yet delivered. See [`Config::max_frame_length`].
    pub fn set_max_frame_length(&mut self, length: usize) {
        self.frames.options.set_max_frame_length(length);
    }

    /// What has been decoded so far.
    #[inline]
    pub fn stats(&self) -> Stats {
        self.frames.stats
    }

    /// Gives up the current stream after a fault, so that decoding goes on at the next stream whose first frame passes
    /// its checksum. Input up to there is dropped, from `src` now and in later calls. If no such stream comes, the input
    /// ends with no further error.
    ///
    /// Before the call, [`stats`](Self::stats) tells where the fault is. [`Stats::skipped_bytes`] has the whole gap once
    /// the next item has come. The time is linear in the bytes skipped, and no more than one frame is buffered.
    ///
    /// A stored item can itself hold a stream, whose items would then be delivered. That is why nothing recovers by
    /// itself. The guide has [a spool](crate::guide::streams#a-spool-that-survives-a-crash) that uses this.
    pub fn recover(&mut self, src: &mut BytesMut) {
        self.fault = None;
        src.advance(self.frames.recover(src));
    }

    /// Takes one frame off `src`, if all of it is there, and puts its bytes in `item`, which is
    /// empty. After an error, `item` must be thrown away.
    #[inline(always)]
    fn decode_frame(
        &mut self,
        src: &mut BytesMut,
        item: &mut BytesMut,
    ) -> io::Result<Option<Decoded>> {
        if let Some(fault) = &self.fault {
            return Err(fault.clone().into());
        }
        let (decoded, size) = match self.frames.decode(src, item) {
            Ok(Progress::Item(size)) => (Decoded::Item, size),
            Ok(Progress::Void(size)) => (Decoded::Void, size),
            Ok(Progress::Marker(size)) => (Decoded::Marker, size),
            Ok(Progress::Incomplete) => return Ok(None),
            Err(error) => return Err(self.fail(error)),
        };
        src.advance(size);
        Ok(Some(decoded))
    }

    /// [`decode_frame`](Self::decode_frame) for a buffer that belongs to the caller.
    #[inline(never)]
    fn decode_watching_growth(
        &mut self,
        src: &mut BytesMut,
        item: &mut BytesMut,
    ) -> io::Result<Option<Decoded>> {
        // A buffer that doubles for a frame is then far from empty.
        self.growth.observe(src, || self.awaiting_rest && src.len() >= src.capacity() / 8);
        let before = src.len();
        let decoded = self.decode_frame(src, item)?;
        self.awaiting_rest = decoded.is_none() && !src.is_empty();
        match decoded {
            Some(Decoded::Item | Decoded::Void) => self.growth.note_read(src, before - src.len()),
            Some(Decoded::Marker) => self.growth.give_back(src),
            None => {}
        }
        Ok(decoded)
    }

    #[cold]
    fn fail(&mut self, error: Error) -> io::Error {
        if !self.frames.options.independent() && error != Error::MissingEndMarker {
            self.fault = Some(error.clone());
        }
        error.into()
    }
}

impl Default for HuffmanDecoder {
    fn default() -> Self {
        Self::new()
    }
}

impl Decoder for HuffmanDecoder {
    type Item = BytesMut;
    type Error = io::Error;

    #[inline]
    fn decode(&mut self, src: &mut BytesMut) -> io::Result<Option<BytesMut>> {
        let mut item = BytesMut::new();
        loop {
            match self.decode_watching_growth(src, &mut item)? {
                Some(Decoded::Item) => return Ok(Some(item)),
                Some(Decoded::Void | Decoded::Marker) => {}
                None => return Ok(None),
            }
        }
    }

    fn decode_eof(&mut self, src: &mut BytesMut) -> io::Result<Option<BytesMut>> {
        let independent = self.frames.options.independent();
        let mut result = self.decode(src);
        while matches!(result, Ok(None))
            && let Some(count) = self.frames.give_up_candidate(src)
        {
            src.advance(count);
            result = self.decode(src);
        }
        // Every datagram ends in this call, and none needs an end marker.
        if matches!(result, Ok(None)) && !(independent && src.is_empty()) {
            result = self.frames.check_end(src).map(|()| None).map_err(Into::into);
        }
        if independent && result.is_err() {
            src.clear();
        }
        result
    }
}
