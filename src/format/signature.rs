//! The start of a stream, and of every independent frame.
//!
//! ```text
//! | 8E | 48 | version:5 preset:1 independent:1 checksum:1 | window, in version 2 | preset id, if flagged |
//! ```

use bytes::{BufMut, BytesMut};

use super::head::take;
use crate::error::Error;

/// No UTF-8 text starts with the first byte, and no frame does.
const MAGIC: [u8; 2] = [0x8e, b'H'];

const CHECKSUM: u8 = 1;
const INDEPENDENT: u8 = 2;
const PRESET: u8 = 4;

pub(crate) const SMALLEST_WINDOW: usize = 1 << 10;
pub(crate) const LARGEST_WINDOW: usize = 1 << 16;

/// The kinds of block that a stream may have.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Toolset {
    /// Version 1.
    Plain,
    /// Version 2, without matched blocks.
    Planes,
    /// All kinds, with a window of this size, which may be zero.
    Matches(u32),
}

impl Toolset {
    #[inline]
    pub(crate) fn window(self) -> usize {
        if let Self::Matches(size) = self { size as usize } else { 0 }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Signature {
    pub(crate) checksum: bool,
    pub(crate) independent: bool,
    pub(crate) toolset: Toolset,
    /// The preset's id.
    pub(crate) preset: Option<u32>,
}

impl Signature {
    /// The start of the checksum chain, if there is one. So the chain covers the signature too.
    pub(crate) fn seed(self) -> Option<u32> {
        let window = self.window_byte().map_or(0, |byte| (u32::from(byte) + 1) << 8);
        self.checksum.then_some(self.preset.unwrap_or(0) ^ u32::from(self.flags()) ^ window)
    }

    #[inline]
    pub(crate) fn write(self, out: &mut BytesMut) {
        match self.window_byte() {
            None => out.extend_from_slice(&[MAGIC[0], MAGIC[1], 1 << 3 | self.flags()]),
            Some(byte) => out.extend_from_slice(&[MAGIC[0], MAGIC[1], 2 << 3 | self.flags(), byte]),
        }
        if let Some(id) = self.preset {
            out.put_u32_le(id);
        }
    }

    /// Reads a signature off the front of `input`.
    #[inline]
    pub(crate) fn read(input: &mut &[u8]) -> Result<Self, Error> {
        if input.iter().zip(MAGIC).any(|(&byte, magic)| byte != magic) {
            return Err(Error::NotHuffman);
        }
        let [_, _, byte] = take(input)?;
        let toolset = match byte >> 3 {
            1 => Toolset::Plain,
            2 => toolset(take(input)?)?,
            version => return Err(Error::UnsupportedVersion { version }),
        };
        let preset = if byte & PRESET == 0 { None } else { Some(u32::from_le_bytes(take(input)?)) };
        let (checksum, independent) = (byte & CHECKSUM != 0, byte & INDEPENDENT != 0);
        Ok(Self { checksum, independent, toolset, preset })
    }

    fn flags(self) -> u8 {
        (u8::from(self.checksum) * CHECKSUM)
            | (u8::from(self.independent) * INDEPENDENT)
            | (u8::from(self.preset.is_some()) * PRESET)
    }

    /// The byte that version 2 adds.
    fn window_byte(self) -> Option<u8> {
        match self.toolset {
            Toolset::Plain => None,
            Toolset::Planes => Some(0),
            Toolset::Matches(size) => Some(size.checked_ilog2().unwrap_or(1) as u8),
        }
    }
}

fn toolset([window_byte]: [u8; 1]) -> Result<Toolset, Error> {
    let (size, limit) =
        (1_u64.checked_shl(window_byte.into()).unwrap_or(u64::MAX), LARGEST_WINDOW as u64);
    match window_byte {
        0 => Ok(Toolset::Planes),
        1 => Ok(Toolset::Matches(0)),
        _ if size > limit => Err(Error::WindowTooLarge { size, limit }),
        _ if size < SMALLEST_WINDOW as u64 => Err(Error::malformed("a window is under 1 KiB")),
        _ => Ok(Toolset::Matches(size as u32)),
    }
}
