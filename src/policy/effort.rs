//! How hard to search a block.

use super::backoff::Backoff;
use super::tuning::{
    BASE_MATCH_BITS, BULK_SLOTS, FINE_SEARCH, LANDMARK_SLOTS, LARGE_BLOCK, LONG_MATCH,
    LONG_MATCH_IN_RING, LONG_SLOTS, MATCH_BITS, MESSAGE_SLOTS, SHORT_FIELD, SHORTEST_REPEAT,
};
use super::{Search, records};
use crate::format::MAX_BLOCK;
use crate::format::signature::LARGEST_WINDOW;
use crate::kernel::Cpu;
use crate::kernel::matched::{Effort, MIN_MATCH, Method, Parse};

/// The entries of a stream's first tables, which grow as bytes are sent.
const FIRST_SLOTS: usize = 512;
const FIRST_LANDMARK_SLOTS: usize = 32;
/// A lone block of this length is worth the thorough finder's tables, if it has a long window.
const LARGE_LONE_BLOCK: usize = 4096;
/// Landmarks are one position in 256, or rarer if the window would then outgrow their largest table.
const LEAST_RARITY: u32 = 8;

/// In a large block, a match of this length is good enough that none from further back is sought. In
/// a message any match is, so only noise is searched for landmarks.
const GOOD_MATCH: u8 = 16;

/// The most blocks that pass without a look for records.
const RECORDS_PAUSE: u8 = 8;

const _: () = assert!(LARGE_BLOCK >= records::TRIAL);

/// What a literal costs, and so how long a match must be.
#[derive(Clone, Copy)]
struct LiteralCost {
    price: u8,
    /// At a new distance.
    shortest: u8,
    /// At a recent distance, for the quick and for the thorough finder.
    quick_repeat: u8,
    thorough_repeat: u8,
}

impl LiteralCost {
    /// Before anything is known, nearly every match is taken.
    const UNKNOWN: Self =
        Self { quick_repeat: SHORTEST_REPEAT, ..Self::in_records(MIN_MATCH as u8) };

    fn new(bits: f32) -> Self {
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
    const fn in_records(length: u8) -> Self {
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

    fn rules_out_short_matches(self) -> bool {
        self.shortest > 6
    }
}

#[derive(Clone)]
pub(super) struct EffortPolicy {
    search: Search,
    window: u32,
    /// In a stream without a window: how far back in its block a match may start, or zero for any.
    reach: u32,
    /// Whether the last large block's matches were long, which makes the thorough finder cheap.
    long_matches: bool,
    records: Backoff,
    /// What literals cost at the last review.
    literal: LiteralCost,
    /// For the latest block.
    current: Effort,
    /// `current` serves every message until the stream has had this many bytes.
    serves_until: u64,
}

impl EffortPolicy {
    #[inline]
    pub(super) fn new(search: Search, window: usize, reach: usize) -> Self {
        Self {
            search,
            window: window as u32,
            reach: reach as u32,
            long_matches: false,
            records: Backoff::default(),
            literal: LiteralCost::UNKNOWN,
            current: Effort::default(),
            serves_until: 0,
        }
    }

    #[inline]
    pub(super) fn current(&self) -> &Effort {
        &self.current
    }

    pub(super) fn set_literal_bits(&mut self, bits: f32) {
        self.literal = LiteralCost::new(bits);
        self.serves_until = 0;
    }

    /// Whether earlier literals tell more about those of `block` than its own bytes do. Between long
    /// matches, the literals are not like the other bytes.
    #[inline]
    pub(super) fn goes_by_history(&self, block: &[u8]) -> bool {
        block.len() < LARGE_BLOCK || self.long_matches
    }

    /// Sets the effort for a block whose literals cost what earlier ones did. `earlier` is how many
    /// bytes the stream has had, unless `block` is all of it.
    #[inline]
    pub(super) fn set_by_history(&mut self, block: &[u8], earlier: Option<u64>) {
        let sent = earlier.unwrap_or(0) + block.len() as u64;
        let is_message = block.len() < LARGE_BLOCK;
        if !is_message || sent >= self.serves_until {
            self.set(self.literal, block.len(), earlier);
            if is_message && self.window > 0 && earlier.is_some() {
                // Tables grow only at powers of two.
                self.serves_until = sent.next_power_of_two();
            }
        }
    }

    /// The same for a large block, on whose bytes plain coding spends about `bits` each.
    pub(super) fn set_by_content(
        &mut self,
        cpu: Cpu,
        block: &[u8],
        earlier: Option<u64>,
        bits: f32,
    ) {
        let mut literal = LiteralCost::new(bits);
        if self.search == Search::Greedy && literal.rules_out_short_matches() {
            literal = self
                .records
                .run(RECORDS_PAUSE, || records::usual_match(cpu, block))
                .map_or(literal, LiteralCost::in_records);
        }
        self.set(literal, block.len(), earlier);
    }

    #[inline(never)]
    fn set(&mut self, literal: LiteralCost, length: usize, earlier: Option<u64>) {
        let window = self.window as usize;
        let is_message = length < LARGE_BLOCK && window > 0;
        self.serves_until = 0;
        self.current = Effort {
            method: if self.search == Search::Priced { Method::Priced } else { Method::Quick },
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
            reach: if self.reach == 0 { MAX_BLOCK as u32 } else { self.reach },
            // The copy counts only where the search is quick.
            in_ring: self.long_matches,
            literal_price: literal.price,
            match_price: (BASE_MATCH_BITS * Effort::BIT) as u8,
            landmark_rarity: 0,
            landmark_rest: 0,
            landmark_slots: 0,
            most_landmark_slots: 0,
        };
        if self.search == Search::Priced
            || window == 0
            || (earlier.is_none() && length < LARGE_LONE_BLOCK)
        {
            return;
        }
        let effort = &mut self.current;
        let sent = earlier.unwrap_or(0) + length as u64;
        let mut most_slots = MESSAGE_SLOTS.min(window / 2);
        if window > LARGEST_WINDOW {
            let rarity = (window / LANDMARK_SLOTS).ilog2().max(LEAST_RARITY);

            effort.most_landmark_slots = (window / 32).min(LANDMARK_SLOTS) as u16;
            let most = ((2 * window) >> rarity).min(LANDMARK_SLOTS);
            effort.landmark_slots =
                grown(FIRST_LANDMARK_SLOTS, (2 * sent.next_power_of_two()) >> rarity, most);
            // A message is too short to be sure of a rare landmark, so each stretch of it gets one.
            effort.landmark_rarity = if is_message { 0 } else { rarity as u8 };
            effort.landmark_rest = if is_message { 0 } else { GOOD_MATCH };
            most_slots = LONG_SLOTS;
        } else if window >= 4 * BULK_SLOTS && length > window / 16 && !is_message {
            most_slots = BULK_SLOTS;
        }
        effort.slots = grown(FIRST_SLOTS, sent, most_slots);
        if window > LARGEST_WINDOW || (self.long_matches && !is_message) {
            effort.method = Method::Thorough;
            effort.step = 2;
            effort.shortest_repeat = literal.thorough_repeat;
        }
    }

    #[inline]
    pub(super) fn note_parse(&mut self, parse: &Parse<'_>) {
        if parse.length() >= LARGE_BLOCK {
            let matched = parse.length() - parse.literals().len();
            let is_copied = parse.length() > self.window as usize / 16;
            let long = if is_copied { LONG_MATCH } else { LONG_MATCH_IN_RING };
            self.long_matches =
                matched >= long * parse.sequences().len() && 2 * matched >= parse.length();
        }
    }
}

/// The entries of a table that is to hold `needed`. It grows four times over at a step, from `slots`
/// to `most`, so that memory follows the bytes sent.
fn grown(mut slots: usize, needed: u64, most: usize) -> u16 {
    while slots < most && (slots as u64) < needed {
        slots *= 4;
    }
    slots.min(most) as u16
}

/// The effort with which a lone message will be searched.
pub(crate) fn training_effort(sample: &[u8]) -> Effort {
    let mut policy = EffortPolicy::new(Search::Greedy, 0, 0);
    policy.set(LiteralCost::UNKNOWN, sample.len(), None);
    policy.current
}
