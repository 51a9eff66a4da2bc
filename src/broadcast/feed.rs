//! What a broadcast and its subscriptions share. Its lock is never held while an item is encoded.

use std::ops::Range;

use bytes::Bytes;

use super::cohorts::{Cohorts, Job, MOST_COHORTS};
use super::log::{Frames, Log};
use super::waiters::Waiters;
use crate::frame::Options;

/// What a broadcast has sent so far, and to how many.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// The items that were sent, with or without subscribers. Inserted items are not counted.
    pub items: u64,
    /// The subscriptions that exist now.
    pub subscribers: usize,
    /// The encoders that exist now, at most four. Each of them encodes every item.
    pub encoders: usize,
    /// The bytes of the items.
    pub plain_bytes: u64,
    /// The bytes that all encoders together have made of them.
    pub wire_bytes: u64,
}

pub(super) struct Feed {
    pub(super) options: Options,
    pub(super) backlog: usize,
    pub(super) cohorts: Cohorts,
    pub(super) waiters: Waiters,
    pub(super) is_closed: bool,
    logs: [Log; MOST_COHORTS],
    stats: Stats,
}

impl Feed {
    pub(super) fn new(options: Options, backlog: usize) -> Self {
        Self {
            options,
            backlog,
            cohorts: Cohorts::default(),
            waiters: Waiters::default(),
            is_closed: false,
            logs: Default::default(),
            stats: Stats::default(),
        }
    }

    pub(super) fn stats(&self) -> Stats {
        Stats { encoders: self.cohorts.jobs().len(), ..self.stats }
    }

    /// The number of items whose frames have been published.
    pub(super) fn published(&self) -> u64 {
        self.stats.items
    }

    /// Returns the item that the subscriber starts with.
    pub(super) fn subscribe(&mut self) -> u64 {
        self.stats.subscribers += 1;
        self.cohorts.join()
    }

    pub(super) fn unsubscribe(&mut self, joined: u64) {
        self.stats.subscribers -= 1;
        self.cohorts.leave(joined);
        if self.stats.subscribers == 0 {
            self.logs = Default::default();
        }
    }

    /// Takes a subscriber out of its cohort, and returns the item that its next stream starts with.
    pub(super) fn rejoin(&mut self, joined: u64) -> u64 {
        self.cohorts.leave(joined);
        self.cohorts.join()
    }

    /// Returns a job for each cohort.
    pub(super) fn begin_item(&mut self) -> Vec<Job> {
        self.cohorts.begin_item(&self.options);
        self.cohorts.jobs().cloned().collect()
    }

    /// Takes a frame for each of the jobs of an item of `length`.
    pub(super) fn publish(&mut self, length: usize, jobs: &[Job], frames: Vec<Bytes>) {
        self.stats.items = self.cohorts.next_item();
        self.stats.plain_bytes += length as u64;
        self.stats.wire_bytes += frames.iter().map(|frame| frame.len() as u64).sum::<u64>();
        if jobs.is_empty() || self.stats.subscribers == 0 {
            return;
        }
        let mut kept_from = u64::MAX;
        for (job, frame) in jobs.iter().zip(frames) {
            let log = &mut self.logs[job.log];
            log.append(&job.stream, self.stats.items - 1, frame, self.backlog);
            kept_from = kept_from.min(log.kept_from());
        }
        // Whoever needs an older frame of a log that is not in use has lagged in any case.
        self.logs.iter_mut().for_each(|log| log.drop_before(kept_from));
    }

    /// Frames from the start of `items` for one who joined at `joined`, unless they are gone.
    #[inline]
    pub(super) fn frames(&self, joined: u64, items: Range<u64>) -> Option<Frames> {
        self.logs.iter().find_map(|log| log.frames(joined, items.clone()))
    }
}
