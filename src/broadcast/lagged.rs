use std::{fmt, io};

/// A subscriber fell behind by more than the backlog, and has missed some items.
///
/// The bytes before this ended with an end marker, and those after it start a new stream. So the server
/// may close the socket, or [`insert`](super::Subscription::insert) a snapshot and go on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lagged {
    pub(super) missed: u64,
}

impl Lagged {
    /// The number of items that were skipped.
    pub fn missed(&self) -> u64 {
        self.missed
    }
}

impl fmt::Display for Lagged {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the subscriber fell behind, and missed {} of the feed's items", self.missed)
    }
}

impl std::error::Error for Lagged {}

impl From<Lagged> for io::Error {
    fn from(lagged: Lagged) -> Self {
        Self::other(lagged)
    }
}
