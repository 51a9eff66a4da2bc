//! The four codes of matched blocks, and how they travel.

use bytes::BufMut;

use super::matched::Distances;
use super::values::{ESCAPE, FIELDS, SYMBOLS, WORD_LIMIT, row};
use crate::code::{Code, description};
use crate::error::Error;

/// The number of the literals' code. The three fields come before it.
pub(crate) const LITERALS: usize = 3;

/// The codes for a sequence's three fields and for literals.
#[derive(Clone, PartialEq)]
pub(crate) struct MatchCodes {
    pub(crate) fields: [Code; 3],
    pub(crate) literals: Code,
    /// The byte whose word announces a literal that the code lacks.
    pub(crate) escape: u8,
}

/// Some of the four codes, with a bit for each number, as in a block's flags.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct CodeSet(pub(crate) u8);

impl CodeSet {
    pub(crate) const NONE: Self = Self(0);
    pub(crate) const ALL: Self = Self(15);

    pub(crate) fn of(number: usize) -> Self {
        Self(1 << number)
    }

    pub(crate) fn add(&mut self, others: Self) {
        self.0 |= others.0;
    }

    pub(crate) fn fields(self) -> impl Iterator<Item = usize> {
        (0..LITERALS).filter(move |field| self.0 >> field & 1 == 1)
    }

    pub(crate) fn has_literals(self) -> bool {
        self.0 >> LITERALS & 1 == 1
    }
}

impl MatchCodes {
    pub(crate) fn describe(&self, which: CodeSet, out: &mut impl BufMut) {
        which.fields().for_each(|field| description::write(&self.fields[field], out));
        if which.has_literals() {
            description::write(&self.literals, out);
            out.put_u8(self.escape);
        }
    }
}

pub(crate) fn read_field(
    field: usize,
    distances: Distances,
    input: &mut &[u8],
) -> Result<Code, Error> {
    let code = description::read(input)?;
    let has_values = |&symbol: &u8| {
        usize::from(symbol) < SYMBOLS && FIELDS[row(field, distances)].range(symbol).is_some()
    };
    for (length, class) in code.classes() {
        if length > WORD_LIMIT && !class.is_empty() {
            return Err(Error::malformed("a field's code has a word of more than 9 bits"));
        } else if !class.iter().all(has_values) {
            return Err(Error::malformed("a field's code has a symbol that stands for no value"));
        }
    }
    if code.lengths()[usize::from(ESCAPE)] == 0 {
        return Err(Error::malformed("a field's code has no word for the escape"));
    }
    Ok(code)
}

/// Returns the code and its escape byte.
pub(crate) fn read_literals(input: &mut &[u8]) -> Result<(Code, u8), Error> {
    let code = description::read(input)?;
    match input.split_off_first() {
        Some(&escape) if code.lengths()[usize::from(escape)] > 0 => Ok((code, escape)),
        _ => Err(Error::malformed("a literal code has no word for its escape")),
    }
}
