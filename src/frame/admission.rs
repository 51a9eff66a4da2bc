//! Which streams a decoder accepts.

use super::Options;
use super::shapes::LEVEL_WINDOW;
use crate::block::Preset;
use crate::error::Error;
use crate::format::signature::Signature;

impl Options {
    /// The largest window that a decoder accepts.
    #[inline]
    pub(super) fn window_limit(&self) -> usize {
        self.max_window.unwrap_or(LEVEL_WINDOW.max(self.blocks.window)) as usize
    }

    /// Checks that a decoder can follow `signature`, and returns the preset that it names.
    #[inline]
    pub(super) fn admit(&self, signature: Signature) -> Result<Option<&Preset>, Error> {
        let size = signature.window_size() as u64;
        let limit = self.window_limit() as u64;
        if size > limit {
            return Err(Error::WindowTooLarge { size, limit });
        } else if self.checksum && !signature.checksum {
            return Err(Error::ChecksumMissing);
        } else if self.independent() != signature.independent {
            return Err(Error::IndependenceMismatch { sender: signature.independent });
        }
        let Some(sender) = signature.preset else { return Ok(None) };
        match self.presets().find(|preset| preset.id() == sender) {
            preset @ Some(_) => Ok(preset),
            None => Err(match self.presets().next() {
                None => Error::PresetMissing { sender },
                Some(preset) => Error::PresetMismatch { sender, receiver: preset.id() },
            }),
        }
    }

    fn presets(&self) -> impl Iterator<Item = &Preset> {
        self.blocks.preset.iter().chain(self.accepted.iter().flat_map(|presets| presets.iter()))
    }
}
