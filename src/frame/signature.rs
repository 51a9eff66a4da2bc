//! The start of a stream, and of every independent frame.
//!
//! ```text
//! | 8E | 48 | version:5 preset:1 independent:1 checksum:1 | preset id, if flagged |
//! ```

use bytes::{BufMut, BytesMut};

use super::Options;
use super::checksum::Chain;
use crate::block::Preset;
use crate::block::head::take;
use crate::error::Error;

/// No UTF-8 text starts with the first byte, and no frame does.
const MAGIC: [u8; 2] = [0x8e, b'H'];
const VERSION: u8 = 1;

const CHECKSUM: u8 = 1;
const INDEPENDENT: u8 = 2;
const PRESET: u8 = 4;

#[derive(Clone, Copy)]
pub(super) struct Signature {
    flags: u8,
    preset_id: u32,
}

impl Signature {
    pub(super) fn new(options: &Options) -> Self {
        let flags = (u8::from(options.checksum) * CHECKSUM)
            | (u8::from(options.independent) * INDEPENDENT)
            | (u8::from(options.preset.is_some()) * PRESET);
        Self { flags, preset_id: options.preset.as_ref().map_or(0, Preset::id) }
    }

    pub(super) fn has_preset(self) -> bool {
        self.flags & PRESET != 0
    }

    /// The start of the checksum chain, which covers the flags too.
    pub(super) fn chain(self) -> Chain {
        Chain::new((self.flags & CHECKSUM != 0).then_some(self.preset_id ^ u32::from(self.flags)))
    }

    pub(super) fn write(self, out: &mut BytesMut) {
        out.extend_from_slice(&[MAGIC[0], MAGIC[1], VERSION << 3 | self.flags]);
        if self.has_preset() {
            out.put_u32_le(self.preset_id);
        }
    }

    /// Reads a signature off the front of `input`, and checks that `options` can follow it.
    #[inline(never)]
    pub(super) fn read(input: &mut &[u8], options: &Options) -> Result<Self, Error> {
        if input.iter().zip(MAGIC).any(|(&byte, magic)| byte != magic) {
            return Err(Error::NotHuffman);
        }
        let [_, _, byte] = take(input)?;
        let (version, flags) = (byte >> 3, byte & 7);
        if version != VERSION {
            return Err(Error::UnsupportedVersion { version });
        }
        if options.checksum && flags & CHECKSUM == 0 {
            return Err(Error::ChecksumMissing);
        }
        if options.independent != (flags & INDEPENDENT != 0) {
            return Err(Error::IndependenceMismatch { sender: !options.independent });
        }
        if flags & PRESET == 0 {
            return Ok(Self { flags, preset_id: 0 });
        }
        let sender = u32::from_le_bytes(take(input)?);
        match options.preset.as_ref().map(Preset::id) {
            None => Err(Error::PresetMissing { sender }),
            Some(receiver) if receiver != sender => Err(Error::PresetMismatch { sender, receiver }),
            Some(preset_id) => Ok(Self { flags, preset_id }),
        }
    }
}
