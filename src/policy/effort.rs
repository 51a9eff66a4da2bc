//! How hard to search a block.

use super::backoff::Backoff;
use super::literal_cost::LiteralCost;
use super::tuning::{
    BULK_SLOTS, BULKY_BLOCK, BYTES_A_PRICED_SLOT, FIRST_LANDMARK_SLOTS, FIRST_SLOTS, GOOD_MATCH,
    LANDMARK_SLOTS, LARGE_BLOCK, LARGE_LONE_BLOCK, LEAST_RARITY, LONG_MATCH, LONG_MATCH_IN_RING,
    LONG_SLOTS, MESSAGE_SLOTS, RECORDS_PAUSE, WAYS_BACK, WAYS_BACK_IN_BULK,
};
use super::{Search, records};
use crate::format::signature::LARGEST_WINDOW;
use crate::kernel::Cpu;
use crate::search::{Effort, Method, Parse, Slots, ThoroughEffort};

#[derive(Clone)]
pub(super) struct EffortPolicy {
    search: Search,
    window: u32,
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
    pub(super) fn new(search: Search, window: usize) -> Self {
        Self {
            search,
            window: window as u32,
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

    pub(super) fn set_search(&mut self, search: Search) {
        self.search = search;
        self.serves_until = 0;
    }

    #[inline]
    pub(super) fn set_sifts(&mut self, sifts: bool) {
        self.current.sifts = sifts;
    }

    #[inline]
    pub(super) fn window(&self) -> usize {
        self.window as usize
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
        let is_brisk = length >= BULKY_BLOCK && !self.long_matches;
        self.serves_until = 0;
        self.current = Effort {
            method: if self.search == Search::Priced { Method::Priced } else { Method::Quick },
            quick: literal.quick_effort(length, is_message),
            // The copy counts only where the search is quick.
            thorough: ThoroughEffort {
                in_ring: self.long_matches,
                enters_ends: !is_brisk,
                ways_back: if is_brisk { WAYS_BACK_IN_BULK } else { WAYS_BACK },
                ..literal.thorough_effort()
            },
            slots: self.slots(length, earlier),
            sifts: false,
        };
        let Effort { method, thorough, slots, .. } = &mut self.current;
        // A message is too short to be sure of a rare landmark, so each stretch of it gets one.
        thorough.landmark_rarity = if is_message { 0 } else { slots.landmark_rarity };
        let is_long = window > LARGEST_WINDOW;
        if slots.hashes > 0 && (is_long || (self.long_matches && !is_message)) {
            thorough.landmark_rest = if is_long && !is_message { GOOD_MATCH } else { 0 };
            *method = Method::Thorough;
        }
    }

    /// The tables for a block of `length`. A longer block or a longer stream never has smaller ones.
    pub(super) fn slots(&self, length: usize, earlier: Option<u64>) -> Slots {
        let window = self.window as usize;
        let sent = (earlier.unwrap_or(0) + length as u64).next_power_of_two();
        let mut slots = Slots::default();
        if self.search == Search::Priced {
            let entries = (sent / BYTES_A_PRICED_SLOT).min(window as u64) as usize;
            slots.priced = entries.max(length).max(1) as u32;
        }
        if window == 0 || (earlier.is_none() && length < LARGE_LONE_BLOCK) {
            return slots;
        }
        let rarity = (window / LANDMARK_SLOTS).max(1).ilog2().max(LEAST_RARITY);
        slots.most_landmarks = (sent / 4).min((window / 32).min(LANDMARK_SLOTS) as u64) as u32;
        slots.landmark_rarity = rarity as u8;
        if self.search == Search::Priced {
            return slots;
        }
        let mut most_slots = MESSAGE_SLOTS.min(window / 2);
        if window > LARGEST_WINDOW {
            let most = ((2 * window) >> rarity).min(LANDMARK_SLOTS);
            slots.landmarks = grown(FIRST_LANDMARK_SLOTS, (2 * sent) >> rarity, most);
            most_slots = LONG_SLOTS;
        } else if window >= 4 * BULK_SLOTS && length > window / 16 && length >= LARGE_BLOCK {
            most_slots = most_slots.max(BULK_SLOTS);
        }
        slots.hashes = grown(FIRST_SLOTS, sent, most_slots);
        slots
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
fn grown(mut slots: usize, needed: u64, most: usize) -> u32 {
    while slots < most && (slots as u64) < needed {
        slots *= 4;
    }
    slots.min(most) as u32
}
