//! The start of a stream, and of every independent frame.
//!
//! ```text
//! | 8E | 48 | version:5 preset:1 independent:1 checksum:1 | window, in version 2 | preset id, if flagged |
//! ```

use bytes::{BufMut, BytesMut};

use super::Options;
use super::checksum::Chain;
use crate::block::head::take;
use crate::block::{LARGEST_WINDOW, Preset, SMALLEST_WINDOW, Toolset};
use crate::error::Error;

/// No UTF-8 text starts with the first byte, and no frame does.
const MAGIC: [u8; 2] = [0x8e, b'H'];

const CHECKSUM: u8 = 1;
const INDEPENDENT: u8 = 2;
const PRESET: u8 = 4;

#[derive(Clone, Copy)]
pub(super) struct Signature<'a> {
    flags: u8,
    pub(super) toolset: Toolset,
    pub(super) preset: Option<&'a Preset>,
}

impl<'a> Signature<'a> {
    pub(super) fn new(options: &'a Options) -> Self {
        let preset = options.blocks.preset.as_ref();
        let flags = (u8::from(options.checksum) * CHECKSUM)
            | (u8::from(options.independent()) * INDEPENDENT)
            | (u8::from(preset.is_some()) * PRESET);
        Self { flags, toolset: options.blocks.toolset(), preset }
    }

    /// The start of the checksum chain, which covers the signature too.
    pub(super) fn chain(self) -> Chain {
        let window = self.window_byte().map_or(0, |byte| (u32::from(byte) + 1) << 8);
        let seed = self.preset.map_or(0, Preset::id) ^ u32::from(self.flags) ^ window;
        Chain::new((self.flags & CHECKSUM != 0).then_some(seed))
    }

    pub(super) fn write(self, out: &mut BytesMut) {
        match self.window_byte() {
            None => out.extend_from_slice(&[MAGIC[0], MAGIC[1], 1 << 3 | self.flags]),
            Some(byte) => out.extend_from_slice(&[MAGIC[0], MAGIC[1], 2 << 3 | self.flags, byte]),
        }
        if let Some(preset) = self.preset {
            out.put_u32_le(preset.id());
        }
    }

    /// The byte that version 2 adds.
    fn window_byte(self) -> Option<u8> {
        match self.toolset {
            Toolset::Plain => None,
            Toolset::Planes => Some(0),
            Toolset::Matches(size) => Some(size.checked_ilog2().unwrap_or(1) as u8),
        }
    }

    /// Reads a signature off the front of `input`, and checks that `options` can follow it.
    #[inline]
    pub(super) fn read(input: &mut &[u8], options: &'a Options) -> Result<Self, Error> {
        if input.iter().zip(MAGIC).any(|(&byte, magic)| byte != magic) {
            return Err(Error::NotHuffman);
        }
        let [_, _, byte] = take(input)?;
        let (version, flags) = (byte >> 3, byte & 7);
        if !matches!(version, 1 | 2) {
            return Err(Error::UnsupportedVersion { version });
        }
        if options.checksum && flags & CHECKSUM == 0 {
            return Err(Error::ChecksumMissing);
        }
        if options.independent() != (flags & INDEPENDENT != 0) {
            return Err(Error::IndependenceMismatch { sender: !options.independent() });
        }
        let toolset = if version == 1 { Toolset::Plain } else { toolset(take(input)?)? };
        if flags & PRESET == 0 {
            return Ok(Self { flags, toolset, preset: None });
        }
        let sender = u32::from_le_bytes(take(input)?);
        match options.presets().find(|preset| preset.id() == sender) {
            preset @ Some(_) => Ok(Self { flags, toolset, preset }),
            None => Err(match options.presets().next() {
                None => Error::PresetMissing { sender },
                Some(preset) => Error::PresetMismatch { sender, receiver: preset.id() },
            }),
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
