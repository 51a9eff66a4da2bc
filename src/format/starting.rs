//! The codes that a stream starts with, so that its first messages need no description.
//!
//! They come from general knowledge: English letter frequencies with digits and the punctuation of
//! JSON and logs for literals, and for the fields a chance that falls as the value grows.

use super::codes::MatchCodes;
use super::matched::Distances;
use crate::code::Code;

/// A hexadecimal digit for each symbol: the length of its word, or 0.
const FIELDS: [&str; 3] = [
    "2344455556666677777777888888888888999999999999999999999999999999\
6777778800000000000000000000000000000000000000000000000000000008",
    "4344455555666666667777777777777888888888888888889999999999999999\
5667667777880000000000000000000000000000000000000000000000000008",
    "2899999988887777666766665666556655665566566666676777778888990000\
0000000000000000000000000000000000000000000000000000000000000008",
];
const LITERALS: &str = "\
79bbbbbbbb8bb9bbbbbbbbbbbbbbbbbb5b6aaaaaa9aa676755555565556aa8aa\
a899979988998988998889999999a9a8a566646765986755795557879799a9ab\
0000000000000000000000000000000000000000000000000000000000000000\
000000000000000000000000000000000000000000000000000000060000000a";

/// No UTF-8 text has this byte.
const ESCAPE: u8 = 0xf7;

impl MatchCodes {
    /// The codes of a stream without a preset.
    pub(crate) fn starting() -> Self {
        Self {
            fields: FIELDS.map(parse),
            literals: parse(LITERALS),
            escape: ESCAPE,
            distances: Distances::Near,
        }
    }

    /// The codes of a stream whose preset is only `code`. Its last word becomes the escape.
    pub(crate) fn starting_with(code: &Code) -> Self {
        let mut codes = Self { literals: code.clone(), ..Self::starting() };
        code.for_each_word(|byte, _, _| codes.escape = byte);
        codes
    }
}

fn parse(digits: &str) -> Code {
    let mut lengths = [0; 256];
    for (length, digit) in lengths.iter_mut().zip(digits.chars()) {
        *length = digit.to_digit(16).unwrap_or(0) as u8;
    }
    Code::from_lengths(lengths).expect("the starting codes are complete")
}
