//! The wire format, without I/O. `docs/format.md` specifies it.
//!
//! ```text
//! stream:  | signature | frame | frame | ... | end marker |
//! frame:   | block | checksum |   or   | head | size | block | block | ... | checksum |
//! block:   | head | size | code description | patches | payload |
//! ```

mod block_reader;
mod block_writer;
mod checksum;
mod codebook;
mod decoder;
mod encoder;
mod head;
mod history;
mod oneshot;
mod options;
mod outlook;
mod patches;
mod policy;
mod preset;
mod signature;
mod stats;

pub(crate) use decoder::{FrameDecoder, Progress};
pub(crate) use encoder::FrameEncoder;
pub use oneshot::{compress, decompress};
pub use options::Layout;
pub(crate) use options::Options;
pub use preset::Preset;
pub use stats::Stats;

pub(crate) use crate::kernel::MAX_BLOCK;
