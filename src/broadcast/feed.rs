//! What a broadcast and its subscriptions share. Its lock is never held while an item is encoded.

use std::sync::{Arc, OnceLock};

use bytes::Bytes;

use super::cohorts::{Cohorts, Job};
use super::log::{Log, Reader};
use super::page::{BranchId, Frames};
use super::set_aside::SetAside;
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
    /// How often a subscription has given [`Lagged`](super::Lagged).
    pub lags: u64,
    /// How often a subscriber's stream has had to start again, with no history, so that it shares an encoder
    /// with others. The new stream after its own lag or insert is not counted.
    pub restarts: u64,
    /// The wire bytes that the feed keeps now, for subscribers that have not read them yet. It includes inserts, and
    /// the frames that an insert or a close has set aside. Those count twice while other subscribers still need them too.
    pub backlog_bytes: usize,
}

/// The frame of an item that is being encoded, for a subscriber that has left its cohort meanwhile.
pub(super) type Promise = Arc<OnceLock<Frames>>;

pub(super) struct Feed {
    pub(super) options: Options,
    pub(super) cohorts: Cohorts,
    pub(super) log: Log,
    pub(super) waiters: Waiters,
    pub(super) set_aside: SetAside,
    pub(super) is_closed: bool,
    /// Whether a panic has closed it, so that it gets no end marker.
    pub(super) has_broken_off: bool,
    pub(super) stats: Stats,
    promises: Vec<(BranchId, Promise)>,
}

impl Feed {
    pub(super) fn new(options: Options, backlog: usize) -> Self {
        Self {
            options,
            cohorts: Cohorts::default(),
            log: Log::new(backlog),
            waiters: Waiters::default(),
            set_aside: SetAside::default(),
            is_closed: false,
            has_broken_off: false,
            stats: Stats::default(),
            promises: Vec::new(),
        }
    }

    pub(super) fn stats(&self) -> Stats {
        Stats {
            encoders: self.cohorts.jobs().len(),
            backlog_bytes: self.log.bytes + self.set_aside.bytes,
            ..self.stats
        }
    }

    /// A place at the next item to be sent, which starts a stream.
    pub(super) fn join(&mut self) -> Reader {
        self.cohorts.join(&mut self.log)
    }

    pub(super) fn leave(&mut self, reader: Reader) {
        self.log.leave(reader);
        self.cohorts.drop_empty(&self.log);
    }

    /// For a reader that has had all published frames, the one that is being encoded for it, if there is one.
    pub(super) fn promise(&mut self, reader: &Reader) -> Option<Promise> {
        let branch =
            self.log.branch_of(reader).filter(|_| reader.next_item < self.cohorts.next_item())?;
        if let Some((_, promise)) = self.promises.iter().find(|(other, _)| *other == branch) {
            return Some(Arc::clone(promise));
        }
        let promise = Promise::default();
        self.promises.push((branch, Arc::clone(&promise)));
        Some(promise)
    }

    /// Returns a job for each cohort.
    pub(super) fn begin_item(&mut self) -> Vec<Job> {
        self.stats.restarts += self.cohorts.begin_item(&mut self.log, &self.options) as u64;
        self.cohorts.jobs().cloned().collect()
    }

    /// Takes a frame for each of the jobs of an item of `length`.
    pub(super) fn publish(&mut self, length: usize, jobs: &[Job], frames: Vec<Bytes>) {
        self.stats.items = self.cohorts.next_item();
        self.stats.plain_bytes += length as u64;
        for (job, bytes) in jobs.iter().zip(frames) {
            self.stats.wire_bytes += bytes.len() as u64;
            let frame =
                Frames { bytes, count: 1, starts_stream: job.first_item + 1 == self.stats.items };
            for (_, promise) in self.promises.extract_if(.., |(branch, _)| *branch == job.branch) {
                promise.get_or_init(|| frame.clone());
            }
            self.log.append(job.branch, frame);
        }
        self.cohorts.drop_empty(&self.log);
    }
}
