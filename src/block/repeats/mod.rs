//! Matched blocks, which send repeats as copies of earlier bytes.
//!
//! ```text
//! brief:    | size | sequences, end, literals |
//! compact:  | head | flags | new codes | sequences, end, literals |
//! split:    | head | flags | new codes | count | sizes | three fields | block of literals |
//! ```
//!
//! The first two have one bit string, which costs a small message no framing. In the third, the
//! fields can be read side by side, and the literals get the speed of `Lanes` or `Pivot`.

pub(super) mod codes;
mod reader;
mod starting;
mod writer;

pub(super) use reader::RepeatsReader;
pub(super) use starting::starting_codes;
pub(crate) use writer::Place;
pub(super) use writer::{RepeatsMark, RepeatsWriter};

/// The flag for the split form. The four bits below it announce new codes.
const SPLIT: u8 = 1 << 4;
