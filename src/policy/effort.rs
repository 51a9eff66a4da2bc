//! How hard to search a block.

use super::backoff::Backoff;
use super::bytewise_cost::least_bits_per_byte;
use super::literal_cost::{LiteralCost, dense_effort};
use super::records;
use super::short_repeats::ShortRepeats;
use super::tuning::{
    BULKY_BLOCK, GOOD_MATCH, LARGE_BLOCK, LONG_MATCH, LONG_MATCH_IN_RING, MEASURED_LITERALS,
    RECORDS_PAUSE, WAYS_BACK, WAYS_BACK_IN_BULK,
};
use crate::format::matched::COMPACT_LITERALS;
use crate::format::signature::LARGEST_SHORT_WINDOW;
use crate::kernel::Cpu;
use crate::search::{
    DENSE_BLOCK, Effort, HASHED, Method, Parse, Strategy, ThoroughEffort, landmark_rarity,
};

#[derive(Clone)]
pub(super) struct EffortPolicy {
    strategy: Strategy,
    window: u32,
    /// Whether the last large block's matches were long, which makes the thorough finder cheap.
    long_matches: bool,
    short_repeats: ShortRepeats,
    records: Backoff,
    /// What literals cost at the last review.
    literal: LiteralCost,
    /// What those of the latest large block cost, in a long window. It can be twice as much as a block's other bytes would.
    unmatched_bits: f32,
    /// For the latest block.
    current: Effort,
    /// Whether `current` suits any message.
    serves_messages: bool,
}

impl EffortPolicy {
    #[inline]
    pub(super) fn new(strategy: Strategy, window: usize) -> Self {
        Self {
            strategy,
            window: window as u32,
            long_matches: false,
            short_repeats: ShortRepeats::default(),
            records: Backoff::default(),
            literal: LiteralCost::UNKNOWN,
            unmatched_bits: 0.0,
            current: Effort::default(),
            serves_messages: false,
        }
    }

    #[inline]
    pub(super) fn current(&self) -> &Effort {
        &self.current
    }

    pub(super) fn set_strategy(&mut self, strategy: Strategy) {
        self.strategy = strategy;
        self.serves_messages = false;
    }

    #[inline]
    pub(super) fn set_keen(&mut self, keenness: Option<u8>) {
        self.serves_messages &= keenness == self.current.keenness;
        self.current.keenness = keenness;
    }

    #[inline]
    pub(super) fn window(&self) -> usize {
        self.window as usize
    }

    pub(super) fn set_literal_bits(&mut self, bits: f32) {
        self.literal = LiteralCost::new(bits);
        self.serves_messages = false;
    }

    /// Whether earlier literals tell more about those of `block` than its own bytes do. Between long
    /// matches, the literals are not like the other bytes.
    #[inline]
    pub(super) fn goes_by_earlier_literals(&self, block: &[u8]) -> bool {
        block.len() < LARGE_BLOCK || self.long_matches
    }

    /// Sets the effort for a block whose literals cost what earlier ones did.
    #[inline]
    pub(super) fn set_by_earlier_literals(&mut self, block: &[u8]) {
        let is_message = block.len() < LARGE_BLOCK;
        if !is_message || !self.serves_messages {
            self.set(self.literal, block.len());
            self.serves_messages = is_message;
        }
    }

    /// The same for a large block, on whose bytes bytewise coding spends about `bits` each.
    #[inline(never)]
    pub(super) fn set_by_content(&mut self, cpu: Cpu, block: &[u8], bits: f32) {
        let mut literal = LiteralCost::new(bits);
        if self.strategy == Strategy::Greedy && literal.rules_out_short_matches() {
            literal = self
                .records
                .run(RECORDS_PAUSE, || records::usual_match(cpu, block))
                .map_or(literal, LiteralCost::in_records);
        }
        self.set(literal, block.len());
        if self.current.keenness.is_some() {
            let price = &mut self.current.thorough.literal_price;
            *price = ((self.unmatched_bits * ThoroughEffort::BIT as f32) as u8).max(*price);
        }
        const { assert!(DENSE_BLOCK >= COMPACT_LITERALS, "every dense block must come this way") };
        if matches!(self.current.method, Method::Dense { .. }) {
            self.current.dense =
                dense_effort(block, self.unmatched_bits, landmark_rarity(self.window()));
        }
    }

    #[inline(never)]
    fn set(&mut self, literal: LiteralCost, length: usize) {
        let window = self.window as usize;
        let is_message = length < LARGE_BLOCK && window > 0;
        let is_brisk = length >= BULKY_BLOCK && !self.long_matches;
        self.serves_messages = false;
        self.current = Effort {
            method: if self.strategy == Strategy::Priced { Method::Priced } else { Method::Quick },
            quick: literal.quick_effort(length, is_message),
            // The copy counts only where the search is quick.
            thorough: ThoroughEffort {
                in_ring: self.long_matches,
                enters_ends: !is_brisk,
                ways_back: if is_brisk { WAYS_BACK_IN_BULK } else { WAYS_BACK },
                ..literal.thorough_effort()
            },
            ..self.current
        };
        let Effort { method, thorough, keenness, .. } = &mut self.current;
        if keenness.is_some() {
            *thorough = ThoroughEffort { step: 1, haste: 0, ..*thorough };
        }
        // A message is too short to be sure of a rare landmark, so each stretch of it gets one.
        thorough.landmark_rarity = if is_message { 0 } else { landmark_rarity(window) };
        let is_long = window > LARGEST_SHORT_WINDOW;
        if *method == Method::Quick && (is_long || (self.long_matches && !is_message)) {
            thorough.landmark_rest = if is_long && !is_message { GOOD_MATCH } else { 0 };
            let has_short_values = keenness.is_some_and(|gram| usize::from(gram) < HASHED);
            let is_either =
                is_long && length >= DENSE_BLOCK && !literal.is_cheap() && !has_short_values;
            *method = if is_either { self.short_repeats.method() } else { Method::Thorough };
        }
    }

    #[inline]
    pub(super) fn note_parse(&mut self, cpu: Cpu, parse: &Parse<'_>) {
        let is_long = self.window as usize > LARGEST_SHORT_WINDOW;
        if parse.length() >= LARGE_BLOCK {
            if is_long && parse.literals().len() >= MEASURED_LITERALS {
                self.unmatched_bits = least_bits_per_byte(cpu, parse.literals());
            }
            let matched = parse.length() - parse.literals().len();
            let is_copied = parse.length() > self.window as usize / 16;
            let long = if is_copied { LONG_MATCH } else { LONG_MATCH_IN_RING };
            self.long_matches =
                matched >= long * parse.sequences().len() && 2 * matched >= parse.length();
        }
        if parse.length() >= DENSE_BLOCK && is_long {
            self.short_repeats.note_parse(self.current.method, parse);
        }
    }

    /// A large block's matches were not worth sending.
    pub(super) fn note_loss(&mut self) {
        self.short_repeats.note_loss();
    }
}
