//! The four codes of matched blocks: how they travel, and the ones that connections share.

use bytes::BufMut;

use super::starting::STARTING;
use crate::block::Preset;
use crate::code::{Code, description};
use crate::error::Error;
use crate::kernel::repeats::values::{ESCAPE, FIELDS, SYMBOLS, WORD_LIMIT};
use crate::kernel::repeats::{DecodeTables, EncodeTables};
use crate::policy::{LITERALS, MatchCodes};

/// Codes that streams start with, and their tables.
pub(crate) struct SharedCodes {
    pub(crate) codes: MatchCodes,
    pub(crate) encode: EncodeTables,
    pub(super) decode: DecodeTables,
}

impl SharedCodes {
    pub(crate) fn new(codes: MatchCodes) -> Self {
        let (mut encode, mut decode) = (EncodeTables::BLANK, DecodeTables::BLANK);
        for (field, code) in codes.fields.iter().enumerate() {
            encode.set_field(field, code);
            decode.set_field(field, code);
        }
        encode.set_literals(&codes.literals, codes.escape);
        decode.set_literals(&codes.literals, codes.escape);
        Self { codes, encode, decode }
    }

    /// The codes of a stream that uses `preset`.
    #[inline]
    pub(super) fn of(preset: Option<&Preset>) -> &Self {
        preset.map_or_else(|| &*STARTING, Preset::match_codes)
    }
}

/// Describes the codes whose bits are set in `which`.
pub(crate) fn write(codes: &MatchCodes, which: u8, out: &mut impl BufMut) {
    for (field, code) in codes.fields.iter().enumerate() {
        if which >> field & 1 == 1 {
            description::write(code, out);
        }
    }
    if which >> LITERALS & 1 == 1 {
        description::write(&codes.literals, out);
        out.put_u8(codes.escape);
    }
}

pub(crate) fn read_field(field: usize, input: &mut &[u8]) -> Result<Code, Error> {
    let code = description::read(input)?;
    let has_values =
        |&symbol: &u8| usize::from(symbol) < SYMBOLS && FIELDS[field].range(symbol).is_some();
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
