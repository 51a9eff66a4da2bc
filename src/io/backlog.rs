//! Encoded bytes on their way to the transport.
//!
//! Any error from the transport ends sending. rustls keeps an unknown part of a write that fails, so a retry
//! could send bytes twice, and nothing tells which transports have rustls inside.

use std::fmt;
use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use bytes::Buf;
use tokio::io::AsyncWrite;

use crate::bytestream::{Offer, Outbox};

#[derive(Default)]
pub(super) struct Backlog {
    pub(super) outbox: Outbox,
    /// Unless this is empty, the outbox has its frames and nothing else. Only a write may send those.
    pub(super) offer: Offer,
    /// Whether accepted bytes or a marker are in the outbox, or wait for the transport's flush.
    pub(super) owes: bool,
    /// The transport's successful writes since it last made the task wait, or since they were last counted.
    pub(super) writes_in_a_row: u32,
    /// The kind of the error that has ended sending.
    pub(super) failure: Option<io::ErrorKind>,
}

impl Backlog {
    /// The kind of this error never invites a retry.
    pub(super) fn check(&self) -> io::Result<()> {
        use io::ErrorKind::{BrokenPipe, Interrupted, TimedOut, WouldBlock};
        let Some(cause) = self.failure else { return Ok(()) };
        let kind =
            if matches!(cause, Interrupted | TimedOut | WouldBlock) { BrokenPipe } else { cause };
        Err(io::Error::new(kind, "an earlier write to the transport failed"))
    }

    /// Hands over all but an offer, and flushes the transport, which may have a buffer too.
    pub(super) fn poll_send<W: AsyncWrite>(
        &mut self,
        mut io: Pin<&mut W>,
        cx: &mut Context<'_>,
    ) -> Poll<io::Result<()>> {
        ready!(self.poll_drain(io.as_mut(), cx))?;
        ready!(self.screen(io.poll_flush(cx)))?;
        self.owes = false;
        Poll::Ready(Ok(()))
    }

    pub(super) fn poll_drain<W: AsyncWrite>(
        &mut self,
        mut io: Pin<&mut W>,
        cx: &mut Context<'_>,
    ) -> Poll<io::Result<()>> {
        self.check()?;
        while self.offer.is_empty() && !self.outbox.is_empty() {
            let written = io.as_mut().poll_write(cx, self.outbox.front());
            ready!(self.advance(written))?;
        }
        Poll::Ready(Ok(()))
    }

    /// Writes until a frame of the offer is out, and returns the plain bytes of all that are.
    pub(super) fn poll_offer<W: AsyncWrite>(
        &mut self,
        mut io: Pin<&mut W>,
        cx: &mut Context<'_>,
    ) -> Poll<io::Result<usize>> {
        loop {
            let written = self.offer.with_slices(self.outbox.front(), |slices| {
                io.as_mut().poll_write_vectored(cx, slices)
            });
            let size = ready!(self.advance(written))?;
            if let length @ 1.. = self.offer.advance(size) {
                return Poll::Ready(Ok(length));
            }
        }
    }

    pub(super) fn poll_shutdown<W: AsyncWrite>(
        &mut self,
        io: Pin<&mut W>,
        cx: &mut Context<'_>,
    ) -> Poll<io::Result<()>> {
        match ready!(io.poll_shutdown(cx)) {
            // The peer has left, which tokio's sockets forgive themselves from version 1.46.
            Err(error) if error.kind() == io::ErrorKind::NotConnected => Poll::Ready(Ok(())),
            closed => self.screen(Poll::Ready(closed)),
        }
    }

    /// Takes in the result of one write to the transport, and drops the bytes that were `written`.
    fn advance(&mut self, written: Poll<io::Result<usize>>) -> Poll<io::Result<usize>> {
        let in_a_row = std::mem::take(&mut self.writes_in_a_row);
        let written = match written {
            Poll::Ready(Ok(0)) => Poll::Ready(Err(io::ErrorKind::WriteZero.into())),
            written => written,
        };
        let size = ready!(self.screen(written))?;
        self.outbox.front().advance(size);
        self.outbox.trim();
        self.writes_in_a_row = in_a_row.saturating_add(1);
        Poll::Ready(Ok(size))
    }

    /// Every answer of the transport passes here.
    fn screen<T>(&mut self, answer: Poll<io::Result<T>>) -> Poll<io::Result<T>> {
        if let Poll::Ready(Err(error)) = &answer {
            self.failure.get_or_insert(error.kind());
        }
        answer
    }
}

impl fmt::Debug for Backlog {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Backlog").field("len", &self.outbox.len()).finish_non_exhaustive()
    }
}
