//! Shares a thread with other tasks.
//!
//! Tokio makes a task yield after 128 calls of its sockets, but one such call can carry megabytes
//! of work. So this counts the work itself. Its unit is the time for one byte of plain coding.

mod pause;

use std::pin::pin;
use std::task::{Context, Poll, Waker, ready};

use pause::Pause;

/// The work between two yields: a millisecond or two.
pub(crate) const TURN: usize = 1 << 20;

/// What any step costs besides its bytes. A tiny frame can bring new codes, whose tables take about
/// as long to build as this many bytes to decode.
const STEP: usize = 2 << 10;

/// The operations that tokio allows a task in one turn.
const TOKIO_OPERATIONS: usize = 128;

/// What a codec counts for a frame besides its bytes. It is far less than a `STEP`, so that a batch
/// of small items still goes to the socket in one turn.
const ITEM: usize = 128;

/// The budget of an I/O type, which can yield by itself.
///
/// It leaves tokio's own budget alone. Without that, the socket would refuse a last frame that
/// cannot be taken back.
#[derive(Debug, Default)]
pub(crate) struct Budget {
    spent: usize,
    pause: Pause,
}

impl Budget {
    /// Counts a frame or a call of the transport.
    pub(crate) fn spend(&mut self, work: usize) {
        self.spent = self.spent.saturating_add(STEP + work);
    }

    pub(crate) fn is_spent(&self) -> bool {
        self.spent >= TURN
    }

    /// Makes the task yield before its next step.
    pub(crate) fn exhaust(&mut self) {
        self.spent = TURN;
    }

    #[inline]
    pub(crate) fn poll_proceed(&mut self, task: &Waker) -> Poll<()> {
        if self.is_spent() {
            ready!(self.pause.poll(task));
            self.spent = 0;
        }
        Poll::Ready(())
    }
}

/// The budget of a codec, which cannot yield. It spends tokio's budget for the task instead, so that
/// the next call of the socket yields.
#[derive(Clone, Debug, Default)]
pub(crate) struct CodecBudget {
    /// The work that tokio has not been told of.
    owed: usize,
}

impl CodecBudget {
    const OPERATION: usize = TURN / TOKIO_OPERATIONS;

    /// Counts a frame.
    #[inline]
    pub(crate) fn spend(&mut self, work: usize) {
        self.owed += ITEM + work.min(TURN);
        if self.owed >= Self::OPERATION {
            self.pay();
        }
    }

    #[inline(never)]
    fn pay(&mut self) {
        let cx = &mut Context::from_waker(Waker::noop());
        for _ in 0..self.owed / Self::OPERATION {
            if pin!(tokio::task::coop::consume_budget()).poll(cx).is_pending() {
                break;
            }
        }
        self.owed %= Self::OPERATION;
    }
}
