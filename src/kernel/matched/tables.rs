//! Tables for the four codes of a matched block: three for the fields of a sequence, and one for
//! literals. They are small and in one piece, as a message touches all of them.

use std::hint::black_box;

use crate::code::{Code, MAX_LENGTH};
use crate::format::codes::{CodeSet, MatchCodes};
use crate::format::matched::Distances;
use crate::format::values::{ESCAPE, FIELDS, SYMBOLS, WORD_LIMIT, row};

/// Literals with words up to this long take one lookup.
pub(in crate::kernel) const SHORT_BITS: usize = 9;

/// The longer words, 256 at most, take no more than the last quarter of all 11-bit strings.
pub(in crate::kernel) const LONG_ENTRIES: usize = 1 << (MAX_LENGTH - 2);

#[derive(Clone)]
pub(crate) struct EncodeTables {
    /// By symbol: the number that turns a value into its word and extra bits when it is added to
    /// it, over their 5-bit length. Far distances take too many bits for that, and have the word,
    /// over 8 bits each for the number of extra bits and for the whole length. A symbol that the code
    /// lacks has the entry of the escape.
    pub(super) fields: [[u32; SYMBOLS]; 3],
    /// By byte: all its bits, an escape included, over an 8-bit length.
    pub(super) literals: [u32; 256],
    pub(super) distances: Distances,
}

impl EncodeTables {
    #[inline(never)]
    pub(crate) fn new(codes: &MatchCodes) -> Self {
        let distances = codes.distances();
        let mut tables = Self { fields: [[0; SYMBOLS]; 3], literals: [0; 256], distances };
        tables.set(codes, CodeSet::ALL);
        tables
    }

    /// Rebuilds the tables for `which` of the codes.
    pub(crate) fn set(&mut self, codes: &MatchCodes, which: CodeSet) {
        which.fields().for_each(|field| self.set_field(field, codes.get(field)));
        if which.has_literals() {
            self.set_literals(codes.literals(), codes.escape());
        }
    }

    /// The bits that `symbol` takes in code `number`, with its extra bits or its escape.
    #[inline]
    pub(crate) fn bits(&self, number: usize, symbol: usize) -> u32 {
        match self.fields.get(number) {
            Some(entries) if number == 2 && self.distances == Distances::Far => {
                entries[symbol] & 63
            }
            Some(entries) => entries[symbol] & 31,
            None => self.literals[symbol] & 31,
        }
    }

    /// `code` must have a word for the escape.
    #[inline(never)]
    fn set_field(&mut self, field: usize, code: &Code) {
        let (entries, values) = (&mut self.fields[field], FIELDS[row(field, self.distances)]);
        let is_far = field == 2 && self.distances == Distances::Far;
        *entries = [0; SYMBOLS];
        code.for_each_word(|symbol, word, length| {
            assert!(length as usize <= WORD_LIMIT);
            let (least, extra) = values.range(symbol).unwrap_or_default();
            entries[usize::from(symbol)] = match is_far {
                true => word << 16 | extra << 8 | (length + extra),
                false => (word << extra).wrapping_sub(least) << 5 | (length + extra),
            };
        });
        let escape = entries[usize::from(ESCAPE)];
        black_box(&mut entries[..])
            .iter_mut()
            .for_each(|entry| *entry = if *entry == 0 { escape } else { *entry });
    }

    /// `code` must have a word for `escape`.
    fn set_literals(&mut self, code: &Code, escape: u8) {
        let mut escaped = 0;
        self.literals = [0; 256];
        code.for_each_word(|byte, word, length| match byte == escape {
            true => escaped = word << 16 | (length + 8),
            false => self.literals[usize::from(byte)] = word << 8 | length,
        });
        for (byte, entry) in (0..).zip(&mut self.literals) {
            *entry = if *entry == 0 { escaped | byte << 8 } else { *entry };
        }
    }
}

#[derive(Clone)]
#[repr(C, align(64))]
pub(crate) struct DecodeTables {
    /// By the next bits: a literal's length, or zero for a long word or the escape. It comes first
    /// and has a table of its own, as a load with no offset and no scale is a cycle quicker.
    pub(in crate::kernel) short_lengths: [u8; 1 << SHORT_BITS],
    pub(in crate::kernel) short_literals: [u8; 1 << SHORT_BITS],
    /// By the next bits: the symbol, over the bits that its word and extra bits take.
    pub(in crate::kernel) fields: [[u16; 1 << WORD_LIMIT]; 3],
    /// The length and the literal for long words, by the next 11 bits less the first two.
    pub(in crate::kernel) long_literals: [[u8; 2]; LONG_ENTRIES],
    /// The byte whose word is followed by the real byte, and the length of that word.
    pub(in crate::kernel) escape: u8,
    pub(in crate::kernel) escape_len: u8,
    pub(crate) distances: Distances,
}

impl DecodeTables {
    #[inline(never)]
    pub(crate) fn new(codes: &MatchCodes) -> Self {
        let distances = codes.distances();
        let mut tables = Self {
            fields: [[0x101; 1 << WORD_LIMIT]; 3],
            short_literals: [1; 1 << SHORT_BITS],
            short_lengths: [1; 1 << SHORT_BITS],
            long_literals: [[1; 2]; LONG_ENTRIES],
            escape: 0,
            escape_len: 1,
            distances,
        };
        codes.fields().iter().enumerate().for_each(|(field, code)| tables.set_field(field, code));
        tables.set_literals(codes.literals(), codes.escape());
        tables
    }

    /// `code` must be one for this field: short enough, and with no symbol that lacks values.
    #[inline(never)]
    pub(crate) fn set_field(&mut self, field: usize, code: &Code) {
        code.for_each_word(|symbol, word, length| {
            let (_, extra) = FIELDS[row(field, self.distances)].range(symbol).unwrap_or_default();
            let span = 1 << (WORD_LIMIT - length as usize);
            self.fields[field][word as usize * span..][..span]
                .fill(u16::from(symbol) << 8 | (length + extra) as u16);
        });
    }

    #[inline(never)]
    pub(crate) fn set_literals(&mut self, code: &Code, escape: u8) {
        self.escape = escape;
        self.escape_len = code.lengths()[usize::from(escape)];
        code.for_each_word(|byte, word, length| {
            let (word, length) = (word as usize, length as usize);
            let entry = [if byte == escape { 0 } else { length as u8 }, byte];
            if length <= SHORT_BITS {
                let span = 1 << (SHORT_BITS - length);
                self.short_lengths[word * span..][..span].fill(entry[0]);
                self.short_literals[word * span..][..span].fill(byte);
            } else {
                // Any byte but the escape sends the reader on to the second table.
                let prefix = word >> (length - SHORT_BITS);
                self.short_lengths[prefix] = 0;
                self.short_literals[prefix] = !escape;
                let first = (word << (MAX_LENGTH - length)) % LONG_ENTRIES;
                self.long_literals[first] = entry;
                self.long_literals[first + MAX_LENGTH - length] = entry;
            }
        });
    }
}
