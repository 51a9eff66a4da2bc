//! Makes a task yield after some work. The runtime counts only calls of the transport, and one of
//! those can bring gigabytes of runs to decode.

use std::task::{Context, Poll};

/// The work between two yields, in bytes: about a millisecond's worth.
const BETWEEN_YIELDS: usize = 2 << 20;

/// What any step costs besides its bytes. A tiny frame can bring new codes, whose tables take about
/// as long to build as this many bytes to decode.
const STEP: usize = 2 << 10;

#[derive(Debug, Default)]
pub(super) struct Budget {
    spent: usize,
}

impl Budget {
    /// Counts a frame or a call of the transport that handled `bytes`.
    pub(super) fn spend(&mut self, bytes: usize) {
        self.spent += STEP + bytes;
    }

    pub(super) fn is_spent(&self) -> bool {
        self.spent >= BETWEEN_YIELDS
    }

    /// Makes the task yield before its next step.
    pub(super) fn exhaust(&mut self) {
        self.spent = BETWEEN_YIELDS;
    }

    /// Passes on what the transport answered. If the task has to wait, others get their turn.
    pub(super) fn note_wait<T>(&mut self, answer: Poll<T>) -> Poll<T> {
        if answer.is_pending() {
            self.spent = 0;
        }
        answer
    }

    pub(super) fn poll_proceed(&mut self, cx: &Context<'_>) -> Poll<()> {
        if !self.is_spent() {
            return Poll::Ready(());
        }
        self.spent = 0;
        cx.waker().wake_by_ref();
        Poll::Pending
    }
}
