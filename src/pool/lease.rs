//! A sender's memory, in a pool or outside any.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, MutexGuard};

use super::MemoryPool;
use super::ledger::Pool;
use super::share::{Held, Share, higher, lower};
use crate::lock::lock;
use crate::search::{Memory, Strategy};

#[derive(Clone)]
#[allow(clippy::large_enum_variant, reason = "a box would cost every small message a load")]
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
    Pooled {
        held: MutexGuard<'a, Held>,
        /// It comes second, so that it is dropped after the lock.
        _settling: Settling<'a>,
    },
}

/// A receiver cannot make a sender give way in the middle of a block, so this makes up for it afterwards.
pub(crate) struct Settling<'a>(&'a Pool);

impl Drop for Settling<'_> {
    #[inline]
    fn drop(&mut self) {
        self.0.settle_if_overdrawn();
    }
}

impl SenderMemory {
    #[inline]
    pub(crate) fn new(memory: Memory, pool: Option<&MemoryPool>) -> Self {
        match pool {
            None => Self::Own(memory),
            Some(pool) => Self::Pooled(Lease::new(pool, memory)),
        }
    }

    /// Gets the memory for a block of `length`, or else lowers the limit. A second call for the same block
    /// changes nothing.
    #[inline(always)]
    pub(crate) fn admit(&mut self, length: usize) -> InUse<'_> {
        match self {
            Self::Own(memory) => InUse::Own(memory),
            Self::Pooled(lease) => {
                lease.share.last_active.store(lease.pool.0.now(), Relaxed);
                let mut held = lock(&lease.share.held);
                if held.note_block(length) {
                    lease.request(&mut held, length);
                }
                InUse::Pooled { held, _settling: Settling(&lease.pool.0) }
            }
        }
    }

    pub(crate) fn set_strategy(&mut self, strategy: Strategy) {
        let mut in_use = match self {
            Self::Own(memory) => InUse::Own(memory),
            Self::Pooled(Lease { pool, share }) => {
                InUse::Pooled { held: lock(&share.held), _settling: Settling(&pool.0) }
            }
        };
        in_use.memory().set_strategy(strategy);
    }
}

impl InUse<'_> {
    #[inline(always)]
    pub(crate) fn memory(&mut self) -> &mut Memory {
        match self {
            Self::Own(memory) => memory,
            Self::Pooled { held, .. } => &mut held.memory,
        }
    }
}

impl Lease {
    #[inline(never)]
    fn new(pool: &MemoryPool, memory: Memory) -> Self {
        Self { pool: pool.clone(), share: Arc::new(Share::new(memory)) }
    }

    #[inline(never)]
    fn request(&self, held: &mut Held, length: usize) {
        let Self { pool: MemoryPool(pool), share } = self;
        let counted = share.counted.load(Relaxed);
        let mut limit = held.memory.limit();
        if held.memory.position() + length as u64 > held.next_request {
            // A higher limit than it can soon fill would only take from others.
            let useful = held.memory.kept() + length;
            limit = higher(limit);
            while limit < useful.min(Memory::HIGHEST_LIMIT) {
                limit = higher(limit);
            }
        } else if held.memory.bytes(limit) == counted {
            return;
        }
        let now = pool.tick();
        share.last_active.store(now, Relaxed);
        let watch = held.watch.get_or_insert_with(|| pool.enlist().carried_on(now));
        watch.update(now, held.memory.kept());
        let quiet_since = watch.quiet_since;
        let freeing = pool.hear(*watch);
        let mut refused = usize::MAX;
        loop {
            let bytes = held.memory.bytes(limit);
            if bytes <= counted {
                held.settle(limit, freeing, length);
                return pool.release(share, bytes);
            } else if bytes < refused && pool.request(share, bytes, quiet_since) {
                return held.settle(limit, freeing, length);
            }
            refused = bytes;
            limit = lower(limit);
        }
    }
}

/// The copy gets a share of its own, and is cut down to what the pool has room for.
impl Clone for Lease {
    fn clone(&self) -> Self {
        let memory = lock(&self.share.held).memory.clone();
        let clone = Self::new(&self.pool, memory);
        clone.request(&mut lock(&clone.share.held), 0);
        self.pool.0.settle_if_overdrawn();
        clone
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        let pool = &self.pool.0;
        let mut held = lock(&self.share.held);
        if let Some(watch) = held.watch {
            // With any higher limit, a late call to give way would count its tables again.
            held.memory.set_limit(0, pool.hear(watch));
            pool.discharge(&self.share);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Another thread may have picked the sender to give way just before, and counts it again after.
    #[test]
    fn a_dropped_sender_that_gives_way_holds_nothing() {
        let pool = MemoryPool::new(1 << 20);
        let lease = Lease::new(&pool, Memory::new(1 << 16, Strategy::Greedy));
        let picked = Arc::clone(&lease.share);
        let mut sender = SenderMemory::Pooled(lease);
        sender.admit(4096);
        assert!(pool.used() > 0);
        drop(sender);
        let mut held = lock(&picked.held);
        held.give_way();
        assert_eq!(held.bytes(), 0);
    }

    #[test]
    fn a_sender_in_a_block_gives_way_to_a_receiver_when_the_block_is_done() {
        let pool = MemoryPool::new(1 << 20);
        let mut sender = SenderMemory::new(Memory::new(1 << 21, Strategy::Greedy), Some(&pool));
        let mut receiver = crate::pool::Account::new(pool.clone(), 1 << 21);
        let in_use = sender.admit(1 << 16);
        receiver.set(1_000_000);
        assert!(pool.used() > pool.limit());
        drop(in_use);
        assert!((1_000_001..=pool.limit()).contains(&pool.used()));
    }
}
