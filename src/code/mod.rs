//! From bytes to a code: counts, optimal lengths, canonical codes, and their description.

pub(crate) mod bits;
mod canonical;
pub(crate) mod description;
mod flat;
mod histogram;
pub(crate) mod lengths;
mod package_merge;
pub(crate) mod varint;

pub use canonical::Code;
pub use histogram::Histogram;
pub(crate) use histogram::log2;

/// The longest code, in bits. Five codes fit in a word, and a decoding table fits in L1.
pub(crate) const MAX_LENGTH: usize = 11;

/// How many symbols have each code length. Entry 0 is always zero.
pub(crate) type Profile = [u16; MAX_LENGTH + 1];
