//! The match finders, which take a block apart into literals and sequences. Only encoders use this.
//!
//! ```text
//!                                          +--> quick ----+
//! block, Effort --> (sieve) --> finder ----+--> thorough -+--> Parse
//!                                          +--> dense ----+
//!                                          +--> priced ---+
//! ```
//!
//! [`Memory::search`] is the way in, and [`Memory::one_pass`] a shorter one for messages.
//!
//! The three greedy finders read through pointers, and rely on the invariants of a
//! [`Ring`](crate::history::Ring). Everything that this exports is safe for any input.

#![allow(unsafe_code)]

mod dense;
#[forbid(unsafe_code)]
mod effort;
#[forbid(unsafe_code)]
mod entry;
mod finder;
#[forbid(unsafe_code)]
mod freeing;
mod index;
#[forbid(unsafe_code)]
mod memory;
mod message;
#[cfg(all(target_os = "linux", not(feature = "safe-decode"), not(miri)))]
mod pages;
mod parse;
mod priced;
mod quick;
#[forbid(unsafe_code)]
mod sieve;
#[forbid(unsafe_code)]
mod sizes;
#[forbid(unsafe_code)]
mod tables;
#[cfg(test)]
mod tests;
mod thorough;

pub(crate) use effort::{DenseEffort, Effort, Method, QuickEffort, ThoroughEffort};
pub(crate) use finder::parse_alone;
pub(crate) use freeing::Freeing;
pub(crate) use memory::Memory;
pub(crate) use parse::{Parse, ParseSpace, scratch_len};
pub(crate) use sieve::{Look, looks_random};
pub(crate) use sizes::{DENSE_BLOCK, Strategy, landmark_rarity};

use crate::format::matched::Recent;
use crate::history::Dictionary;
use crate::kernel::matched::EncodeTables;

/// The bytes at a position that its short hash covers.
pub(crate) const HASHED: usize = 6;

/// The step grows by one for every `1 << SKIP` positions in a row without a match, to hurry
/// through noise.
const SKIP: u32 = 4;

/// A block, and what it may be matched with besides the window.
pub(crate) struct Request<'a> {
    pub(crate) block: &'a [u8],
    pub(crate) dictionary: Option<&'a Dictionary>,
    pub(crate) recent: Recent,
    /// How far back a match may start: a power of two. Without a window, that is within the block.
    pub(crate) reach: usize,
    /// The codes that the block is likely to be written in. Only the priced finder looks at them.
    pub(crate) codes: Option<&'a EncodeTables>,
    /// Whether the block is all of its stream, so that nothing need be kept.
    pub(crate) alone: bool,
    pub(crate) look: Look,
}

impl<'a> Request<'a> {
    /// For a block that is all of its stream.
    pub(crate) fn alone(block: &'a [u8], dictionary: Option<&'a Dictionary>) -> Self {
        let reach = crate::format::MAX_BLOCK;
        Self {
            block,
            dictionary,
            recent: Recent::AT_START,
            reach,
            codes: None,
            alone: true,
            look: Look::Other,
        }
    }
}
