//! Which subscribers share an encoder.
//!
//! A decoder cannot enter a stream in its middle, but streams may follow each other. So those who start
//! together form a *cohort*, with a stream of their own. To keep the cohorts few, young ones are *folded*
//! into the newest: their members get a restart marker, and start again.

use std::sync::{Arc, Mutex};

use super::log::{Log, Reader};
use super::page::BranchId;
use crate::frame::{FrameEncoder, Options};

const MOST_COHORTS: usize = 4;

/// After this many items with no join, all cohorts become one. It is not a number of bytes, so that what
/// a subscriber gets has nothing to do with the content of the items before it joined.
const LONG_CALM: u64 = 4096;

/// What it takes to encode an item for a cohort, with the feed unlocked.
#[derive(Clone)]
pub(super) struct Job {
    pub(super) encoder: Arc<Mutex<FrameEncoder>>,
    pub(super) branch: BranchId,
    /// The item that the cohort's stream starts with.
    pub(super) first_item: u64,
}

struct Cohort {
    job: Job,
    /// The members of younger cohorts that have been folded since it started.
    folded_below: usize,
}

/// The members of a cohort are the readers of its branch of the log.
#[derive(Default)]
pub(super) struct Cohorts {
    /// The oldest comes first.
    cohorts: Vec<Cohort>,
    /// The item that a joiner starts with, and the branch where joiners wait for it.
    next_item: u64,
    joiners: BranchId,
}

impl Cohorts {
    pub(super) fn next_item(&self) -> u64 {
        self.next_item
    }

    pub(super) fn jobs(&self) -> impl ExactSizeIterator<Item = &Job> {
        self.cohorts.iter().map(|cohort| &cohort.job)
    }

    pub(super) fn join(&mut self, log: &mut Log) -> Reader {
        log.join(&mut self.joiners, self.next_item)
    }

    /// Frees the encoders whose members have all left or lagged.
    pub(super) fn drop_empty(&mut self, log: &Log) {
        self.cohorts.retain(|cohort| log.readers(cohort.job.branch) > 0);
    }

    /// Frees all encoders, when no item will follow.
    pub(super) fn close(&mut self) {
        self.cohorts.clear();
    }

    /// Settles who gets the next item in which stream. Whoever joins from now on starts after it. Returns how
    /// many subscribers have to start again.
    pub(super) fn begin_item(&mut self, log: &mut Log, options: &Options) -> usize {
        let joiners = std::mem::take(&mut self.joiners);
        let mut restarts = 0;
        if let [all] = &mut self.cohorts[..]
            && options.independent()
        {
            // Independent frames can be entered anywhere.
            all.job.branch = log.fold(joiners, all.job.branch);
        } else if let [_, .., youngest] = &self.cohorts[..]
            && self.next_item - youngest.job.first_item >= LONG_CALM
        {
            restarts = self.start_cohort(joiners, 0, log, options);
        } else if log.readers(joiners) > 0 {
            restarts = self.start_cohort(joiners, self.cohorts_to_keep(log), log, options);
        }
        self.next_item += 1;
        restarts
    }

    /// A cohort is folded too once its place has cost younger ones as many restarts as it would take
    /// itself, for each place below it. So a large cohort restarts rarely.
    fn cohorts_to_keep(&self, log: &Log) -> usize {
        if self.cohorts.len() < MOST_COHORTS {
            return self.cohorts.len();
        }
        let mut folded = 0;
        for (place, cohort) in self.cohorts.iter().enumerate().rev() {
            let members = log.readers(cohort.job.branch);
            let places_below = MOST_COHORTS - 1 - place;
            if cohort.folded_below + folded < members * places_below {
                return place + 1;
            }
            folded += members;
        }
        0
    }

    /// Starts a cohort of the joiners, and of all cohorts after the first `kept`. Returns the members of those.
    fn start_cohort(
        &mut self,
        joiners: BranchId,
        kept: usize,
        log: &mut Log,
        options: &Options,
    ) -> usize {
        let mut branch = joiners;
        let mut folded = 0;
        for cohort in self.cohorts.drain(kept..) {
            folded += log.readers(cohort.job.branch);
            branch = log.fold(branch, cohort.job.branch);
        }
        self.cohorts.iter_mut().for_each(|cohort| cohort.folded_below += folded);
        let encoder = Arc::new(Mutex::new(FrameEncoder::new(options.clone())));
        let job = Job { encoder, branch, first_item: self.next_item };
        self.cohorts.push(Cohort { job, folded_below: 0 });
        folded
    }
}
