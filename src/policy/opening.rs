//! The literal code for the first messages of a stream.
//!
//! The starting code is for text, and spends 14 bits on a high byte. A code for binary messages takes
//! more to describe than the first few of them repay, but a *flat* one, with 8 bits for every byte,
//! takes only 7 bytes. So that one stands in, and the first review waits while the messages stay binary
//! and have many different bytes.

use super::tuning::{DESCRIBED_BYTE_BITS, FLAT_CODE_BYTES, FLAT_CODE_LOSS, TEXT_CODE_LOSS};
use crate::code::Histogram;
use crate::format::codes::MatchCodes;

#[derive(Clone, Copy)]
pub(super) enum Opening {
    /// The starting code is in force, and has `lost` this many bits against storing of late.
    Starting {
        lost: usize,
        alphabet: Alphabet,
    },
    /// The flat code is, and a code for text would have saved this many.
    Flat {
        lost: usize,
        alphabet: Alphabet,
    },
    Over,
}

pub(super) enum Change {
    Flat(Box<MatchCodes>),
    Text,
    FewBytes,
}

impl Opening {
    pub(super) const AT_START: Self =
        Self::Starting { lost: 0, alphabet: Alphabet { seen: [0; 4], literals: 0 } };

    /// Takes in the literals of a compact block.
    pub(super) fn observe(&mut self, codes: &MatchCodes, literals: &[u8]) -> Option<Change> {
        let stored = 8 * literals.len();
        match self {
            Self::Starting { lost, alphabet } => {
                alphabet.add(literals);
                let bits: usize = literals.iter().map(|&byte| codes.literal_bits(byte)).sum();
                *lost = (*lost + bits).saturating_sub(stored);
                if *lost <= FLAT_CODE_LOSS || alphabet.is_small() {
                    return None;
                }
                *self = Self::Flat { lost: 0, alphabet: *alphabet };
                let mut flat = Box::new(codes.clone());
                flat.fit_literals(&Histogram { counts: [1; 256] }, codes.escape());
                Some(Change::Flat(flat))
            }
            Self::Flat { lost, alphabet } => {
                alphabet.add(literals);
                let as_text =
                    |byte: &u8| if matches!(byte, b' '..=b'~' | b'\n' | b'\r') { 6 } else { 14 };
                *lost = (*lost + stored).saturating_sub(literals.iter().map(as_text).sum());
                let change = match *lost > TEXT_CODE_LOSS {
                    true => Change::Text,
                    false => alphabet.is_small().then_some(Change::FewBytes)?,
                };
                *self = Self::Over;
                Some(change)
            }
            Self::Over => None,
        }
    }
}

/// The different bytes among a stream's first literals.
#[derive(Clone, Copy)]
pub(super) struct Alphabet {
    seen: [u64; 4],
    literals: u16,
}

impl Alphabet {
    #[inline(never)]
    fn add(&mut self, literals: &[u8]) {
        literals.iter().for_each(|&byte| self.seen[usize::from(byte / 64)] |= 1 << (byte % 64));
        self.literals = self.literals.saturating_add(literals.len().try_into().unwrap_or(u16::MAX));
    }

    /// Whether a code for these bytes alone is soon described, or would have paid by now.
    #[inline(never)]
    fn is_small(&self) -> bool {
        let count: u32 = self.seen.iter().map(|word| word.count_ones()).sum();
        let saved_bits = 8 - count.next_power_of_two().ilog2();
        count < FLAT_CODE_BYTES
            || saved_bits * u32::from(self.literals) > count * DESCRIBED_BYTE_BITS
    }
}
