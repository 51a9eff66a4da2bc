//! Shares a thread with other tasks.
//!
//! Tokio makes a task yield after 128 calls of its sockets, but one such call can carry megabytes
//! of work. So this counts the work itself. Its unit is the time for one byte of plain coding.
//! Tokio's own budget is left alone, as spending that starves the task's other futures.
//!
//! A pause should last until tokio's driver has looked at timers and sockets, and `yield_now` wakes a
//! task just then. But under another executor's `block_on` inside a tokio task it never does, and no
//! waker shows which is the case. So `yield_now` only raises a flag, and the task keeps waking itself
//! until it sees the flag or gives up.

use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::task::{Context, Poll, Wake, Waker};

/// The work between two pauses: a millisecond or two.
pub(crate) const TURN: usize = 1 << 20;

/// What a frame or a call of the transport costs besides its bytes. A tiny frame can bring new codes,
/// whose tables take about as long to build as this many bytes to decode.
pub(crate) const STEP: usize = 2 << 10;

/// By default, tokio runs its driver after every 61 polls of tasks. In each of those, hyper may poll
/// its transport up to 32 times.
const MOST_IDLE_POLLS: u16 = 64 * 32;

/// The work that a task has done since its last pause.
#[derive(Debug, Default)]
pub(crate) struct Turn {
    work: usize,
    /// During a pause, how many more polls it may last.
    polls_left: Option<u16>,
    /// It is kept between pauses, so that a driver that never runs collects only one.
    driver_has_run: Option<Arc<Flag>>,
}

impl Turn {
    pub(crate) fn spend(&mut self, work: usize) {
        self.work = self.work.saturating_add(work);
    }

    pub(crate) fn is_over(&self) -> bool {
        self.work >= TURN
    }

    /// Makes the task pause before its next step.
    pub(crate) fn end(&mut self) {
        self.work = TURN;
    }

    /// Starts the next turn with no pause.
    pub(crate) fn restart(&mut self) {
        self.work = 0;
    }

    #[inline]
    pub(crate) fn poll_proceed(&mut self, task: &Waker) -> Poll<()> {
        if self.is_over() { self.poll_pause(task) } else { Poll::Ready(()) }
    }

    #[cold]
    fn poll_pause(&mut self, task: &Waker) -> Poll<()> {
        let flag = self.driver_has_run.get_or_insert_default();
        self.polls_left = match self.polls_left {
            None => {
                flag.raise_after_driver();
                Some(MOST_IDLE_POLLS)
            }
            Some(_) if flag.0.load(Relaxed) => None,
            Some(polls) => polls.checked_sub(1),
        };
        if self.polls_left.is_some() {
            task.wake_by_ref();
            return Poll::Pending;
        }
        self.restart();
        Poll::Ready(())
    }
}

#[derive(Debug, Default)]
struct Flag(AtomicBool);

impl Flag {
    /// Outside a runtime, the flag goes up at once.
    fn raise_after_driver(self: &Arc<Self>) {
        self.0.store(false, Relaxed);
        let waker = Waker::from(Arc::clone(self));
        let _ = pin!(tokio::task::yield_now()).poll(&mut Context::from_waker(&waker));
    }
}

impl Wake for Flag {
    fn wake(self: Arc<Self>) {
        self.0.store(true, Relaxed);
    }
}
