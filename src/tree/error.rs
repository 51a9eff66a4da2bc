//! The trees' errors.

use std::{fmt, io};

/// Why a tree could not be built or used.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The leaves' depths claim more codes than exist.
    OversubscribedCode,
    /// The leaves' depths leave some bit strings without a meaning.
    UndersubscribedCode,
    /// A tree has the same symbol on two leaves.
    #[non_exhaustive]
    RepeatedLeaf {
        /// The position of the second leaf, from the left.
        index: usize,
    },
    /// An item to encode is not on the tree.
    #[non_exhaustive]
    UnknownSymbol {
        /// The item's position.
        index: usize,
    },
    /// An array's shape disagrees with its data.
    #[non_exhaustive]
    ShapeMismatch {
        /// The number of items that the shape calls for.
        expected: usize,
        /// The number of items in the data.
        found: usize,
    },
    /// The product of an array's shape does not fit in `usize`, or its items do not fit in memory.
    ShapeOverflow,
    /// An array has more items than the caller's limit.
    #[non_exhaustive]
    OutputTooLong {
        /// The number of its items.
        length: u64,
        /// The most that is allowed.
        limit: u64,
    },
    /// A stop-code tree has no stop symbol.
    MissingStopSymbol,
    /// A stop-code tree has a symbol over 256.
    #[non_exhaustive]
    SymbolOutOfRange {
        /// The symbol found.
        symbol: u16,
    },
    /// The input ends in the middle of a tree or of a code.
    Truncated,
    /// The input breaks another rule of its format.
    #[non_exhaustive]
    Malformed {
        /// The broken rule, for people to read. The wording may change.
        reason: &'static str,
    },
}

impl Error {
    /// What a failure of the codecs' bit reader means here.
    pub(super) fn of_bits(error: crate::Error) -> Self {
        match error {
            crate::Error::Malformed { reason } => Self::Malformed { reason },
            _ => Self::Truncated,
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::OversubscribedCode => {
                f.write_str("over-subscribed code: the depths do not fit in a binary tree")
            }
            Self::UndersubscribedCode => {
                f.write_str("under-subscribed code: the depths leave gaps in the tree")
            }
            Self::RepeatedLeaf { index } => write!(f, "leaf {index} repeats an earlier symbol"),
            Self::UnknownSymbol { index } => write!(f, "item {index} is not on the tree"),
            Self::ShapeMismatch { expected, found } => {
                write!(f, "the shape calls for {expected} items, and the data has {found}")
            }
            Self::ShapeOverflow => f.write_str("the shape overflows: no array can be that large"),
            Self::OutputTooLong { length, limit } => {
                write!(f, "the array has {length} items, over the limit of {limit}")
            }
            Self::MissingStopSymbol => f.write_str("the tree has no stop symbol"),
            Self::SymbolOutOfRange { symbol } => write!(f, "symbol {symbol} is over 256"),
            Self::Truncated => f.write_str("the bits are cut short"),
            Self::Malformed { reason } => write!(f, "malformed tree or bits: {reason}"),
        }
    }
}

impl std::error::Error for Error {}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        let kind = match error {
            Error::UnknownSymbol { .. } => io::ErrorKind::InvalidInput,
            Error::Truncated => io::ErrorKind::UnexpectedEof,
            _ => io::ErrorKind::InvalidData,
        };
        Self::new(kind, error)
    }
}
