//! The writing direction.
//!
//! A write is encoded only while no earlier frames are waiting, so the buffers hold one write's worth at most. A write
//! that returns `Pending` has accepted nothing. An unbuffered write is an [`Offer`](crate::bytestream::Offer), which counts as
//! written when its last byte is out. That takes a checksum, and a transport that gathers slices. Any other write counts
//! once it is encoded, and what the transport does not take at once goes out during a later write, flush or read.

use std::io::{self, ErrorKind, IoSlice};
use std::pin::Pin;
use std::task::{Context, Poll, Waker, ready};

use tokio::io::AsyncWrite;

use super::backlog::Backlog;
use crate::bytestream::{Input, Packer, Parts, STEP, TURN};
use crate::config::Config;
use crate::error::Error;
use crate::format::marker::Marker;
use crate::frame::{Change, Stats, Wishes};
use crate::turn::Turn;

/// Tokio makes a socket wait after 128 operations in one turn of a task, though it has room. That would leave
/// a frame behind that counts as written already, so the task yields before then.
const WRITES_PER_TURN: usize = 64;

/// What a TLS record holds, less the room for a tiny frame and for the heads and markers around a write. Frames
/// of up to this size go to any transport in one call. A second would wait under Nagle's algorithm.
const ONE_CALL: usize = (16 << 10) - 48;

#[derive(Clone, Copy, Debug, PartialEq)]
enum State {
    Open,
    /// Shutting down, and sending the last data.
    Draining,
    /// The transport has flushed all data, so only void frames and the end marker can still be lost.
    Ending,
    /// It has flushed those too, and is being shut down.
    Closing,
    /// The peer has left without losing data, and the transport is still to be shut down.
    Abandoned,
    Closed,
}

/// What a flush does with the frames of a write that has returned `Pending`.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Flushing {
    /// It takes the write for cancelled, so that a drop leaves no half frame.
    Withdraws,
    /// It has just done so, to a write of this length.
    HasWithdrawn(usize),
    /// It leaves them, as this caller flushes while it waits to write, and would never get anywhere.
    Spares,
}

#[derive(Debug)]
pub(super) struct Outbound {
    packer: Packer,
    buffered: bool,
    backlog: Backlog,
    state: State,
    flushing: Flushing,
    /// The length of the last write.
    last_length: usize,
    /// An error that no call has returned yet. A socket reports a reset only once, so this must reach the user.
    pub(super) unreported: Option<io::Error>,
    turn: Turn,
    /// The address that tells the last writing task's waker from others.
    writing_task: usize,
}

impl Outbound {
    /// `writes_marker` tells whether a shutdown writes the end marker, unless `config` says otherwise.
    pub(super) fn new(mut config: Config, writes_marker: bool) -> Self {
        config.frame.ends_with_transport = !config.require_end_marker.unwrap_or(writes_marker);
        Self {
            buffered: config.buffered.unwrap_or(false),
            packer: Packer::new(config.frame),
            backlog: Backlog::default(),
            state: State::Open,
            flushing: Flushing::Withdraws,
            last_length: 0,
            unreported: None,
            turn: Turn::default(),
            writing_task: 0,
        }
    }

    pub(super) fn stats(&self) -> Stats {
        self.packer.stats()
    }

    pub(super) fn set_compressing(&mut self, compressing: bool) {
        if compressing != self.packer.is_compressing() {
            self.withdraw();
            self.packer.set_compressing(compressing, self.backlog.outbox.end());
        }
    }

    pub(super) fn change(&mut self, change: Change) {
        if self.packer.options().is_changed_by(change) {
            self.withdraw();
            self.packer.change(change, self.backlog.outbox.end());
        }
    }

    /// An offer keeps its stream, and the next write hears the wishes again.
    #[inline]
    pub(super) fn heed(&mut self, wishes: Wishes) {
        if self.backlog.offer.is_empty() {
            self.packer.heed(wishes);
        }
    }

    /// A read of `task` has waited. If that task also writes, it starts a new turn at that too.
    pub(super) fn note_wait_of(&mut self, task: &Waker) {
        if self.writing_task == task.data().addr() {
            self.turn.restart();
        }
    }

    pub(super) fn hand_over<T>(mut self, parts: Parts<T>) -> Parts<T> {
        self.withdraw();
        self.packer.seal(self.backlog.outbox.end());
        if self.state == State::Draining {
            self.close_stream();
        }
        Parts { unsent: self.backlog.outbox.into_bytes(), ..parts }
    }

    /// Whether bytes have only been gathered, for which the transport wakes no task.
    pub(super) fn needs_reader(&self) -> bool {
        self.buffered && self.backlog.owes
    }

    /// Whether a read should send accepted bytes. Those that are to gather go out only once it `waits`.
    pub(super) fn has_work_for_read(&self, waits: bool) -> bool {
        let is_due = waits || !self.buffered || !self.backlog.outbox.is_empty();
        self.backlog.owes && self.backlog.failure.is_none() && is_due
    }

    /// Sends accepted bytes on behalf of a read. An error is left in `unreported`.
    pub(super) fn poll_for_read<W: AsyncWrite>(
        &mut self,
        io: Pin<&mut W>,
        cx: &mut Context<'_>,
        waits: bool,
    ) -> Poll<()> {
        if waits {
            self.packer.seal(self.backlog.outbox.end());
        }
        self.unreported = ready!(self.poll_send(io, cx)).err();
        self.backlog.owes |= self.packer.has_gathered();
        Poll::Ready(())
    }

    /// Whether bytes that were reported as written will never arrive.
    pub(super) fn has_lost_data(&self) -> bool {
        self.backlog.owes && self.backlog.failure.is_some()
    }

    /// `cx` is for the transport, and may wake a reader too. `task` wakes only the writer.
    pub(super) fn poll_write<W: AsyncWrite>(
        &mut self,
        mut io: Pin<&mut W>,
        cx: &mut Context<'_>,
        task: &Waker,
        slices: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        self.check()?;
        let mut input = Input::new(slices);
        let length = input.len();
        if self.state != State::Open {
            return Poll::Ready(Err(Error::WriteAfterShutdown.into()));
        } else if length == 0 {
            return Poll::Ready(Ok(0));
        } else if let Flushing::HasWithdrawn(withdrawn) = self.flushing {
            self.flushing =
                if length >= withdrawn { Flushing::Spares } else { Flushing::Withdraws };
        }
        self.last_length = length;
        if !self.backlog.offer.is_empty() && !self.backlog.offer.goes_on_with(&input) {
            self.withdraw();
        }
        let offers = !self.backlog.offer.is_empty()
            || (!self.buffered && self.packer.options().checksum && io.is_write_vectored());
        self.writing_task = task.data().addr();
        if self.backlog.offer.is_empty() {
            ready!(self.poll_ready(io.as_mut(), cx, task, offers))?;
        }
        let accepted = if offers {
            ready!(self.poll_offer(io.as_mut(), cx, input))?
        } else if self.buffered {
            self.packer.gather(input, self.backlog.outbox.end())?
        } else {
            self.encode_for_good(&mut input, length)?
        };
        self.backlog.owes = true;
        let sent = if self.buffered {
            self.backlog.poll_drain(io, cx)
        } else {
            self.backlog.poll_send(io, cx)
        };
        // The transport may have taken some of a write that fails, which is reported as not made.
        let _ = sent?;
        Poll::Ready(Ok(accepted))
    }

    /// Waits until earlier frames have gone, and the task may do more work.
    fn poll_ready<W: AsyncWrite>(
        &mut self,
        io: Pin<&mut W>,
        cx: &mut Context<'_>,
        task: &Waker,
        offers: bool,
    ) -> Poll<io::Result<()>> {
        let drained = self.backlog.poll_drain(io, cx);
        self.turn.note_answer(&drained);
        ready!(drained)?;
        // Both counts include what flushes have done.
        let writes = std::mem::take(&mut self.backlog.writes_in_a_row) as usize;
        let write_cost = if self.buffered || offers { 0 } else { TURN / WRITES_PER_TURN };
        let work = self.packer.take_work();
        let work = if work > 0 { STEP + work } else { 0 };
        self.turn.spend(work.max(writes.saturating_mul(write_cost)));
        self.turn.poll_proceed(task).map(Ok)
    }

    fn poll_offer<W: AsyncWrite>(
        &mut self,
        io: Pin<&mut W>,
        cx: &mut Context<'_>,
        input: Input<'_>,
    ) -> Poll<io::Result<usize>> {
        let Backlog { outbox, offer, .. } = &mut self.backlog;
        if offer.is_empty() {
            self.packer.encode(&mut input.clone(), self.last_length, outbox.end(), Some(offer))?;
        }
        let written = self.backlog.poll_offer(io, cx);
        self.turn.note_answer(&written);
        self.backlog
            .offer
            .remember(input, if let Poll::Ready(Ok(count)) = written { count } else { 0 });
        written
    }

    /// A large write leaves its last byte, which makes `write_all` call again, and so send the frames before it.
    fn encode_for_good(&mut self, input: &mut Input<'_>, length: usize) -> Result<usize, Error> {
        let wire = self.backlog.outbox.end();
        let accepted =
            self.packer.encode(input, length - usize::from(length > ONE_CALL), wire, None)?;
        if accepted + 1 == length && wire.len() <= ONE_CALL {
            return Ok(accepted + self.packer.encode(input, 1, wire, None)?);
        }
        Ok(accepted)
    }

    pub(super) fn poll_flush<W: AsyncWrite>(
        &mut self,
        io: Pin<&mut W>,
        cx: &mut Context<'_>,
    ) -> Poll<io::Result<()>> {
        // A transport that is shutting down may not expect a flush that it does not need.
        if self.state != State::Open && !self.backlog.owes {
            return Poll::Ready(if self.is_closing() { self.backlog.check() } else { Ok(()) });
        }
        self.check()?;
        if !self.backlog.offer.is_empty() && self.flushing != Flushing::Spares {
            self.flushing = Flushing::HasWithdrawn(self.last_length);
            self.withdraw();
        }
        self.packer.seal(self.backlog.outbox.end());
        self.poll_send(io, cx)
    }

    pub(super) fn poll_end_stream<W: AsyncWrite>(
        &mut self,
        marker: Marker,
        io: Pin<&mut W>,
        cx: &mut Context<'_>,
    ) -> Poll<io::Result<()>> {
        if self.state == State::Open {
            self.check()?;
            self.withdraw();
            self.packer.end_stream(marker, self.backlog.outbox.end());
            self.backlog.owes = true;
        }
        self.poll_flush(io, cx)
    }

    pub(super) fn poll_shutdown<W: AsyncWrite>(
        &mut self,
        mut io: Pin<&mut W>,
        cx: &mut Context<'_>,
    ) -> Poll<io::Result<()>> {
        if matches!(self.state, State::Open | State::Draining) {
            self.state = State::Draining;
            // The data goes first. Otherwise a failure of a transport with a buffer would not tell whether any was lost.
            ready!(self.poll_flush(io.as_mut(), cx))?;
            self.withdraw();
            self.close_stream();
            self.state =
                if self.backlog.outbox.is_empty() { State::Closing } else { State::Ending };
        }
        if self.state == State::Ending {
            // Not every shutdown flushes: that of tokio's `Stdout` does nothing.
            ready!(self.backlog.poll_send(io.as_mut(), cx))?;
            self.state = State::Closing;
        }
        if self.state == State::Closing {
            self.backlog.check()?;
            ready!(self.backlog.poll_shutdown(io, cx))?;
        } else if self.state == State::Abandoned {
            // The transport may still have something to free, but no more data can be lost.
            let _ = ready!(io.poll_shutdown(cx));
        }
        self.state = State::Closed;
        Poll::Ready(Ok(()))
    }

    /// A bare socket can be shut down after its peer has left, and shows a reset to the next read. So this takes
    /// back the `error` of a shutdown that has lost no data, if it says that the peer has left.
    pub(super) fn forgive(&mut self, error: io::Error) -> io::Result<()> {
        use ErrorKind::{BrokenPipe, ConnectionAborted, ConnectionReset, NotConnected, WriteZero};
        match self.backlog.failure.filter(|_| self.is_closing()) {
            Some(ConnectionAborted | ConnectionReset) => self.unreported = Some(error),
            // A multiplexer such as yamux answers a write to a closed stream with `WriteZero`.
            Some(BrokenPipe | NotConnected | WriteZero) => {}
            _ => return Err(error),
        }
        self.state = State::Abandoned;
        Ok(())
    }

    fn is_closing(&self) -> bool {
        matches!(self.state, State::Ending | State::Closing)
    }

    fn close_stream(&mut self) {
        if self.packer.options().ends_with_transport {
            self.packer.free();
        } else {
            self.packer.end_stream(Marker::End, self.backlog.outbox.end());
        }
    }

    fn withdraw(&mut self) {
        self.packer.withdraw(&mut self.backlog.offer, self.backlog.outbox.front());
    }

    /// Gives the writer any error that has come up since its last call.
    fn check(&mut self) -> io::Result<()> {
        self.unreported.take().map_or_else(|| self.backlog.check(), Err)
    }

    fn poll_send<W: AsyncWrite>(
        &mut self,
        io: Pin<&mut W>,
        cx: &mut Context<'_>,
    ) -> Poll<io::Result<()>> {
        let sent = self.backlog.poll_send(io, cx);
        if self.packer.is_between_streams() {
            self.backlog.outbox.release();
        }
        sent
    }
}
