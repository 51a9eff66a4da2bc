//! Turns frames into items.
//!
//! A frame is left alone until all of it has arrived. So nothing is allocated on a header's word,
//! and there is no half-decoded state to keep.

use std::fmt;

use bytes::{Buf, BufMut, BytesMut};

use super::checksum::Chain;
use super::signature::Signature;
use super::{Options, Stats};
use crate::block::bytes::reader as block_reader;
use crate::block::codebook::Codebook;
use crate::block::head::{Body, Head, Kind, take};
use crate::error::Error;
use crate::kernel::pivot::OVERHANG;

/// From this length up, an item starts on a cache line, which vector stores are faster for.
const ALIGNED_ITEM: usize = 2048;
const CACHE_LINE: usize = 64;

/// What [`FrameDecoder::decode`] found, and in how many bytes.
pub(crate) enum Progress {
    Incomplete,
    Item(usize),
    EndMarker(usize),
}

#[derive(Clone)]
pub(crate) struct FrameDecoder {
    pub(crate) options: Options,
    pub(crate) stats: Stats,
    /// `None` when a signature comes next.
    chain: Option<Chain>,
    codebook: Codebook,
    /// Whether the last thing read was an end marker.
    ended: bool,
}

/// A whole frame, not yet decoded.
struct Frame<'a> {
    head: Head,
    body: Body<'a>,
    chain: Chain,
    checksum: Option<u32>,
}

impl FrameDecoder {
    pub(crate) fn new(options: Options) -> Self {
        Self {
            codebook: Codebook::new(options.cpu, options.preset.clone()),
            options,
            stats: Stats::default(),
            chain: None,
            ended: false,
        }
    }

    /// Appends the item of the frame at the start of `input`, if all of it is there. After an
    /// error `out` may hold damaged data, and only independent frames can be decoded.
    #[inline(always)]
    pub(crate) fn decode(&mut self, input: &[u8], out: &mut BytesMut) -> Result<Progress, Error> {
        let mut rest = input;
        let frame = match self.split_frame(&mut rest) {
            Ok(frame) => frame,
            Err(Error::Truncated) => return Ok(Progress::Incomplete),
            Err(error) => return Err(error),
        };
        let ended = frame.head.kind == Kind::END;
        let chain = if ended { frame.chain.end() } else { self.read_item(&frame, out)? };
        if let (Some(stored), Some(computed)) = (frame.checksum, chain.value())
            && stored != computed
        {
            return Err(Error::ChecksumMismatch { stored, computed });
        }
        let size = input.len() - rest.len();
        self.ended = ended;
        self.chain = (!ended && !self.options.independent).then_some(chain);
        self.stats.frames += u64::from(!ended);
        self.stats.plain_bytes += frame.head.length as u64;
        self.stats.wire_bytes += size as u64;
        Ok(if ended { Progress::EndMarker(size) } else { Progress::Item(size) })
    }

    /// Whether the input may stop here, with `unread` left over.
    pub(crate) fn check_end(&self, unread: &[u8], require_marker: bool) -> Result<(), Error> {
        if !unread.is_empty() {
            Err(Error::Truncated)
        } else if require_marker && !self.ended {
            Err(Error::MissingEndMarker)
        } else {
            Ok(())
        }
    }

    /// Gives [`Error::Truncated`] until the frame is whole, and other errors as soon as they show.
    #[inline(always)]
    fn split_frame<'a>(&mut self, input: &mut &'a [u8]) -> Result<Frame<'a>, Error> {
        let chain = match self.chain {
            Some(chain) => chain,
            None => {
                let signature = Signature::read(input, &self.options)?;
                self.codebook.restart(signature.has_preset());
                signature.chain()
            }
        };
        let kind = match Kind::peek(input) {
            None => return Err(Error::Truncated),
            Some(kind) if kind.is_block() || kind == Kind::LONG || kind == Kind::END => kind,
            Some(Kind::SIGNATURE) => {
                return Err(Error::malformed("a stream starts inside another"));
            }
            Some(kind) => return Err(Error::ReservedFrameKind { kind: kind.number() }),
        };
        let limit = self.options.max_frame_length();
        let head = Head::read(kind, input, limit, |length| Error::FrameTooLong {
            length,
            limit: limit as u64,
        })?;
        let body = head.body(input)?;
        let checksum =
            if chain.value().is_some() { Some(u32::from_le_bytes(take(input)?)) } else { None };
        Ok(Frame { head, body, chain, checksum })
    }

    #[inline(always)]
    fn read_item(&mut self, frame: &Frame<'_>, out: &mut BytesMut) -> Result<Chain, Error> {
        if frame.head.kind == Kind::LONG {
            return self.read_long_item(frame, out);
        }
        let mut digest = frame.chain.begin(frame.head.length);
        make_room(out, frame.head.length);
        let start = out.len();
        block_reader::read(&mut self.codebook, frame.head, frame.body, out)?;
        digest.update(&out[start..]);
        Ok(digest.finish())
    }

    #[inline(never)]
    fn read_long_item(&mut self, frame: &Frame<'_>, out: &mut BytesMut) -> Result<Chain, Error> {
        // The blocks must account for the length before it is allocated.
        for_each_block(frame, |_, _| Ok(()))?;
        make_room(out, frame.head.length);
        let mut digest = frame.chain.begin(frame.head.length);
        for_each_block(frame, |head, body| {
            let start = out.len();
            block_reader::read(&mut self.codebook, head, body, out)?;
            digest.update(&out[start..]);
            Ok(())
        })?;
        Ok(digest.finish())
    }
}

fn for_each_block(
    frame: &Frame<'_>,
    mut visit: impl FnMut(Head, Body<'_>) -> Result<(), Error>,
) -> Result<(), Error> {
    let mismatch = || Error::malformed("a frame's blocks do not add up to it");
    let cut_is_mismatch = |error| if error == Error::Truncated { mismatch() } else { error };
    let (mut input, mut missing) = (frame.body.bytes, frame.head.length);
    while let Some(kind) = Kind::peek(input) {
        if !kind.is_block() {
            return Err(match kind {
                Kind::LONG | Kind::END | Kind::SIGNATURE => {
                    Error::malformed("part of a long frame is not a block")
                }
                _ => Error::ReservedBlockKind { kind: kind.number() },
            });
        }
        let head =
            Head::read(kind, &mut input, missing, |_| mismatch()).map_err(cut_is_mismatch)?;
        if head.length == 0 {
            return Err(Error::malformed("a long frame has an empty block"));
        }
        visit(head, head.body(&mut input).map_err(cut_is_mismatch)?)?;
        missing -= head.length;
    }
    if missing == 0 { Ok(()) } else { Err(mismatch()) }
}

#[inline(always)]
fn make_room(out: &mut BytesMut, length: usize) {
    if out.capacity() > 0 {
        out.reserve(length + OVERHANG);
    } else if length < ALIGNED_ITEM {
        *out = BytesMut::with_capacity(length);
    } else {
        *out = BytesMut::with_capacity(length + OVERHANG + CACHE_LINE);
        let misalignment = out.as_ptr().addr().wrapping_neg() % CACHE_LINE;
        out.put_bytes(0, misalignment);
        out.advance(misalignment);
    }
}

impl fmt::Debug for FrameDecoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FrameDecoder")
            .field("options", &self.options)
            .field("stats", &self.stats)
            .finish_non_exhaustive()
    }
}
