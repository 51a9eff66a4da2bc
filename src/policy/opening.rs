//! The literal code for the first messages of a stream.
//!
//! The starting code is for text, and spends 14 bits on a high byte. A code for binary messages takes
//! more to describe than the first few of them repay, but a *flat* one, with 8 bits for every byte,
//! takes only 7 bytes. So that one stands in, and the first review waits while the messages stay binary.

use super::tuning::{FLAT_CODE_BYTES, FLAT_CODE_LOSS, TEXT_CODE_LOSS};
use crate::code::Histogram;
use crate::format::codes::MatchCodes;

#[derive(Clone, Copy)]
pub(super) enum Opening {
    /// The starting code is in force, and has `lost` this many bits against storing of late. `seen`
    /// has a bit for each literal, modulo 64.
    Starting {
        lost: usize,
        seen: u64,
    },
    /// The flat code is, and a code for text would have saved this many.
    Flat {
        lost: usize,
    },
    Over,
}

pub(super) enum Change {
    ToFlat(Box<MatchCodes>),
    ToText,
}

impl Opening {
    pub(super) const AT_START: Self = Self::Starting { lost: 0, seen: 0 };

    /// Takes in the literals of a compact block.
    pub(super) fn observe(&mut self, codes: &MatchCodes, literals: &[u8]) -> Option<Change> {
        let stored = 8 * literals.len();
        match self {
            Self::Starting { lost, seen } => {
                *seen = literals.iter().fold(*seen, |seen, byte| seen | 1 << (byte % 64));
                let bits: usize = literals.iter().map(|&byte| codes.literal_bits(byte)).sum();
                *lost = (*lost + bits).saturating_sub(stored);
                if *lost <= FLAT_CODE_LOSS || seen.count_ones() < FLAT_CODE_BYTES {
                    return None;
                }
                *self = Self::Flat { lost: 0 };
                let mut flat = Box::new(codes.clone());
                flat.fit_literals(&Histogram { counts: [1; 256] }, codes.escape());
                Some(Change::ToFlat(flat))
            }
            Self::Flat { lost } => {
                let as_text =
                    |byte: &u8| if matches!(byte, b' '..=b'~' | b'\n' | b'\r') { 6 } else { 14 };
                *lost = (*lost + stored).saturating_sub(literals.iter().map(as_text).sum());
                if *lost <= TEXT_CODE_LOSS {
                    return None;
                }
                *self = Self::Over;
                Some(Change::ToText)
            }
            Self::Over => None,
        }
    }
}
