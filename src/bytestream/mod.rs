//! Plain bytes to frames and back, with no I/O. The tokio types, `chunks` and `blocking` drive it.
//!
//! ```text
//! writes --> Packer:   | gathered | --cut, encode--> wire
//! wire   --> Unpacker: | undecoded | --decode--> | one frame's bytes | --> reads
//! ```

mod buffer;
mod input;
mod offer;
mod outbox;
mod packer;
mod parts;
mod unpacker;
mod work;

pub(crate) use buffer::trim;
pub(crate) use input::Input;
pub(crate) use offer::Offer;
pub(crate) use outbox::Outbox;
pub(crate) use packer::Packer;
pub use parts::Parts;
pub(crate) use parts::transport_accessors;
pub(crate) use unpacker::Unpacker;
pub(crate) use work::{STEP, TURN};
