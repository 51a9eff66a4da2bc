//! How hard to search a block.

use std::ops::Range;

use crate::format::MAX_BLOCK;
use crate::format::signature::LARGEST_WINDOW;
use crate::kernel::matched::{Effort, MIN_MATCH, Parse};

/// About what a match at a new distance costs, in bits.
const MATCH_BITS: f32 = 24.0;

/// A shorter match at the last distance saves too little for the time that it takes. Where bytes
/// are cheap it must be longer, though not as long as one that also sends a distance.
const SHORTEST_REPEAT: u8 = 5;

/// A changed field of up to this length is not searched. That makes messages 1.5% smaller, and from 4
/// to 6 their sizes differ by 0.2%. In bulk data it takes more time than it is worth.
const SHORT_FIELD: u8 = 5;

/// Blocks of these lengths are searched at every position, and others at every second one. Shorter
/// ones are messages, and longer ones bulk data, and both have more use for the time.
const FINE_SEARCH: Range<usize> = 2048..16_384;

/// Entries in the hash table. Halving the first makes small messages 1% larger. Only large blocks
/// get the second, and only if their window is large enough to fill it.
const MESSAGE_SLOTS: usize = 4096;
const BULK_SLOTS: usize = 8192;

/// With a long window. Twice as many make web pages 3% smaller, and all replies 4% slower.
const LONG_SLOTS: usize = 32_768;

/// A stream's first table, which serves until it has sent as many bytes.
const FIRST_SLOTS: usize = 512;

/// From this length up, a block is not a small message.
const LARGE_ITEM: usize = 1024;

/// A lone block of this length is worth the thorough finder's tables, if it has a long window.
const LARGE_LONE_ITEM: usize = 4096;

/// From this mean length of a match up, the thorough finder is about as fast as the quick one. With
/// shorter matches it takes up to twice the time, and saves 4% at most.
const LONG_MATCH: usize = 28;

/// The same for blocks that the quick finder can search without copying their history.
const LONG_MATCH_IN_RING: usize = 64;

/// What the thorough finder charges a match, in bits, besides its distance. From 10 to 14, replies
/// differ by under 1%.
const BASE_MATCH_BITS: usize = 12;

/// Landmarks are one position in 256, or rarer if the window would then outgrow their largest table.
const LEAST_RARITY: u32 = 8;
const LANDMARK_SLOTS: usize = 32_768;
const FIRST_LANDMARK_SLOTS: usize = 32;

/// In a large item, a match of this length is good enough that none from further back is sought. In
/// a small one any match is, so only noise is searched for landmarks.
const GOOD_MATCH: u8 = 16;

/// What a literal costs, and so how long a match must be.
#[derive(Clone, Copy)]
pub(super) struct LiteralCost {
    price: u8,
    /// At a new distance.
    shortest: u8,
    /// At a recent distance, for the quick and for the thorough finder.
    quick_repeat: u8,
    thorough_repeat: u8,
}

impl LiteralCost {
    /// Before anything is known, nearly every match is taken.
    pub(super) const UNKNOWN: Self =
        Self { quick_repeat: SHORTEST_REPEAT, ..Self::in_records(MIN_MATCH as u8) };

    pub(super) fn new(bits: f32) -> Self {
        let bits = bits.clamp(1.0, 8.0);
        let shortest = (MATCH_BITS / bits) as u8 + 1;
        Self {
            price: (bits * Effort::BIT as f32) as u8,
            shortest,
            quick_repeat: SHORTEST_REPEAT.max(shortest - shortest / 3),
            thorough_repeat: shortest / 2,
        }
    }

    /// For records whose usual match has this length. A shorter one has lined up the wrong fields.
    pub(super) const fn in_records(length: u8) -> Self {
        Self {
            price: 6 * Effort::BIT as u8,
            shortest: length,
            quick_repeat: length,
            thorough_repeat: length,
        }
    }

    /// Whether most bytes have one value, so that the same distance serves between the others.
    fn is_sparse(self) -> bool {
        usize::from(self.price) < 3 * Effort::BIT / 2
    }

    /// Whether short matches are ruled out.
    pub(super) fn is_low(self) -> bool {
        self.shortest > 6
    }
}

#[derive(Clone, Copy)]
pub(super) struct EffortPolicy {
    window: u32,
    /// In a stream without a window: how far back in its block a match may start, or zero for any.
    in_block: u32,
    /// Whether the last large block's matches were long, which makes the thorough finder cheap.
    pub(super) long_matches: bool,
    /// What literals cost at the last review.
    literal: LiteralCost,
    /// For the latest block. It is `settled` if it serves every small message from now on.
    pub(super) current: Effort,
    settled: bool,
}

impl EffortPolicy {
    pub(super) fn new(window: usize, in_block: usize) -> Self {
        let (window, in_block) = (window as u32, in_block as u32);
        Self {
            window,
            in_block,
            long_matches: false,
            literal: LiteralCost::UNKNOWN,
            current: Effort::default(),
            settled: false,
        }
    }

    pub(super) fn set_literal_cost(&mut self, literal: LiteralCost) {
        (self.literal, self.settled) = (literal, false);
    }

    /// Sets the effort for a block whose literals cost as usual. `earlier` is how many bytes the
    /// stream has had, unless `block` is all of it.
    #[inline]
    pub(super) fn set_usual(&mut self, block: &[u8], earlier: Option<u64>) {
        let is_message = block.len() < LARGE_ITEM;
        if !(self.settled && is_message) {
            self.set(self.literal, block, earlier);
            // By then the tables have grown.
            self.settled = is_message && self.window > 0 && earlier >= Some(self.window.into());
        }
    }

    #[inline(never)]
    pub(super) fn set(&mut self, literal: LiteralCost, block: &[u8], earlier: Option<u64>) {
        (self.current, self.settled) = (self.with(literal, block, earlier), false);
    }

    #[inline]
    fn with(&self, literal: LiteralCost, block: &[u8], earlier: Option<u64>) -> Effort {
        let (length, window) = (block.len(), self.window as usize);
        let is_message = length < LARGE_ITEM && window > 0;
        let mut effort = Effort {
            thorough: false,
            step: if FINE_SEARCH.contains(&length) { 1 } else { 2 },
            // A lone block's table is cleared for it, so it is no larger than it needs.
            slots: match length {
                ..256 => 128,
                256..2048 => 1024,
                _ => BULK_SLOTS as u16,
            },
            shortest: literal.shortest,
            shortest_repeat: literal.quick_repeat,
            longest_field: if is_message || literal.is_sparse() { SHORT_FIELD } else { 0 },
            reach: if self.in_block == 0 { MAX_BLOCK as u32 } else { self.in_block },
            literal_price: literal.price,
            match_price: (BASE_MATCH_BITS * Effort::BIT) as u8,
            landmark_rarity: 0,
            landmark_rest: 0,
            landmark_slots: 0,
        };
        if window == 0 || (earlier.is_none() && length < LARGE_LONE_ITEM) {
            return effort;
        }
        let (sent, mut slots) =
            (earlier.unwrap_or(0) + length as u64, MESSAGE_SLOTS.min(window / 2));
        if window > LARGEST_WINDOW {
            let rarity = (window / LANDMARK_SLOTS).ilog2().max(LEAST_RARITY);
            let most = ((2 * window) >> rarity).min(LANDMARK_SLOTS);
            effort.landmark_slots = grown(FIRST_LANDMARK_SLOTS, (2 * sent) >> rarity, most);
            effort.landmark_rarity = rarity as u8;
            effort.landmark_rest = if is_message { 0 } else { GOOD_MATCH };
            slots = LONG_SLOTS;
        } else if window >= 4 * BULK_SLOTS && length > window / 16 {
            slots = BULK_SLOTS;
        }
        if window > LARGEST_WINDOW || (self.long_matches && !is_message) {
            (effort.thorough, effort.step, effort.shortest_repeat) =
                (true, 2, literal.thorough_repeat);
        }
        Effort { slots: grown(FIRST_SLOTS, sent, slots), ..effort }
    }

    #[inline]
    pub(super) fn note(&mut self, parse: &Parse<'_>) {
        if parse.length() >= LARGE_ITEM {
            let matched = parse.length() - parse.literals().len();
            let long = if parse.length() > self.window as usize / 16 {
                LONG_MATCH
            } else {
                LONG_MATCH_IN_RING
            };
            self.long_matches =
                matched >= long * parse.sequences().len() && 2 * matched >= parse.length();
        }
    }
}

/// The entries of a table that is to hold `needed`. It grows four times over at a step, from `slots`
/// to `most`, so that memory follows the bytes sent.
#[inline]
fn grown(mut slots: usize, needed: u64, most: usize) -> u16 {
    if needed >= most as u64 {
        return most as u16;
    }
    while slots < needed as usize {
        slots *= 4;
    }
    slots.min(most) as u16
}

/// The effort with which a lone message will be searched.
pub(crate) fn training_effort(sample: &[u8]) -> Effort {
    EffortPolicy::new(0, 0).with(LiteralCost::UNKNOWN, sample, None)
}
