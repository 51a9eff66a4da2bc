//! The writing direction.
//!
//! A write is accepted only while nothing encoded is waiting. So `Pending` has taken nothing, and
//! the buffers hold one write's worth at most. Unless writes are buffered, bytes count as written
//! only once the transport has taken some of their frame.

use std::io::{self, IoSlice};
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use bytes::{Buf, BytesMut};
use tokio::io::AsyncWrite;

use super::Parts;
use super::budget::Budget;
use super::buffer::trim;
use super::framing::Framing;
use crate::config::Config;
use crate::error::Error;
use crate::frame::Stats;

#[derive(Clone, Copy, Debug, PartialEq)]
enum State {
    Open,
    /// Shutting down, and sending the last data.
    Draining,
    /// The transport has flushed all data, so only the end marker can still be lost.
    Closing,
    Closed,
    /// A write failed after the transport may have taken some of it, so a retry could repeat that.
    Broken(io::ErrorKind),
}

#[derive(Debug)]
pub(super) struct Outbound {
    framing: Framing,
    buffered: bool,
    wire: BytesMut,
    /// Whether the transport has taken bytes since its last flush.
    unflushed: bool,
    /// Whether the last thing encoded was an end marker.
    finished: bool,
    state: State,
    /// An error that no write or flush was there to receive.
    unreported: Option<io::Error>,
    budget: Budget,
}

impl Outbound {
    pub(super) fn new(config: Config, buffered: bool) -> Self {
        Self {
            buffered: config.buffered.unwrap_or(buffered),
            framing: Framing::new(config.frame),
            wire: BytesMut::new(),
            unflushed: false,
            finished: false,
            state: State::Open,
            unreported: None,
            budget: Budget::default(),
        }
    }

    pub(super) fn stats(&self) -> Stats {
        self.framing.stats()
    }

    pub(super) fn set_compressing(&mut self, compressing: bool) {
        self.framing.set_compressing(compressing, &mut self.wire);
    }

    pub(super) fn hand_over<T>(mut self, parts: Parts<T>) -> Parts<T> {
        self.framing.seal(&mut self.wire);
        if self.state == State::Draining {
            self.end_stream();
        }
        Parts { unsent: self.wire, ..parts }
    }

    /// Whether accepted bytes may still be on this side of the transport, and could be sent.
    pub(super) fn has_backlog(&self) -> bool {
        let waiting = self.unflushed || !self.wire.is_empty() || self.framing.has_gathered();
        waiting && !matches!(self.state, State::Broken(_))
    }

    /// Whether some of the backlog is due even while reads do not wait.
    pub(super) fn has_encoded_backlog(&self) -> bool {
        self.unreported.is_none() && (!self.wire.is_empty() || (self.unflushed && !self.buffered))
    }

    pub(super) fn is_buffered(&self) -> bool {
        self.buffered
    }

    /// Whether all that is left to send is the end marker, or part of it.
    pub(super) fn only_marker_left(&self) -> bool {
        self.state == State::Closing
    }

    pub(super) fn abandon_marker(&mut self) {
        self.wire.clear();
        self.unflushed = false;
        self.state = State::Closed;
    }

    pub(super) fn poll_write<W: AsyncWrite>(
        &mut self,
        mut io: Pin<&mut W>,
        cx: &mut Context<'_>,
        slices: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        self.check()?;
        if self.state != State::Open {
            return Poll::Ready(Err(Error::WriteAfterShutdown.into()));
        }
        if slices.iter().all(|slice| slice.is_empty()) {
            return Poll::Ready(Ok(0));
        }
        ready!(self.poll_drain(io.as_mut(), cx))?;
        ready!(self.budget.poll_proceed(cx));
        let before = self.stats();
        let (accepted, sent) = if self.buffered {
            (self.framing.gather(slices, &mut self.wire)?, self.poll_drain(io, cx))
        } else {
            let offer = self.framing.offer(slices, &mut self.wire)?;
            let sent = self.poll_send(io, cx);
            (self.framing.conclude(&offer, &mut self.wire), sent)
        };
        self.finished &= accepted == 0;
        let after = self.stats();
        if after.frames != before.frames {
            self.budget.spend((after.plain_bytes - before.plain_bytes) as usize);
        }
        match sent {
            Poll::Ready(Err(error)) if !is_transient(&error) => {
                self.state = State::Broken(error.kind());
                return Poll::Ready(Err(error));
            }
            _ if accepted == 0 => return sent.map_ok(|()| 0),
            Poll::Ready(Err(error)) => self.unreported = Some(error),
            _ => {}
        }
        Poll::Ready(Ok(accepted))
    }

    pub(super) fn poll_flush<W: AsyncWrite>(
        &mut self,
        io: Pin<&mut W>,
        cx: &mut Context<'_>,
    ) -> Poll<io::Result<()>> {
        self.check()?;
        self.framing.seal(&mut self.wire);
        // A transport that is shutting down may not expect a flush that it does not need.
        self.unflushed |= self.state == State::Open;
        self.poll_send(io, cx)
    }

    pub(super) fn poll_finish<W: AsyncWrite>(
        &mut self,
        io: Pin<&mut W>,
        cx: &mut Context<'_>,
    ) -> Poll<io::Result<()>> {
        self.check()?;
        if matches!(self.state, State::Open | State::Draining) {
            self.end_stream();
        }
        self.poll_send(io, cx)
    }

    pub(super) fn poll_shutdown<W: AsyncWrite>(
        &mut self,
        mut io: Pin<&mut W>,
        cx: &mut Context<'_>,
    ) -> Poll<io::Result<()>> {
        self.check()?;
        if matches!(self.state, State::Open | State::Draining) {
            self.state = State::Draining;
            self.framing.seal(&mut self.wire);
            // The data goes first and alone. In a transport with a buffer, a failure could not be
            // told from the loss of only the marker otherwise.
            ready!(self.poll_send(io.as_mut(), cx))?;
            self.end_stream();
            self.state = State::Closing;
        }
        if self.state == State::Closing {
            ready!(self.poll_send(io.as_mut(), cx))?;
            match ready!(io.poll_shutdown(cx)) {
                // The peer has left, which tokio's sockets forgive themselves from version 1.46.
                Err(error) if error.kind() == io::ErrorKind::NotConnected => {}
                result => result?,
            }
            self.state = State::Closed;
        }
        Poll::Ready(Ok(()))
    }

    /// Works on the backlog for a reader, gathered bytes included if `all`. An error is kept for
    /// the writer too.
    pub(super) fn poll_backlog<W: AsyncWrite>(
        &mut self,
        io: Pin<&mut W>,
        cx: &mut Context<'_>,
        all: bool,
    ) -> Poll<io::Result<()>> {
        if all {
            self.framing.seal(&mut self.wire);
        }
        self.poll_send(io, cx).map_err(|error| {
            let copy =
                io::Error::new(error.kind(), format!("sending what was written failed: {error}"));
            self.unreported.get_or_insert(error);
            copy
        })
    }

    fn check(&mut self) -> io::Result<()> {
        match (self.unreported.take(), self.state) {
            (Some(error), _) => Err(error),
            (None, State::Broken(kind)) => {
                Err(io::Error::new(kind, "an earlier write to the transport failed"))
            }
            _ => Ok(()),
        }
    }

    /// Encodes the end marker, unless nothing has been written since the last one.
    fn end_stream(&mut self) {
        if !std::mem::replace(&mut self.finished, true) {
            self.framing.finish(&mut self.wire);
        }
    }

    /// Hands over everything encoded, and flushes the transport, which may have a buffer too.
    fn poll_send<W: AsyncWrite>(
        &mut self,
        mut io: Pin<&mut W>,
        cx: &mut Context<'_>,
    ) -> Poll<io::Result<()>> {
        ready!(self.poll_drain(io.as_mut(), cx))?;
        if self.unflushed {
            ready!(retry_if_interrupted(io.poll_flush(cx), cx))?;
            self.unflushed = false;
        }
        Poll::Ready(Ok(()))
    }

    fn poll_drain<W: AsyncWrite>(
        &mut self,
        mut io: Pin<&mut W>,
        cx: &mut Context<'_>,
    ) -> Poll<io::Result<()>> {
        while !self.wire.is_empty() {
            let Poll::Ready(written) =
                retry_if_interrupted(io.as_mut().poll_write(cx, &self.wire), cx)
            else {
                self.budget.refill();
                return Poll::Pending;
            };
            match written? {
                0 => return Poll::Ready(Err(io::ErrorKind::WriteZero.into())),
                count => self.wire.advance(count),
            }
            self.unflushed = true;
            if self.wire.is_empty() {
                trim(&mut self.wire);
            }
        }
        Poll::Ready(Ok(()))
    }
}

fn retry_if_interrupted<T>(poll: Poll<io::Result<T>>, cx: &Context<'_>) -> Poll<io::Result<T>> {
    if matches!(&poll, Poll::Ready(Err(error)) if error.kind() == io::ErrorKind::Interrupted) {
        cx.waker().wake_by_ref();
        return Poll::Pending;
    }
    poll
}

/// Whether the transport may work again, so that the accepted bytes can still be sent.
fn is_transient(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::TimedOut | io::ErrorKind::WouldBlock)
}
