//! A sender's memory, in a pool or outside any.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, MutexGuard};

use super::MemoryPool;
use super::share::{Demand, Held, Share, higher, lower};
use crate::lock::lock;
use crate::search::{Memory, Slots};

#[derive(Clone)]
pub(crate) enum SenderMemory {
    Own(Memory),
    Pooled(Lease),
}

pub(crate) struct Lease {
    pool: MemoryPool,
    share: Arc<Share>,
}

/// A sender's memory while it works on a block. No other sender can shrink it then.
pub(crate) enum InUse<'a> {
    Own(&'a mut Memory),
    Pooled(MutexGuard<'a, Held>),
}

impl SenderMemory {
    #[inline]
    pub(crate) fn new(window: usize, pool: Option<&MemoryPool>) -> Self {
        match pool {
            None => Self::Own(Memory::new(window)),
            Some(pool) => Self::Pooled(Lease::new(pool, Memory::new(window), Demand::default())),
        }
    }

    #[inline]
    pub(crate) fn position(&self) -> u64 {
        match self {
            Self::Own(memory) => memory.window.position(),
            Self::Pooled(lease) => lock(&lease.share.held).memory.window.position(),
        }
    }

    /// Gets the memory for a block of `length`, or else lowers the limit. `slots` tells the largest tables
    /// for a longest block and a length of the stream. A second call for the same block changes nothing.
    #[inline(always)]
    pub(crate) fn admit(
        &mut self,
        length: usize,
        slots: impl FnOnce(usize, u64) -> Slots,
    ) -> InUse<'_> {
        match self {
            Self::Own(memory) => InUse::Own(memory),
            Self::Pooled(lease) => {
                lease.share.last_active.store(lease.pool.0.now(), Relaxed);
                let mut held = lock(&lease.share.held);
                if held.note_block(length, slots) {
                    lease.request(&mut held, length);
                }
                InUse::Pooled(held)
            }
        }
    }

    pub(crate) fn rewind(&mut self, position: u64) {
        match self {
            Self::Own(memory) => memory.window.rewind(position),
            Self::Pooled(lease) => lock(&lease.share.held).memory.window.rewind(position),
        }
    }

    pub(crate) fn change_finder(&mut self) {
        match self {
            Self::Own(memory) => memory.change_finder(),
            Self::Pooled(lease) => lock(&lease.share.held).change_finder(),
        }
    }
}

impl InUse<'_> {
    #[inline(always)]
    pub(crate) fn memory(&mut self) -> &mut Memory {
        match self {
            Self::Own(memory) => memory,
            Self::Pooled(held) => &mut held.memory,
        }
    }
}

impl Lease {
    #[inline(never)]
    fn new(pool: &MemoryPool, memory: Memory, demand: Demand) -> Self {
        Self { pool: pool.clone(), share: Arc::new(Share::new(memory, demand, pool.0.tick())) }
    }

    #[inline(never)]
    fn request(&self, held: &mut Held, length: usize) {
        let Self { pool: MemoryPool(pool), share } = self;
        let counted = share.counted.load(Relaxed);
        let mut limit = held.memory.limit();
        if held.memory.window.position() + length as u64 > held.next_request {
            // A higher limit than it can soon fill would only take from others.
            let useful = held.memory.window.ring().len + length;
            limit = higher(limit);
            while limit < useful.min(Memory::HIGHEST_LIMIT) {
                limit = higher(limit);
            }
        } else if held.most_bytes(length, limit) == counted {
            return;
        }
        let now = pool.tick();
        share.last_active.store(now, Relaxed);
        let quiet_since = held.update_watch(now, length);
        held.memory.freeing = pool.freeing();
        let mut refused = usize::MAX;
        loop {
            let bytes = held.most_bytes(length, limit);
            if bytes <= counted {
                held.settle(limit, length);
                return pool.release(share, bytes);
            } else if bytes < refused && pool.request(share, bytes, quiet_since) {
                return held.settle(limit, length);
            }
            refused = bytes;
            limit = lower(limit);
        }
    }
}

/// The copy gets a share of its own, and is cut down to what the pool has room for.
impl Clone for Lease {
    fn clone(&self) -> Self {
        let held = lock(&self.share.held);
        let clone = Self::new(&self.pool, held.memory.clone(), held.demand);
        drop(held);
        clone.request(&mut lock(&clone.share.held), 0);
        clone
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        let mut held = lock(&self.share.held);
        held.memory.freeing = self.pool.0.freeing();
        // With any higher limit, a late call to give way would count its tables again.
        held.memory.set_limit(0);
        self.pool.0.release(&self.share, 0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Another thread may have picked the sender to give way just before, and counts it again after.
    #[test]
    fn a_dropped_sender_that_gives_way_holds_nothing() {
        let pool = MemoryPool::new(1 << 20);
        let lease = Lease::new(&pool, Memory::new(1 << 16), Demand::default());
        let picked = Arc::clone(&lease.share);
        let mut sender = SenderMemory::Pooled(lease);
        sender.admit(4096, |_, _| Slots { hashes: 4096, ..Slots::default() });
        assert!(pool.used() > 0);
        drop(sender);
        let mut held = lock(&picked.held);
        held.give_way();
        assert_eq!(held.bytes(), 0);
    }
}
