//! The subscriptions that wait for the next item.
//!
//! Waking or dropping a waker can run any code. So they are handed back, for after the feed is unlocked.

use std::task::Waker;

#[derive(Default)]
pub(super) struct Waiters {
    wakers: Vec<Option<Waker>>,
    vacant: Vec<usize>,
    /// How often all have been taken.
    round: u64,
}

/// Where a subscription's waker is, until all are taken.
#[derive(Clone, Copy)]
pub(super) struct Ticket {
    round: u64,
    index: usize,
}

impl Waiters {
    pub(super) fn add(&mut self, waker: Waker) -> Ticket {
        let index = self.vacant.pop().unwrap_or_else(|| {
            self.wakers.push(None);
            self.wakers.len() - 1
        });
        self.wakers[index] = Some(waker);
        Ticket { round: self.round, index }
    }

    #[must_use]
    pub(super) fn remove(&mut self, ticket: Ticket) -> Option<Waker> {
        (ticket.round == self.round).then(|| {
            self.vacant.push(ticket.index);
            self.wakers[ticket.index].take()
        })?
    }

    pub(super) fn take_all(&mut self) -> impl Iterator<Item = Waker> + use<> {
        // Most of them will wait again.
        let next = Vec::with_capacity(self.wakers.len() - self.vacant.len());
        self.vacant = Vec::new();
        self.round += 1;
        std::mem::replace(&mut self.wakers, next).into_iter().flatten()
    }
}
