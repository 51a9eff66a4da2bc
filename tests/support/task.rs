//! A task that a test polls by hand, to see whether anything wakes it.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::task::{Context, Wake};

#[derive(Default)]
pub struct Task {
    wakes: AtomicUsize,
}

impl Wake for Task {
    fn wake(self: Arc<Self>) {
        self.wakes.fetch_add(1, Relaxed);
    }
}

impl Task {
    /// The wakes since the last poll began.
    pub fn wakes(&self) -> usize {
        self.wakes.load(Relaxed)
    }

    pub fn is_woken(&self) -> bool {
        self.wakes() > 0
    }

    pub fn run<T>(self: &Arc<Self>, poll: impl FnOnce(&mut Context<'_>) -> T) -> T {
        self.wakes.store(0, Relaxed);
        poll(&mut Context::from_waker(&Arc::clone(self).into()))
    }
}
