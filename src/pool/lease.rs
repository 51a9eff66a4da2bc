//! A sender's memory, in a pool or outside any.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, MutexGuard};

use super::MemoryPool;
use super::share::{Held, Share, higher, lower};
use crate::lock::lock;
use crate::search::{Effort, Memory};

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
    Pooled(&'a Lease, MutexGuard<'a, Held>),
}

impl SenderMemory {
    #[inline]
    pub(crate) fn new(window: usize, pool: Option<&MemoryPool>) -> Self {
        match pool {
            None => Self::Own(Memory::new(window)),
            Some(pool) => Self::Pooled(Lease::new(pool, Memory::new(window))),
        }
    }

    #[inline]
    pub(crate) fn position(&self) -> u64 {
        match self {
            Self::Own(memory) => memory.window.position(),
            Self::Pooled(lease) => lock(&lease.share.held).memory.window.position(),
        }
    }

    #[inline(always)]
    pub(crate) fn open(&mut self) -> InUse<'_> {
        match self {
            Self::Own(memory) => InUse::Own(memory),
            Self::Pooled(lease) => {
                lease.share.last_active.store(lease.pool.0.now(), Relaxed);
                let mut held = lock(&lease.share.held);
                held.watched_blocks = held.watched_blocks.saturating_add(1);
                InUse::Pooled(lease, held)
            }
        }
    }
}

impl InUse<'_> {
    #[inline(always)]
    pub(crate) fn memory(&mut self) -> &mut Memory {
        match self {
            Self::Own(memory) => memory,
            Self::Pooled(_, held) => &mut held.memory,
        }
    }

    /// Whether the window can take `length` more bytes without a call of [`admit`](Self::admit).
    #[inline(always)]
    pub(crate) fn has_room_for(&self, length: usize) -> bool {
        let Self::Pooled(_, held) = self else { return true };
        let window = &held.memory.window;
        window.has_room_for(length) && window.position() + length as u64 <= held.next_request
    }

    /// Gets the memory for a block of `length` that is searched with `effort` or not at all, or else
    /// lowers the limit.
    #[inline(always)]
    pub(crate) fn admit(&mut self, length: usize, effort: Option<&Effort>) -> &mut Memory {
        if let Self::Pooled(lease, held) = self {
            lease.admit(held, length, effort);
        }
        self.memory()
    }
}

impl Lease {
    #[inline(never)]
    fn new(pool: &MemoryPool, memory: Memory) -> Self {
        Self { pool: pool.clone(), share: Arc::new(Share::new(memory, pool.0.tick())) }
    }

    #[inline(never)]
    fn admit(&self, held: &mut Held, length: usize, effort: Option<&Effort>) {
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
        } else if held.memory.bytes_after(length, effort, limit) == counted {
            return;
        }
        let now = pool.tick();
        share.last_active.store(now, Relaxed);
        let quiet_since = held.update_watch(now, length);
        let mut refused = usize::MAX;
        loop {
            let bytes = held.memory.bytes_after(length, effort, limit);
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
        let memory = lock(&self.share.held).memory.clone();
        let clone = Self::new(&self.pool, memory);
        clone.admit(&mut lock(&clone.share.held), 0, None);
        clone
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        let mut held = lock(&self.share.held);
        held.memory = Memory::new(0);
        self.pool.0.release(&self.share, 0);
    }
}
