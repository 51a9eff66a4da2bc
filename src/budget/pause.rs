//! Makes a task wait until tokio's driver has looked at timers and sockets.
//!
//! A task that wakes itself runs again before that, so this leaves the waking to `yield_now`. But under
//! another executor's `block_on` inside a tokio task, the driver never runs, and `yield_now` never wakes
//! anyone. So a task's first pause is a *trial*: `yield_now` only raises a flag, and the task keeps
//! waking itself until it sees the flag or gives up.

use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::task::{Context, Poll, Wake, Waker};

/// By default, tokio runs its driver after every 61 polls.
const TRIAL_POLLS: u8 = 64;

#[derive(Debug, Default)]
pub(super) struct Pause {
    stage: Stage,
    /// The last task that has seen the flag go up in a trial.
    driven_by_tokio: Option<Waker>,
}

#[derive(Debug, Default)]
enum Stage {
    #[default]
    Running,
    /// The pause ends at the next poll.
    Yielded,
    Trial {
        driver_has_run: Arc<Flag>,
        polls_left: u8,
    },
}

impl Pause {
    /// Starts a pause, or goes on with one. It is ready once the pause is over.
    #[cold]
    pub(super) fn poll(&mut self, task: &Waker) -> Poll<()> {
        match &mut self.stage {
            Stage::Running => {
                self.stage = self.begin(task);
                return Poll::Pending;
            }
            Stage::Trial { driver_has_run, .. } if driver_has_run.is_up() => {
                self.driven_by_tokio = Some(task.clone());
            }
            Stage::Trial { polls_left: polls_left @ 1.., .. } => {
                *polls_left -= 1;
                task.wake_by_ref();
                return Poll::Pending;
            }
            Stage::Trial { .. } | Stage::Yielded => {}
        }
        self.stage = Stage::Running;
        Poll::Ready(())
    }

    fn begin(&self, task: &Waker) -> Stage {
        if self.driven_by_tokio.as_ref().is_some_and(|known| known.will_wake(task)) {
            wake_after_driver(task);
            return Stage::Yielded;
        }
        let driver_has_run = Arc::<Flag>::default();
        wake_after_driver(&Waker::from(Arc::clone(&driver_has_run)));
        task.wake_by_ref();
        // Outside a runtime the flag goes up at once, which tells nothing about the task.
        if driver_has_run.is_up() {
            return Stage::Yielded;
        }
        Stage::Trial { driver_has_run, polls_left: TRIAL_POLLS }
    }
}

fn wake_after_driver(waker: &Waker) {
    let _ = pin!(tokio::task::yield_now()).poll(&mut Context::from_waker(waker));
}

#[derive(Debug, Default)]
struct Flag(AtomicBool);

impl Flag {
    fn is_up(&self) -> bool {
        self.0.load(Relaxed)
    }
}

impl Wake for Flag {
    fn wake(self: Arc<Self>) {
        self.0.store(true, Relaxed);
    }
}
