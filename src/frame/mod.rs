//! Streams and frames, without I/O. `docs/format.md` specifies them.
//!
//! ```text
//! stream:  | signature | frame | frame | ... | end marker, or restart marker |
//! frame:   | block | checksum |   or   | head | size | block | block | ... | checksum |
//! ```

mod admission;
mod checksum;
mod decoder;
mod encoder;
mod options;
mod recovery;
mod shapes;
mod stats;
mod wishes;

pub(crate) use checksum::Chain;
pub(crate) use decoder::{Ends, FrameDecoder, Progress};
pub(crate) use encoder::{Ending, FrameEncoder};
pub(crate) use options::Options;
pub(crate) use shapes::Change;
pub use stats::Stats;
pub(crate) use wishes::Wishes;
