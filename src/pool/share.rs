//! A sender's memory, where the pool can reach it.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, AtomicUsize};

use crate::search::{Freeing, Memory, Slots};

/// Another sender is *quiet* if it was silent while this one sent this many blocks, and a window's worth
/// of bytes. Senders that take turns at random are hardly ever that far apart.
const BLOCKS_OF_SILENCE: u32 = 16;

/// A sender that is short of memory asks for more after half its limit, or after this many bytes.
const LEAST_PATIENCE: usize = 4 << 10;

pub(super) struct Share {
    pub(super) held: Mutex<Held>,
    /// The pool's clock at the sender's latest block.
    pub(super) last_active: AtomicU64,
    /// What the ledger counts for it, and where it is listed there. Both change under the ledger's lock.
    pub(super) counted: AtomicUsize,
    pub(super) index: AtomicUsize,
}

pub(crate) struct Held {
    pub(super) memory: Memory,
    pub(super) demand: Demand,
    /// The position in the stream after which to ask for a higher limit.
    pub(super) next_request: u64,
    /// Where the latest block ends.
    block_end: u64,
    /// The blocks since the watch for quiet senders began.
    watched_blocks: u32,
    /// The pool's clock and the stream's position when it did.
    watch_time: u64,
    watch_position: u64,
    /// Senders that have not been active since this time are quiet.
    quiet_since: u64,
}

/// What a sender's tables are counted by. Only the lengths of its blocks decide it, so that no other
/// sender's output depends on their content.
#[derive(Clone, Copy, Default)]
pub(super) struct Demand {
    /// `slots` is enough for blocks of up to `longest`, until the stream has had `until` bytes.
    slots: Slots,
    longest: usize,
    until: u64,
}

impl Share {
    pub(super) fn new(memory: Memory, demand: Demand, now: u64) -> Self {
        let held = Held {
            next_request: if memory.limit() < Memory::HIGHEST_LIMIT { 0 } else { u64::MAX },
            demand,
            block_end: 0,
            watched_blocks: 0,
            watch_time: now,
            watch_position: memory.window.position(),
            quiet_since: 0,
            memory,
        };
        Self { held: Mutex::new(held), last_active: now.into(), counted: 0.into(), index: 0.into() }
    }
}

impl Held {
    /// Takes in a block of `length`, and returns whether it calls for a request.
    #[inline(always)]
    pub(super) fn note_block(
        &mut self,
        length: usize,
        slots: impl FnOnce(usize, u64) -> Slots,
    ) -> bool {
        let end = self.memory.window.position() + length as u64;
        let is_new = std::mem::replace(&mut self.block_end, end) != end;
        self.watched_blocks = self.watched_blocks.saturating_add(is_new.into());
        if end <= self.demand.until && length <= self.demand.longest {
            return end > self.next_request;
        }
        let longest = self.demand.longest.max(length);
        let until = self.demand.until.max(end.next_power_of_two());
        self.demand = Demand { slots: slots(longest, until), longest, until };
        true
    }

    pub(super) fn most_bytes(&self, length: usize, limit: usize) -> usize {
        self.memory.most_bytes(length, self.demand.slots, limit)
    }

    pub(super) fn bytes(&self) -> usize {
        self.most_bytes(0, self.memory.limit())
    }

    pub(super) fn change_finder(&mut self) {
        self.memory.change_finder();
        self.demand = Demand::default();
    }

    /// Ends the watch if it has been long enough, and returns the time that tells quiet senders.
    pub(super) fn update_watch(&mut self, now: u64, length: usize) -> u64 {
        let window = &self.memory.window;
        let end = window.position() + length as u64;
        if self.watched_blocks >= BLOCKS_OF_SILENCE
            && end.saturating_sub(self.watch_position) >= window.bytes() as u64 / 2
        {
            self.quiet_since = self.watch_time;
            self.watch_time = now;
            self.watch_position = window.position();
            self.watched_blocks = 0;
        }
        self.quiet_since
    }

    /// Sets the limit for a block of `length` and those after it.
    pub(super) fn settle(&mut self, limit: usize, length: usize) {
        self.memory.set_limit(limit);
        self.memory.reserve(length);
        let end = self.memory.window.position() + length as u64;
        self.next_request = match limit {
            Memory::HIGHEST_LIMIT => u64::MAX,
            // A ring that is not full yet loses nothing until it is.
            _ if end < limit as u64 => limit as u64 - 1,
            _ => end + LEAST_PATIENCE.max(limit / 2) as u64,
        };
    }

    /// Lowers the limit until that frees something. The sender asks for it back at its next block.
    pub(super) fn give_way(&mut self) {
        self.memory.freeing = Freeing::ToSystem;
        let before = self.bytes();
        while self.bytes() == before && self.memory.limit() > 0 {
            self.memory.set_limit(lower(self.memory.limit()));
        }
        self.next_request = 0;
    }
}

pub(super) fn lower(limit: usize) -> usize {
    if limit > Memory::LOWEST_LIMIT { limit / 2 } else { 0 }
}

pub(super) fn higher(limit: usize) -> usize {
    (2 * limit).clamp(Memory::LOWEST_LIMIT, Memory::HIGHEST_LIMIT)
}
