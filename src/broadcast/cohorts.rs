//! Which subscribers share an encoder.
//!
//! A decoder cannot enter a stream in its middle, but streams may follow each other. So those who start
//! together form a *cohort*, with a stream of their own. To keep the cohorts few, young ones are *folded*
//! into the newest: their members get an end marker, and start again.

use std::sync::{Arc, Mutex};

use super::log::Stream;
use crate::frame::{FrameEncoder, Options};

pub(super) const MOST_COHORTS: usize = 4;

/// After this many items with no join, all cohorts become one. It is not a number of bytes, so that what
/// a subscriber gets has nothing to do with the content of the items before it joined.
const LONG_CALM: u64 = 4096;

/// What it takes to encode an item for a cohort, with the feed unlocked.
#[derive(Clone)]
pub(super) struct Job {
    pub(super) encoder: Arc<Mutex<FrameEncoder>>,
    pub(super) stream: Stream,
    /// Which of the feed's logs gets the frames.
    pub(super) log: usize,
}

struct Cohort {
    job: Job,
    members: usize,
    /// The members of younger cohorts that have been folded since it started.
    folded_below: usize,
}

#[derive(Default)]
pub(super) struct Cohorts {
    /// The oldest comes first.
    cohorts: Vec<Cohort>,
    /// The item that a joiner starts with.
    next_item: u64,
    joiners: usize,
}

impl Cohorts {
    pub(super) fn next_item(&self) -> u64 {
        self.next_item
    }

    pub(super) fn jobs(&self) -> impl ExactSizeIterator<Item = &Job> {
        self.cohorts.iter().map(|cohort| &cohort.job)
    }

    /// Returns the item that the subscriber starts with.
    pub(super) fn join(&mut self) -> u64 {
        self.joiners += 1;
        self.next_item
    }

    pub(super) fn leave(&mut self, joined: u64) {
        if joined == self.next_item {
            self.joiners -= 1;
            return;
        }
        self.cohorts.retain_mut(|cohort| {
            cohort.members -= usize::from(cohort.job.stream.joins.contains(&joined));
            cohort.members > 0
        });
    }

    /// Frees the encoders, when no item will follow.
    pub(super) fn close(&mut self) {
        self.cohorts.clear();
    }

    /// Settles who gets the next item in which stream. Whoever joins from now on starts after it.
    pub(super) fn begin_item(&mut self, options: &Options) {
        let joiners = std::mem::take(&mut self.joiners);
        if let [all] = &mut self.cohorts[..]
            && options.independent()
        {
            all.members += joiners;
        } else if let [_, .., youngest] = &self.cohorts[..]
            && self.next_item - youngest.job.stream.first_item >= LONG_CALM
        {
            self.start_cohort(joiners, 0, options);
        } else if joiners > 0 {
            self.start_cohort(joiners, self.cohorts_to_keep(), options);
        }
        self.next_item += 1;
    }

    /// A cohort is folded too once its place has cost younger ones as many restarts as it would take
    /// itself, for each place below it. So a large cohort restarts rarely.
    fn cohorts_to_keep(&self) -> usize {
        if self.cohorts.len() < MOST_COHORTS {
            return self.cohorts.len();
        }
        let mut folded = 0;
        for (place, cohort) in self.cohorts.iter().enumerate().rev() {
            let places_below = MOST_COHORTS - 1 - place;
            if cohort.folded_below + folded < cohort.members * places_below {
                return place + 1;
            }
            folded += cohort.members;
        }
        0
    }

    /// Starts a cohort of the joiners, and of all cohorts after the first `kept`.
    fn start_cohort(&mut self, joiners: usize, kept: usize, options: &Options) {
        let first_item = self.next_item;
        let first_join = self.cohorts.get(kept).map_or(first_item, |c| *c.job.stream.joins.start());
        // Independent frames can be entered anywhere.
        let last_join = if options.independent() { u64::MAX } else { first_item };
        let folded: usize = self.cohorts.drain(kept..).map(|cohort| cohort.members).sum();
        self.cohorts.iter_mut().for_each(|cohort| cohort.folded_below += folded);
        let job = Job {
            encoder: Arc::new(Mutex::new(FrameEncoder::new(options.clone()))),
            stream: Stream { first_item, joins: first_join..=last_join },
            log: (0..kept).find(|&log| self.jobs().all(|job| job.log != log)).unwrap_or(kept),
        };
        self.cohorts.push(Cohort { job, members: joiners + folded, folded_below: 0 });
    }
}
