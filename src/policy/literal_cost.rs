//! How long a match must be to pay.

use super::bytewise_cost::values_seen;
use super::tuning::{
    ALPHABET_SAMPLE, BASE_MATCH_BITS, CHEAP_LITERAL, DEAR_LITERALS, DENSE_LITERAL,
    DENSE_MATCH_BITS, DENSE_REPEAT_BITS, FINE_SEARCH, MATCH_BITS, SHORT_FIELD, SHORTEST_REPEAT,
    UNSEEN_BYTES,
};
use crate::code::log2;
use crate::kernel::matched::MIN_MATCH;
use crate::search::{DenseEffort, QuickEffort, ThoroughEffort};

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
        let shortest = (MATCH_BITS / bits) as u8;
        let shortest = shortest.saturating_add(1);
        Self {
            price: (bits * ThoroughEffort::BIT as f32) as u8,
            shortest,
            quick_repeat: SHORTEST_REPEAT.max(shortest - shortest / 3),
            thorough_repeat: shortest / 2,
        }
    }

    /// For records whose usual match has this length. A shorter one has lined up the wrong fields.
    pub(super) const fn in_records(length: u8) -> Self {
        Self {
            price: 6 * ThoroughEffort::BIT as u8,
            shortest: length,
            quick_repeat: length,
            thorough_repeat: length,
        }
    }

    /// Whether most bytes have one value, so that the same distance serves between the others.
    fn is_sparse(self) -> bool {
        usize::from(self.price) < 3 * ThoroughEffort::BIT / 2
    }

    /// Whether so few bytes are common that short repeats come by chance, and do not pay.
    pub(super) fn is_cheap(self) -> bool {
        f32::from(self.price) < CHEAP_LITERAL * ThoroughEffort::BIT as f32
    }

    pub(super) fn rules_out_short_matches(self) -> bool {
        self.shortest > 6
    }

    /// For a block of `length` bytes. `is_message` tells whether it is a small one with a window.
    pub(super) fn quick_effort(self, length: usize, is_message: bool) -> QuickEffort {
        QuickEffort {
            step: if FINE_SEARCH.contains(&length) { 1 } else { 2 },
            shortest: self.shortest,
            shortest_repeat: self.quick_repeat,
            longest_field: if is_message || self.is_sparse() { SHORT_FIELD } else { 0 },
        }
    }

    /// With no landmarks, and a search outside the ring.
    pub(super) fn thorough_effort(self) -> ThoroughEffort {
        ThoroughEffort {
            step: 2,
            haste: 1,
            shortest_repeat: self.thorough_repeat,
            literal_price: self.price,
            match_price: BASE_MATCH_BITS * ThoroughEffort::BIT as u8,
            ..ThoroughEffort::default()
        }
    }
}

/// The latest literals took `unmatched_bits` each.
pub(super) fn dense_effort(block: &[u8], unmatched_bits: f32, landmark_rarity: u8) -> DenseEffort {
    const BIT: u8 = ThoroughEffort::BIT as u8;
    DenseEffort {
        literal_price: (DENSE_LITERAL.min(alphabet_bits(block)) * BIT as f32) as u8 / 2,
        skip_doublings: DEAR_LITERALS.iter().filter(|&&bits| unmatched_bits > bits).count() as u8,
        match_price: DENSE_MATCH_BITS * BIT,
        repeat_price: DENSE_REPEAT_BITS * BIT,
        landmark_rarity,
    }
}

/// About what even a rare byte of `block` costs, if it has few different ones, as columns of numbers do.
fn alphabet_bits(block: &[u8]) -> f32 {
    let sample = block.iter().step_by((block.len() / ALPHABET_SAMPLE) | 1);
    log2((values_seen(sample).count_ones() + UNSEEN_BYTES) as f32)
}

/// The effort for a lone block of `length` bytes, of which nothing is known.
pub(crate) fn trial_effort(length: usize) -> QuickEffort {
    LiteralCost::UNKNOWN.quick_effort(length, false)
}
