//! A sender's memory, where the pool can reach it.

use std::sync::Mutex;
use std::sync::atomic::AtomicUsize;

use super::watch::Watch;
use crate::search::{Freeing, Memory};

/// A sender that is short of memory asks for more after a share of its limit, and after this many bytes at least.
const LEAST_PATIENCE: usize = 4 << 10;

pub(super) struct Share {
    pub(super) held: Mutex<Held>,
    /// The pool's clock at the sender's latest block.
    pub(super) last_active: AtomicUsize,
    /// What the ledger counts for it, and where it is listed there. Both change under the ledger's lock.
    pub(super) counted: AtomicUsize,
    pub(super) index: AtomicUsize,
}

pub(crate) struct Held {
    pub(super) memory: Memory,
    /// The position in the stream after which to ask for a higher limit.
    pub(super) next_request: u64,
    /// Where the latest block ends.
    block_end: u64,
    /// `None` until the pool counts it among its senders.
    pub(super) watch: Option<Watch>,
}

impl Share {
    pub(super) fn new(memory: Memory) -> Self {
        let held = Held {
            next_request: if memory.limit() < Memory::HIGHEST_LIMIT { 0 } else { u64::MAX },
            block_end: 0,
            watch: None,
            memory,
        };
        Self { held: Mutex::new(held), last_active: 0.into(), counted: 0.into(), index: 0.into() }
    }
}

impl Held {
    /// Takes in a block of `length`, and returns whether it calls for a request.
    #[inline(always)]
    pub(super) fn note_block(&mut self, length: usize) -> bool {
        let end = self.memory.position() + length as u64;
        if std::mem::replace(&mut self.block_end, end) != end
            && let Some(watch) = &mut self.watch
        {
            watch.note_block(length);
        }
        self.memory.expect(length) || end > self.next_request
    }

    pub(super) fn bytes(&self) -> usize {
        self.memory.bytes(self.memory.limit())
    }

    /// Sets the limit for a block of `length` and those after it.
    pub(super) fn settle(&mut self, limit: usize, freeing: Freeing, length: usize) {
        self.memory.set_limit(limit, freeing);
        self.memory.reserve(length);
        let end = self.memory.position() + length as u64;
        self.next_request = match limit {
            Memory::HIGHEST_LIMIT => u64::MAX,
            // A ring that is not full yet loses nothing until it is.
            _ if end < limit as u64 => limit as u64 - 1,
            _ => end + LEAST_PATIENCE.max(limit / 2) as u64,
        };
    }

    /// Lowers the limit until that frees something. Before the sender asks for it back, it has to send enough
    /// to repay the copying, or others that come and go would keep it halving and doubling.
    pub(super) fn give_way(&mut self) {
        let before = self.bytes();
        let mut limit = self.memory.limit();
        while self.memory.bytes(limit) == before && limit > 0 {
            limit = lower(limit);
        }
        self.memory.set_limit(limit, Freeing::ToSystem);
        self.next_request = self.memory.position() + (limit / 4) as u64;
    }
}

pub(super) fn lower(limit: usize) -> usize {
    if limit > Memory::LOWEST_LIMIT { limit / 2 } else { 0 }
}

pub(super) fn higher(limit: usize) -> usize {
    (2 * limit).clamp(Memory::LOWEST_LIMIT, Memory::HIGHEST_LIMIT)
}
