//! Heads that stand for no item.

use bytes::BytesMut;

use super::head::Kind;
use crate::code::varint;
use crate::error::Error;

/// The code of a wish for no window. Those of other wishes are the powers of their windows.
const NO_WINDOW: u32 = 9;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Marker {
    /// The stream ends, and so does the data.
    End,
    /// The stream ends, and more follows in another.
    Restart,
    /// The largest window that the sender wants to receive with. It is part of the frame or marker after it.
    Wish(u32),
}

impl Marker {
    /// What its head has in the place of a length.
    #[inline]
    pub(crate) fn code(self) -> u32 {
        match self {
            Self::End => 0,
            Self::Restart => 1,
            Self::Wish(window) => window.checked_ilog2().unwrap_or(NO_WINDOW),
        }
    }

    pub(crate) fn write(self, out: &mut BytesMut) {
        Kind::MARKER.write(self.code() as usize, out);
    }

    /// Takes the marker off the front of `input`, if that starts with one.
    pub(crate) fn take(input: &mut &[u8], version: u8) -> Result<Option<Self>, Error> {
        if Kind::peek(input) != Some(Kind::MARKER) {
            return Ok(None);
        }
        match ((varint::take(input)? >> 5) as u32, version) {
            (0, _) => Ok(Some(Self::End)),
            (1, 4..) => Ok(Some(Self::Restart)),
            (NO_WINDOW, 4..) => Ok(Some(Self::Wish(0))),
            (power @ 10..=24, 4..) => Ok(Some(Self::Wish(1 << power))),
            _ => Err(Error::malformed("a marker is of an unknown kind")),
        }
    }
}
