//! Who holds how much of a pool, and who gives way.
//!
//! A sender that wants to grow may halve one that is larger than it would become, or one that is quiet.
//! So equals leave each other alone. Evicting the least recently used would thrash when all take turns.
//!
//! Senders are listed by *class*, which follows the logarithm of their bytes, and only a few of a class are
//! looked at for one request. So the time for that does not grow with the crowd.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use super::PoolStats;
use super::claims::Claims;
use super::share::Share;
use super::watch::Watch;
use crate::lock::{lock, try_lock};
use crate::search::Freeing;

/// The senders of a class that are looked at in a search for a quiet one.
const LOOKS: usize = 4;

/// A class is passed over after this many of its senders were found in the middle of a block.
const MOST_MISSES: usize = 16;

pub(super) struct Pool {
    pub(super) limit: usize,
    /// It moves on at each request, and not at each block, so that threads seldom write to it. It may wrap.
    clock: AtomicUsize,
    /// Whether receivers have taken room that senders were too busy to give up.
    is_overdrawn: AtomicBool,
    ledger: Mutex<Ledger>,
    pub(super) claims: Claims,
}

struct Ledger {
    stats: PoolStats,
    /// That of the last sender to ask for memory or to leave.
    latest_watch: Watch,
    classes: [Class; 64],
}

#[derive(Default)]
struct Class {
    members: Vec<Arc<Share>>,
    /// The member that was looked at last.
    cursor: usize,
}

/// Who must give way to a request.
#[derive(Clone, Copy)]
struct Yielders {
    /// All those of this class and above.
    from_class: usize,
    /// And those that have not been active since this time.
    quiet_since: usize,
}

impl Pool {
    pub(super) fn new(limit: usize) -> Self {
        let ledger = Ledger {
            stats: PoolStats::default(),
            latest_watch: Watch::default(),
            classes: std::array::from_fn(|_| Class::default()),
        };
        Self {
            limit,
            clock: 0.into(),
            is_overdrawn: false.into(),
            ledger: Mutex::new(ledger),
            claims: Claims::default(),
        }
    }

    pub(super) fn used(&self) -> usize {
        lock(&self.ledger).used()
    }

    pub(super) fn stats(&self) -> PoolStats {
        PoolStats { receivers_over_wish: self.claims.over_wish(), ..lock(&self.ledger).stats }
    }

    /// Counts a new sender, and returns a watch for it to carry on.
    pub(super) fn enlist(&self) -> Watch {
        let mut ledger = lock(&self.ledger);
        ledger.stats.senders += 1;
        ledger.latest_watch
    }

    /// Forgets a sender whose memory the caller has locked and freed.
    pub(super) fn discharge(&self, share: &Arc<Share>) {
        let mut ledger = lock(&self.ledger);
        ledger.stats.senders -= 1;
        ledger.count(share, 0);
    }

    /// Takes in the watch of a sender that is about to resize its memory, and tells how to free the old.
    /// A pool that is at most half full has room for the holes that the allocator keeps, and saves the page faults.
    pub(super) fn hear(&self, watch: Watch) -> Freeing {
        let mut ledger = lock(&self.ledger);
        ledger.latest_watch = watch;
        if ledger.used() > self.limit / 2 { Freeing::ToSystem } else { Freeing::ToAllocator }
    }

    #[inline]
    pub(super) fn now(&self) -> usize {
        self.clock.load(Relaxed)
    }

    pub(super) fn tick(&self) -> usize {
        self.clock.fetch_add(1, Relaxed).wrapping_add(1)
    }

    /// Counts `bytes` for a sender whose memory the caller has locked, and which has no more than before.
    pub(super) fn release(&self, share: &Arc<Share>, bytes: usize) {
        lock(&self.ledger).count(share, bytes);
    }

    /// Counts `bytes` for a sender whose memory the caller has locked, if there is room or others make
    /// some. Returns whether it did.
    pub(super) fn request(&self, share: &Arc<Share>, bytes: usize, quiet_since: usize) -> bool {
        let yielders = Yielders { from_class: class_of(bytes) + 1, quiet_since };
        self.make_room(yielders, &|ledger| {
            let others = ledger.used() - share.counted.load(Relaxed);
            let fits = bytes == 0 || others.saturating_add(bytes) <= self.limit;
            if fits {
                ledger.count(share, bytes);
            }
            fits
        })
    }

    #[cold]
    pub(super) fn count_receiver(&self, before: usize, bytes: usize) {
        let mut ledger = lock(&self.ledger);
        let stats = &mut ledger.stats;
        stats.receiver_bytes = stats.receiver_bytes - before + bytes;
        stats.receivers = stats.receivers - usize::from(before > 0) + usize::from(bytes > 0);
        drop(ledger);
        if bytes > before {
            self.settle();
        }
    }

    /// The caller must not have locked any sender's memory.
    #[inline]
    pub(super) fn settle_if_overdrawn(&self) {
        if self.is_overdrawn.load(Relaxed) {
            self.settle();
        }
    }

    /// Halves any senders until the limit holds, or they have nothing left.
    #[cold]
    fn settle(&self) {
        self.make_room(Yielders { from_class: 0, quiet_since: 0 }, &|ledger| {
            let is_overdrawn = ledger.used() > self.limit && ledger.stats.sender_bytes > 0;
            if self.is_overdrawn.load(Relaxed) != is_overdrawn {
                self.is_overdrawn.store(is_overdrawn, Relaxed);
            }
            !is_overdrawn
        });
    }

    /// Halves senders until `attempt` succeeds, or none is left to halve.
    fn make_room(&self, yielders: Yielders, attempt: &dyn Fn(&mut Ledger) -> bool) -> bool {
        let mut misses = 0;
        let mut below_class = usize::MAX;
        loop {
            let mut ledger = lock(&self.ledger);
            if attempt(&mut ledger) {
                return true;
            }
            let Some(share) = ledger.next_to_yield(yielders, below_class) else { return false };
            let class = class_of(share.counted.load(Relaxed));
            // Shrinking copies bytes, which others need not wait for.
            drop(ledger);
            if let Some(mut held) = try_lock(&share.held) {
                held.give_way();
                let mut ledger = lock(&self.ledger);
                ledger.stats.shrinks += 1;
                ledger.count(&share, held.bytes());
            } else {
                misses += 1;
                if misses % MOST_MISSES == 0 {
                    below_class = class;
                }
            }
        }
    }
}

impl Ledger {
    fn used(&self) -> usize {
        self.stats.sender_bytes + self.stats.receiver_bytes
    }

    fn count(&mut self, share: &Arc<Share>, bytes: usize) {
        let before = share.counted.swap(bytes, Relaxed);
        self.stats.sender_bytes = self.stats.sender_bytes - before + bytes;
        if before > 0 {
            let members = &mut self.classes[class_of(before)].members;
            let index = share.index.load(Relaxed);
            members.swap_remove(index);
            members.get(index).inspect(|moved| moved.index.store(index, Relaxed));
        }
        if bytes > 0 {
            let members = &mut self.classes[class_of(bytes)].members;
            share.index.store(members.len(), Relaxed);
            members.push(Arc::clone(share));
        }
    }

    /// The largest come first.
    fn next_to_yield(&mut self, yielders: Yielders, below_class: usize) -> Option<Arc<Share>> {
        for (number, class) in self.classes.iter_mut().enumerate().take(below_class).rev() {
            for _ in 0..class.members.len().min(LOOKS) {
                class.cursor = (class.cursor + 1) % class.members.len();
                let share = &class.members[class.cursor];
                if number >= yielders.from_class
                    || (share.last_active.load(Relaxed).wrapping_sub(yielders.quiet_since) as isize)
                        < 0
                {
                    return Some(Arc::clone(share));
                }
            }
        }
        None
    }
}

/// Two classes to each doubling, as a sender's next size may be only half as large again.
fn class_of(bytes: usize) -> usize {
    (bytes as u64 | 1).pow(2).ilog2() as usize
}
