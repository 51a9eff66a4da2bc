//! The four codes of matched blocks, and how they travel.

use bytes::BufMut;

use super::matched::Distances;
use super::values::{ESCAPE, FIELDS, SYMBOLS, WORD_LIMIT, row};
use crate::code::{Code, Histogram, MAX_LENGTH, description};
use crate::error::Error;

/// The number of the literals' code. The three fields come before it.
pub(crate) const LITERALS: usize = 3;

/// The codes for a sequence's three fields and for literals. They are always ones that the format
/// allows: each has a word for its escape, and a field's words are short and stand for values.
#[derive(Clone, PartialEq)]
pub(crate) struct MatchCodes {
    pub(super) fields: [Code; 3],
    pub(super) literals: Code,
    pub(super) escape: u8,
    pub(super) distances: Distances,
}

/// Some of the four codes, with a bit for each number, as in a block's flags.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct CodeSet(pub(crate) u8);

impl CodeSet {
    pub(crate) const NONE: Self = Self(0);
    pub(crate) const ALL: Self = Self(15);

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
    /// Reads all four codes, for near distances.
    pub(crate) fn read(input: &mut &[u8]) -> Result<Self, Error> {
        let distances = Distances::Near;
        let mut field = |field| read_field(field, distances, input);
        let fields = [field(0)?, field(1)?, field(2)?];
        let (literals, escape) = read_literals(input)?;
        Ok(Self { fields, literals, escape, distances })
    }

    /// The same codes for a stream with far distances, which has a value for every near symbol.
    pub(crate) fn to_far(&self) -> Self {
        Self { distances: Distances::Far, ..self.clone() }
    }

    pub(crate) fn distances(&self) -> Distances {
        self.distances
    }

    pub(crate) fn fields(&self) -> &[Code; 3] {
        &self.fields
    }

    pub(crate) fn literals(&self) -> &Code {
        &self.literals
    }

    /// The byte whose word announces a literal that the code lacks.
    pub(crate) fn escape(&self) -> u8 {
        self.escape
    }

    /// The bits that `byte` takes as a literal.
    pub(crate) fn literal_bits(&self, byte: u8) -> usize {
        let length = |byte: u8| usize::from(self.literals.lengths()[usize::from(byte)]);
        if length(byte) == 0 || byte == self.escape {
            length(self.escape) + 8
        } else {
            length(byte)
        }
    }

    /// The code with this `number`: a field's, or that of [`LITERALS`].
    pub(crate) fn get(&self, number: usize) -> &Code {
        self.fields.get(number).unwrap_or(&self.literals)
    }

    /// Gives a field the code that suits `weights`, as far as the format allows it.
    pub(crate) fn fit_field(&mut self, field: usize, weights: &Histogram) {
        let values = FIELDS[row(field, self.distances)];
        let mut allowed = Histogram::EMPTY;
        for symbol in (0..ESCAPE).take_while(|&symbol| values.range(symbol).is_some()) {
            allowed.counts[usize::from(symbol)] = weights.counts[usize::from(symbol)];
        }
        // A code has two words at least, and the escape is only one.
        if allowed.distinct() == 0 {
            allowed.counts[0] = 1;
        }
        allowed.counts[usize::from(ESCAPE)] = weights.counts[usize::from(ESCAPE)].max(1);
        self.fields[field] = Code::limited(&allowed, WORD_LIMIT);
    }

    /// Gives literals the code that suits `weights`, with a word for `escape`.
    pub(crate) fn fit_literals(&mut self, weights: &Histogram, escape: u8) {
        let mut allowed = weights.clone();
        allowed.counts[usize::from(escape)] = weights.counts[usize::from(escape)].max(1);
        self.literals = Code::limited(&allowed, MAX_LENGTH);
        self.escape = escape;
    }

    /// The codes that are not the same in `other`.
    pub(crate) fn differences(&self, other: &Self) -> CodeSet {
        let mut bits = u8::from(self.escape != other.escape) << LITERALS;
        for number in 0..=LITERALS {
            bits |= u8::from(self.get(number).lengths() != other.get(number).lengths()) << number;
        }
        CodeSet(bits)
    }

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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_weights_give_codes_that_a_decoder_accepts() {
        let mut rng = fastrand::Rng::with_seed(3);
        for round in 0..600 {
            let mut weights = Histogram::EMPTY;
            for _ in 0..round / 2 % 150 {
                weights.counts[usize::from(rng.u8(..))] = 1 << rng.u32(..16);
            }
            let near = MatchCodes::starting();
            let mut codes = if round % 2 == 0 { near } else { near.to_far() };
            (0..3).for_each(|field| codes.fit_field(field, &weights));
            codes.fit_literals(&weights, rng.u8(..));
            let mut described = Vec::new();
            codes.describe(CodeSet::ALL, &mut described);
            let input = &mut &described[..];
            for (field, code) in codes.fields().iter().enumerate() {
                assert_eq!(read_field(field, codes.distances, input).as_ref(), Ok(code));
            }
            assert_eq!(read_literals(input), Ok((codes.literals, codes.escape)));
        }
    }
}
