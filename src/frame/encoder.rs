//! Turns items into frames.

use std::fmt;

use bytes::{BufMut, BytesMut};

use super::checksum::{Chain, Digest};
use super::wishes::Exchange;
use super::{Change, Options, Stats, Wishes};
use crate::block::{BlockOptions, BlockWriter};
use crate::error::Error;
use crate::format::MAX_BLOCK;
use crate::format::head::{Kind, Place};
use crate::format::marker::Marker;

#[derive(Clone)]
pub(crate) struct FrameEncoder {
    pub(crate) options: Options,
    pub(crate) stats: Stats,
    /// `None` when the next frame needs a signature.
    chain: Option<Chain>,
    /// A stream that a change of options has left, and whose restart marker is still to be written.
    unended: Option<Chain>,
    /// The marker that was written last, unless a frame has followed it.
    last_marker: Option<Marker>,
    exchange: Exchange,
    blocks: BlockWriter,
    pub(crate) compressing: bool,
}

impl FrameEncoder {
    pub(crate) fn new(options: Options) -> Self {
        let blocks = BlockWriter::new(&options.blocks);
        Self {
            blocks,
            options,
            stats: Stats::default(),
            chain: None,
            unended: None,
            last_marker: None,
            exchange: Exchange::default(),
            compressing: true,
        }
    }

    /// Holds from the next frame on. The stream goes on if its signature still fits.
    pub(crate) fn change(&mut self, change: Change) {
        let BlockOptions { window, byte_planes, strategy, .. } = self.options.blocks;
        self.options.change(change);
        let after = &self.options.blocks;
        if after.window != window || after.byte_planes != byte_planes {
            self.unended = self.chain.take().or(self.unended);
            self.blocks = BlockWriter::new(after);
        } else if after.strategy != strategy {
            self.blocks.set_strategy(after.strategy);
        }
    }

    /// Keeps to the peer's wish from the next frame on, and sends this end's with it.
    #[inline]
    pub(crate) fn heed(&mut self, wishes: Wishes) {
        if !self.exchange.is_settled(wishes, &self.options) {
            self.heed_news(wishes);
        }
    }

    /// Independent frames may go to any number of peers, so none has a say in them.
    #[cold]
    fn heed_news(&mut self, wishes: Wishes) {
        if !self.options.independent()
            && let Some(change) =
                self.exchange.take_in(wishes, &self.options, self.stats.plain_bytes)
        {
            self.change(change);
        }
    }

    pub(crate) fn last_marker(&self) -> Option<Marker> {
        self.last_marker
    }

    /// Appends one frame. An error changes nothing.
    #[inline]
    pub(crate) fn encode(&mut self, item: &[u8], out: &mut BytesMut) -> Result<(), Error> {
        self.options.check_length(item)?;
        self.write_frame(item, out);
        Ok(())
    }

    /// Appends the end or the restart marker, and frees the stream's state. A later frame starts a new stream.
    /// A restart marker is left out where it would end no stream, except as the first thing that is sent.
    pub(crate) fn end_stream(&mut self, marker: Marker, out: &mut BytesMut) {
        let start = out.len();
        if marker == Marker::End || !(self.last_marker.is_some() || self.options.independent()) {
            self.chain = self.chain.or(self.unended.take());
            Ending(self.begin(out)).write(marker, out);
            self.chain = None;
            self.last_marker = Some(marker);
        }
        self.free();
        self.stats.wire_bytes += (out.len() - start) as u64;
    }

    /// Frees the state of a stream that gets no more frames.
    pub(crate) fn free(&mut self) {
        self.blocks = BlockWriter::new(&self.options.blocks);
    }

    /// Makes one of the latest frames void, and all after it must follow. `checksum` is the one that it was
    /// written with, and `before` what this has returned for the frame before it, if that is void too.
    /// `unsent` is the end of the frame: its last byte at least, or its whole checksum after a void frame.
    pub(crate) fn make_void(
        &mut self,
        item: &[u8],
        checksum: Chain,
        before: Option<Chain>,
        unsent: &mut [u8],
    ) -> Option<Chain> {
        let void = before.map_or(checksum, |before| before.after(item)).void();
        let bytes = void.value().into_iter().flat_map(u32::to_be_bytes);
        unsent.iter_mut().rev().zip(bytes).for_each(|(old, new)| *old = new);
        self.stats.frames -= 1;
        self.stats.plain_bytes -= item.len() as u64;
        self.chain = self.chain.map(|_| void);
        self.chain
    }

    /// `item` must be within the limit. Returns the frame's checksum.
    pub(crate) fn write_frame(&mut self, item: &[u8], out: &mut BytesMut) -> Chain {
        let start = out.len();
        let mut digest = self.begin(out).begin(item.len());
        if item.len() <= MAX_BLOCK {
            digest.update(item);
            self.write_block(item, Place::WholeFrame, out);
        } else {
            self.write_long(item, &mut digest, out);
        }
        let chain = digest.finish();
        write_checksum(chain, out);
        if !self.options.independent() {
            self.chain = Some(chain);
        } else if self.options.blocks.pool.is_some() {
            // The pool does not count the frame's window and tables, so they are not kept.
            self.blocks.restart(&self.options.blocks);
        }
        self.stats.frames += 1;
        self.stats.plain_bytes += item.len() as u64;
        self.stats.wire_bytes += (out.len() - start) as u64;
        chain
    }

    /// Writes what is due before a frame or a marker, and returns the chain that it goes on from.
    #[inline(always)]
    fn begin(&mut self, out: &mut BytesMut) -> Chain {
        let chain = self.chain.unwrap_or_else(|| self.start_stream(out));
        let Some(window) = self.exchange.due else { return chain };
        self.exchange.due = None;
        Marker::Wish(window).write(out);
        chain.after_marker(Marker::Wish(window))
    }

    #[inline(always)]
    fn write_block(&mut self, block: &[u8], place: Place, out: &mut BytesMut) {
        if self.compressing {
            self.blocks.write(block, place, out);
        } else {
            self.blocks.write_uncompressed(block, out);
        }
    }

    #[inline(never)]
    fn write_long(&mut self, item: &[u8], digest: &mut Digest, out: &mut BytesMut) {
        Kind::LONG.write(item.len(), out);
        out.put_u32_le(0);
        let body = out.len();
        for (number, block) in item.chunks(MAX_BLOCK).enumerate() {
            if number == 1 {
                out.reserve(room_for_rest(item.len() - MAX_BLOCK, out.len() - body));
            }
            digest.update(block);
            self.write_block(block, Place::Inner, out);
        }
        let size = (out.len() - body) as u32;
        out[body - 4..body].copy_from_slice(&size.to_le_bytes());
    }

    #[inline(never)]
    fn start_stream(&mut self, out: &mut BytesMut) -> Chain {
        if let Some(chain) = self.unended.take() {
            Ending(chain).write(Marker::Restart, out);
        }
        self.last_marker = None;
        let signature = self.options.signature();
        signature.write(out);
        self.stats.streams += 1;
        self.stats.window = signature.window_size();
        self.blocks.restart(&self.options.blocks);
        Chain::new(signature.seed())
    }
}

/// What it takes to end a stream after some frame, which follows from that frame alone.
#[derive(Clone, Copy)]
pub(crate) struct Ending(Chain);

impl Ending {
    /// `None` for independent frames, which leave no stream open.
    #[inline]
    pub(crate) fn after(frames: &[u8], options: &Options) -> Option<Self> {
        let checksum = frames.last_chunk().filter(|_| options.checksum).copied();
        (!options.independent()).then_some(Self(Chain::new(checksum.map(u32::from_le_bytes))))
    }

    pub(crate) fn write(self, marker: Marker, out: &mut BytesMut) {
        marker.write(out);
        write_checksum(self.0.after_marker(marker), out);
    }
}

/// The room for the `rest` of an item whose first block took `first_size`. One allocation saves a copy at
/// every doubling. But a connection keeps its buffer, so an item that compresses well gets less than its length.
fn room_for_rest(rest: usize, first_size: usize) -> usize {
    let ample = (2 * first_size).saturating_mul(rest.div_ceil(1024)) / (MAX_BLOCK / 1024);
    ample.min(rest + rest / 1024 + MAX_BLOCK / 2)
}

#[inline]
fn write_checksum(chain: Chain, out: &mut BytesMut) {
    if let Some(checksum) = chain.value() {
        out.extend_from_slice(&checksum.to_le_bytes());
    }
}

impl fmt::Debug for FrameEncoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FrameEncoder")
            .field("options", &self.options)
            .field("stats", &self.stats)
            .finish_non_exhaustive()
    }
}
