//! The start of a stream, and of every independent frame.
//!
//! ```text
//! version 4:  | 8E | 48 | version:5 preset:1 independent:1 checksum:1 | preset id, if flagged | shape, unless 0 |
//! earlier:    | 8E | 48 | the same | window byte, from version 2 | preset id, if flagged |
//! ```

use bytes::{BufMut, BytesMut};

use super::head::{Kind, take};
use crate::code::varint;
use crate::error::Error;

/// No UTF-8 text starts with the first byte, and no frame does.
pub(crate) const MAGIC: [u8; 2] = [0x8e, b'H'];

/// The version that encoders write.
pub(crate) const VERSION: u8 = 4;

/// No release will have a later version than this, so other numbers can start foreign traffic.
const LAST_POSSIBLE_VERSION: u8 = 7;

const CHECKSUM: u8 = 1;
const INDEPENDENT: u8 = 2;
const PRESET: u8 = 4;

/// In a shape, this stands above the window's code.
const ENDS_WITH_TRANSPORT: u8 = 32;

/// A shape under 4 takes one byte, so 2 and 3 stand for those of the levels' windows.
const SHORT_SHAPES: [u8; 4] = [0, 1, 14, 21];

/// A window is zero, or a power of two between these.
pub(crate) const SMALLEST_WINDOW: usize = 1 << 10;
pub(crate) const LARGEST_WINDOW: usize = 1 << 24;

/// A larger window is a *long* one, and has other distances.
pub(crate) const LARGEST_SHORT_WINDOW: usize = 1 << 16;

/// The most that a sender which follows its peer uses before it has heard that peer.
pub(crate) const FIRST_WINDOW: u32 = 16 << 10;

/// The smallest window that holds `bytes`, or else the largest that there is.
pub(crate) fn window_around(bytes: usize) -> u32 {
    if bytes == 0 {
        return 0;
    }
    bytes.clamp(SMALLEST_WINDOW, LARGEST_WINDOW).next_power_of_two() as u32
}

/// The largest window that fits in `bytes`.
#[inline]
pub(crate) fn window_within(bytes: usize) -> u32 {
    if bytes < SMALLEST_WINDOW { 0 } else { 1 << bytes.min(LARGEST_WINDOW).ilog2() }
}

#[derive(Clone, Copy)]
pub(crate) struct Signature {
    pub(crate) version: u8,
    pub(crate) checksum: bool,
    pub(crate) independent: bool,
    /// `None` for a stream with no matched blocks. One that has them may still have a window of zero.
    pub(crate) window: Option<u32>,
    /// Whether the sender will write no end marker when it shuts its transport down.
    pub(crate) ends_with_transport: bool,
    /// The preset's id.
    pub(crate) preset: Option<u32>,
}

impl Signature {
    /// Whether `input` starts with a signature that some release writes, or `None` if it is too short
    /// to tell. Any bytes can be a preset's id, so four bytes always tell.
    pub(crate) fn opens(input: &[u8]) -> Option<bool> {
        match Self::read_opening(&mut &input[..]) {
            Ok(_) => Some(true),
            Err(Error::Truncated) => None,
            Err(Error::UnsupportedVersion { version: 1..=LAST_POSSIBLE_VERSION }) => Some(true),
            Err(_) => Some(false),
        }
    }

    #[inline]
    pub(crate) fn window_size(self) -> usize {
        self.window.unwrap_or(0) as usize
    }

    /// The start of the checksum chain, if there is one. So the chain covers the signature too.
    pub(crate) fn seed(self) -> Option<u32> {
        let rest = match self.version {
            1 => 0,
            2 | 3 => u32::from(self.shape()) + 1,
            _ => u32::from(self.shape()) + 64,
        };
        self.checksum.then_some(self.preset.unwrap_or(0) ^ u32::from(self.flags()) ^ rest << 8)
    }

    #[inline]
    pub(crate) fn write(self, out: &mut BytesMut) {
        out.extend_from_slice(&[MAGIC[0], MAGIC[1], VERSION << 3 | self.flags()]);
        if let Some(id) = self.preset {
            out.put_u32_le(id);
        }
        if let shape @ 1.. = self.shape() {
            let short = SHORT_SHAPES.iter().position(|&short| short == shape);
            Kind::SIGNATURE.write(short.unwrap_or(shape.into()), out);
        }
    }

    /// Reads a signature off the front of `input`.
    #[inline]
    pub(crate) fn read(input: &mut &[u8]) -> Result<Self, Error> {
        let mut signature = Self::read_opening(input)?;
        if let Some(id) = &mut signature.preset {
            *id = u32::from_le_bytes(take(input)?);
        }
        if signature.version >= 4 && Kind::peek(input).ok_or(Error::Truncated)? == Kind::SIGNATURE {
            let shape @ 1..64 = varint::take(input)? >> 5 else {
                return Err(Error::malformed("a signature has an unknown shape"));
            };
            let shape = SHORT_SHAPES.get(shape as usize).copied().unwrap_or(shape as u8);
            signature.ends_with_transport = shape & ENDS_WITH_TRANSPORT != 0;
            signature.window = window_of(shape & !ENDS_WITH_TRANSPORT, signature.version)?;
        }
        Ok(signature)
    }

    /// Reads what comes before the preset's id, which is left as 0.
    #[inline]
    fn read_opening(input: &mut &[u8]) -> Result<Self, Error> {
        if input.iter().zip(MAGIC).any(|(&byte, magic)| byte != magic) {
            return Err(Error::NotHuffman);
        }
        let [_, _, byte] = take(input)?;
        let version = byte >> 3;
        let window = match version {
            1 | 4 => None,
            2 | 3 => window_of(take::<1>(input)?[0], version)?,
            _ => return Err(Error::UnsupportedVersion { version }),
        };
        Ok(Self {
            version,
            checksum: byte & CHECKSUM != 0,
            independent: byte & INDEPENDENT != 0,
            window,
            ends_with_transport: false,
            preset: (byte & PRESET != 0).then_some(0),
        })
    }

    fn flags(self) -> u8 {
        (u8::from(self.checksum) * CHECKSUM)
            | (u8::from(self.independent) * INDEPENDENT)
            | (u8::from(self.preset.is_some()) * PRESET)
    }

    /// In versions 2 and 3, this is the window byte.
    fn shape(self) -> u8 {
        let code = self.window.map_or(0, |size| size.checked_ilog2().unwrap_or(1) as u8);
        code | (u8::from(self.ends_with_transport) * ENDS_WITH_TRANSPORT)
    }
}

#[inline]
fn window_of(code: u8, version: u8) -> Result<Option<u32>, Error> {
    match (version, code) {
        (2 | 4, 0) => Ok(None),
        (2 | 4, 1) => Ok(Some(0)),
        (2 | 4, 10..=16) | (3 | 4, 17..=24) => Ok(Some(1 << code)),
        _ => Err(Error::malformed("a window is out of range for its version")),
    }
}
