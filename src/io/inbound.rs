//! The reading direction.

use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::{fmt, io};

use bytes::{Buf, BytesMut};
use tokio::io::{AsyncRead, ReadBuf};
use tokio_util::io::poll_read_buf;

use super::Parts;
use super::buffer::trim;
use crate::budget::Budget;
use crate::codec::{Decoded, HuffmanDecoder};
use crate::config::Config;
use crate::frame::Stats;
use crate::rollout::{Heard, Rollout};

const SMALLEST_READ: usize = 2 << 10;
const LARGEST_READ: usize = 256 << 10;

pub(super) struct Inbound {
    decoder: HuffmanDecoder,
    wire: BytesMut,
    plain: BytesMut,
    /// The room to offer the next read. It follows what the transport has been giving.
    read_size: usize,
    budget: Budget,
    stop_at_end_marker: bool,
    /// Whether the last thing decoded was an end marker.
    ended: bool,
}

impl Inbound {
    pub(super) fn new(mut config: Config, require_end_marker: bool) -> Self {
        config.require_end_marker.get_or_insert(require_end_marker);
        Self {
            stop_at_end_marker: config.stop_at_end_marker,
            decoder: HuffmanDecoder::with_config(config),
            wire: BytesMut::new(),
            plain: BytesMut::new(),
            read_size: SMALLEST_READ,
            budget: Budget::default(),
            ended: false,
        }
    }

    pub(super) fn stats(&self) -> Stats {
        self.decoder.stats()
    }

    pub(super) fn hand_over<T>(self, parts: Parts<T>) -> Parts<T> {
        Parts { unread: self.plain, undecoded: self.wire, ..parts }
    }

    #[inline]
    pub(super) fn plain(&self) -> &[u8] {
        &self.plain
    }

    pub(super) fn consume(&mut self, amount: usize) {
        if amount < self.plain.len() {
            self.plain.advance(amount);
        } else {
            self.plain = BytesMut::new();
            if self.wire.is_empty() {
                trim(&mut self.wire);
            }
        }
    }

    /// Waits until there are decoded bytes, or the input has ended well.
    pub(super) fn poll_fill<R: AsyncRead>(
        &mut self,
        mut io: Pin<&mut R>,
        cx: &mut Context<'_>,
    ) -> Poll<io::Result<()>> {
        while self.plain.is_empty() && !self.has_stopped() {
            ready!(self.budget.poll_proceed(cx.waker()));
            if !self.decode_frame()? && ready!(self.poll_receive(io.as_mut(), cx))? == 0 {
                return Poll::Ready(self.decoder.check_end(&self.wire));
            }
        }
        Poll::Ready(Ok(()))
    }

    /// Like `poll_fill`, for a peer that may not be compressing.
    pub(super) fn poll_fill_either<R: AsyncRead>(
        &mut self,
        mut io: Pin<&mut R>,
        cx: &mut Context<'_>,
        rollout: &mut Rollout,
    ) -> Poll<io::Result<()>> {
        while self.plain.is_empty() && rollout.heard() != Heard::Compressed {
            ready!(self.budget.poll_proceed(cx.waker()));
            let count = ready!(self.poll_receive(io.as_mut(), cx))?;
            match rollout.heard() {
                Heard::Nothing if count == 0 => rollout.hear_last(&self.wire),
                Heard::Nothing => rollout.hear(&self.wire),
                _ => {}
            }
            if rollout.heard() == Heard::Plain {
                self.plain = std::mem::take(&mut self.wire);
            }
            if count == 0 {
                return Poll::Ready(Ok(()));
            }
        }
        self.poll_fill(io, cx)
    }

    /// Moves decoded bytes to `out`, and then those of any other frames that have arrived.
    pub(super) fn copy_to(&mut self, out: &mut ReadBuf<'_>) {
        loop {
            let amount = self.plain.len().min(out.remaining());
            out.put_slice(&self.plain[..amount]);
            self.consume(amount);
            let done = out.remaining() == 0 || self.wire.is_empty() || self.has_stopped();
            // An error can be dropped here, as the decoder repeats it at the next read. So the good
            // bytes before it are delivered first.
            if done || self.budget.is_spent() || !self.decode_frame().unwrap_or(false) {
                return;
            }
        }
    }

    fn has_stopped(&self) -> bool {
        self.ended && self.stop_at_end_marker
    }

    /// Between streams the connection may be quiet for long, so it keeps no buffer.
    fn release(&mut self) {
        if self.ended && self.wire.is_empty() {
            self.wire = BytesMut::new();
            self.read_size = SMALLEST_READ;
        }
    }

    /// Decodes the next frame if all of it has arrived, and returns whether it had. All bytes of the
    /// last frame must have been read.
    fn decode_frame(&mut self) -> io::Result<bool> {
        let mut item = BytesMut::new();
        let Some(decoded) = self.decoder.decode_frame(&mut self.wire, &mut item)? else {
            return Ok(false);
        };
        self.budget.spend(item.len());
        self.plain = item;
        self.ended = matches!(decoded, Decoded::EndMarker);
        self.release();
        Ok(true)
    }

    fn poll_receive<R: AsyncRead>(
        &mut self,
        io: Pin<&mut R>,
        cx: &mut Context<'_>,
    ) -> Poll<io::Result<usize>> {
        if self.wire.capacity() - self.wire.len() < self.read_size / 2 {
            self.wire.reserve(self.read_size);
        }
        let result = poll_read_buf(io, cx, &mut self.wire);
        match result {
            Poll::Ready(Ok(count @ 1..)) => {
                self.budget.spend(count);
                self.read_size =
                    (2 * count).max(self.read_size / 2).clamp(SMALLEST_READ, LARGEST_READ);
            }
            _ => {
                trim(&mut self.wire);
                self.release();
            }
        }
        result
    }
}

impl fmt::Debug for Inbound {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Inbound")
            .field("decoder", &self.decoder)
            .field("undecoded", &self.wire.len())
            .field("unread", &self.plain.len())
            .finish_non_exhaustive()
    }
}
