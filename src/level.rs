//! One setting for how hard to compress.

use std::fmt;
use std::str::FromStr;

use crate::names::{self, Named, ParseNameError, serde_by_name};

/// How hard an encoder works, for [`Config::level`](crate::Config::level). Pick [`Balanced`](Self::Balanced)
/// unless you have a reason for another.
///
/// A decoder reads every level, unless its [`max_window`](crate::Config::max_window) has been lowered. So the two
/// ends can differ.
///
/// The names for settings are `huffman-only`, `light`, `balanced` and `smallest`. Parsing ignores
/// letter case and surrounding spaces, and takes `_` for `-`. The feature `serde` uses the same names.
///
/// ```
/// use tokio_huffman::Level;
///
/// assert_eq!(" Huffman_Only".parse(), Ok(Level::HuffmanOnly));
/// assert_eq!(Level::Balanced.to_string(), "balanced");
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Level {
    /// Codes each byte alone, and looks for no repeats. It takes the least CPU time and memory.
    #[default]
    HuffmanOnly,
    /// Finds repeats within the last 16 KiB. It is for many thousands of connections with small
    /// messages.
    Light,
    /// Finds repeats within the last 2 MiB, and [records of numbers](crate::Config::byte_planes). It
    /// suits text, binary data and numbers, in messages of any size.
    Balanced,
    /// Like `Balanced`, but the encoder takes several times as long to pick the cheapest repeats. It
    /// is for slow or metered links, and for encoding once for many receivers.
    Smallest,
}

serde_by_name!(Level);

impl Named for Level {
    const ALL: &[Self] = &[Self::HuffmanOnly, Self::Light, Self::Balanced, Self::Smallest];

    fn name(self) -> &'static str {
        match self {
            Self::HuffmanOnly => "huffman-only",
            Self::Light => "light",
            Self::Balanced => "balanced",
            Self::Smallest => "smallest",
        }
    }
}

impl fmt::Display for Level {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Level {
    type Err = ParseNameError;

    fn from_str(text: &str) -> Result<Self, ParseNameError> {
        names::parse(text)
    }
}
