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

mod codes;
mod forms;
mod reader;
mod writer;

pub(super) use codes::SharedCodes;
pub(super) use reader::{Length, MatchedReader};
pub(super) use writer::MatchedWriter;
