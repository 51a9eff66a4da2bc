//! The reading direction: feeds an [`Unpacker`] from a transport.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use tokio::io::{AsyncRead, ReadBuf};
use tokio_util::io::poll_read_buf;

use crate::bytestream::Unpacker;
use crate::config::Config;
use crate::frame::Ends;
use crate::rollout::{Heard, Rollout};
use crate::turn::Turn;

#[derive(Debug)]
pub(super) struct Inbound {
    pub(super) unpacker: Unpacker,
    turn: Turn,
    /// Whether a wait for the transport has ended, since this was last cleared.
    pub(super) has_waited: bool,
}

impl Inbound {
    /// `ends` holds unless `config` says otherwise.
    pub(super) fn new(config: Config, ends: Ends) -> Self {
        Self { unpacker: Unpacker::new(config, ends), turn: Turn::default(), has_waited: false }
    }

    /// Waits until there are decoded bytes, or the input has ended well.
    pub(super) fn poll_fill<R: AsyncRead>(
        &mut self,
        mut io: Pin<&mut R>,
        cx: &mut Context<'_>,
    ) -> Poll<io::Result<()>> {
        while self.unpacker.is_starved() {
            ready!(self.poll_proceed(cx));
            if !self.unpacker.decode_frame()?
                && ready!(self.poll_receive(io.as_mut(), cx))? == 0
                && self.unpacker.meet_end()?
            {
                break;
            }
        }
        Poll::Ready(Ok(()))
    }

    /// Like [`poll_fill`](Self::poll_fill), for a peer that may not be compressing.
    pub(super) fn poll_fill_either<R: AsyncRead>(
        &mut self,
        mut io: Pin<&mut R>,
        cx: &mut Context<'_>,
        rollout: &mut Rollout,
    ) -> Poll<io::Result<()>> {
        while self.unpacker.plain.is_empty() && rollout.heard() != Heard::Compressed {
            ready!(self.poll_proceed(cx));
            let count = ready!(self.poll_receive(io.as_mut(), cx))?;
            match rollout.heard() {
                Heard::Nothing if count == 0 => rollout.hear_last(&self.unpacker.wire),
                Heard::Nothing => rollout.hear(&self.unpacker.wire),
                _ => {}
            }
            if rollout.heard() == Heard::Plain {
                self.unpacker.plain = std::mem::take(&mut self.unpacker.wire);
            }
            if count == 0 {
                return Poll::Ready(Ok(()));
            }
        }
        self.poll_fill(io, cx)
    }

    pub(super) fn has_bytes(&self) -> bool {
        !self.unpacker.plain.is_empty()
    }

    pub(super) fn copy_to(&mut self, out: &mut ReadBuf<'_>) {
        self.unpacker
            .copy_out(out.remaining(), self.turn.work_left(), |bytes| out.put_slice(bytes));
    }

    #[inline]
    fn poll_proceed(&mut self, cx: &Context<'_>) -> Poll<()> {
        self.turn.spend(self.unpacker.take_work());
        self.turn.poll_proceed(cx.waker())
    }

    fn poll_receive<R: AsyncRead>(
        &mut self,
        io: Pin<&mut R>,
        cx: &mut Context<'_>,
    ) -> Poll<io::Result<usize>> {
        self.unpacker.make_room();
        let result = poll_read_buf(io, cx, &mut self.unpacker.wire);
        self.has_waited |= self.turn.note_answer(&result);
        self.unpacker.note_read(if let Poll::Ready(Ok(count)) = result { count } else { 0 });
        result
    }
}
