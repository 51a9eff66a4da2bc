//! The reading direction: feeds an [`Unpacker`] from a transport.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use tokio::io::{AsyncRead, ReadBuf};
use tokio_util::io::poll_read_buf;

use crate::bytestream::Unpacker;
use crate::rollout::{Heard, Rollout};

/// Waits until there are decoded bytes, or the input has ended well.
pub(super) fn poll_fill<R: AsyncRead>(
    unpacker: &mut Unpacker,
    mut io: Pin<&mut R>,
    cx: &mut Context<'_>,
) -> Poll<io::Result<()>> {
    while unpacker.is_starved() {
        ready!(unpacker.turn.poll_proceed(cx.waker()));
        if !unpacker.decode_frame()? && ready!(poll_receive(unpacker, io.as_mut(), cx))? == 0 {
            return Poll::Ready(Ok(unpacker.end_input()?));
        }
    }
    Poll::Ready(Ok(()))
}

/// Like [`poll_fill`], for a peer that may not be compressing.
pub(super) fn poll_fill_either<R: AsyncRead>(
    unpacker: &mut Unpacker,
    mut io: Pin<&mut R>,
    cx: &mut Context<'_>,
    rollout: &mut Rollout,
) -> Poll<io::Result<()>> {
    while unpacker.plain.is_empty() && rollout.heard() != Heard::Compressed {
        ready!(unpacker.turn.poll_proceed(cx.waker()));
        let count = ready!(poll_receive(unpacker, io.as_mut(), cx))?;
        match rollout.heard() {
            Heard::Nothing if count == 0 => rollout.hear_last(&unpacker.wire),
            Heard::Nothing => rollout.hear(&unpacker.wire),
            _ => {}
        }
        if rollout.heard() == Heard::Plain {
            unpacker.plain = std::mem::take(&mut unpacker.wire);
        }
        if count == 0 {
            return Poll::Ready(Ok(()));
        }
    }
    poll_fill(unpacker, io, cx)
}

pub(super) fn copy_to(unpacker: &mut Unpacker, out: &mut ReadBuf<'_>) {
    unpacker.copy_out(out.remaining(), |bytes| out.put_slice(bytes));
}

fn poll_receive<R: AsyncRead>(
    unpacker: &mut Unpacker,
    io: Pin<&mut R>,
    cx: &mut Context<'_>,
) -> Poll<io::Result<usize>> {
    unpacker.make_room();
    let result = poll_read_buf(io, cx, &mut unpacker.wire);
    unpacker.note_read(if let Poll::Ready(Ok(count)) = result { count } else { 0 });
    result
}
