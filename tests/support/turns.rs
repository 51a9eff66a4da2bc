//! Measures how much work a task does without letting others run.
//!
//! The runtime parks to run its driver, and only then wakes the tasks that called `yield_now`. So a
//! task that keeps yielding runs once for each turn of the driver, and can count the work between.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

#[derive(Clone, Default)]
pub struct Progress(Arc<AtomicUsize>);

impl Progress {
    pub fn add(&self, bytes: usize) -> usize {
        self.0.fetch_add(bytes, Relaxed);
        bytes
    }
}

/// The most bytes that `work` reports between two turns of the driver.
pub async fn longest_turn<F: Future<Output = ()> + Send + 'static>(
    work: impl FnOnce(Progress) -> F,
) -> usize {
    let progress = Progress::default();
    let task = tokio::spawn(work(progress.clone()));
    let watcher = tokio::spawn(async move {
        let mut longest = 0;
        while !task.is_finished() {
            tokio::task::yield_now().await;
            longest = longest.max(progress.0.swap(0, Relaxed));
        }
        task.await.unwrap();
        longest.max(progress.0.load(Relaxed))
    });
    watcher.await.unwrap()
}
