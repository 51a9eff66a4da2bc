//! The options that reach the wire format.

use std::sync::Arc;

use crate::block::{BlockOptions, Preset};
use crate::error::Error;
use crate::format::head::MAX_ITEM;
use crate::format::signature::{LARGEST_WINDOW, Signature};
use crate::kernel::Cpu;
use crate::level::Level;
use crate::policy::{Layout, Search};

/// The largest window that a level has.
const LEVEL_WINDOW: u32 = 2 << 20;

fn window_of(level: Level) -> u32 {
    match level {
        Level::HuffmanOnly => 0,
        Level::Light => 16 << 10,
        Level::Balanced | Level::Smallest => LEVEL_WINDOW,
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Options {
    max_frame_length: usize,
    pub(crate) max_window: WindowLimit,
    pub(crate) checksum: bool,
    /// The last level that was set.
    pub(super) level: Option<Level>,
    pub(crate) blocks: BlockOptions,
    /// The presets that a decoder reads besides that of `blocks`.
    pub(crate) accepted: Option<Arc<Vec<Preset>>>,
}

/// The largest window that a decoder accepts.
#[derive(Clone, Copy, Debug)]
pub(crate) enum WindowLimit {
    /// This, or the window that this end sends with if that is larger.
    AtLeast(u32),
    Exactly(u32),
}

impl Default for Options {
    fn default() -> Self {
        let blocks = BlockOptions {
            cpu: Cpu::best(),
            layout: Layout::default(),
            search: Search::Greedy,
            preset: None,
            pool: None,
            window: 0,
            byte_planes: false,
            independent: false,
            closed_ended: false,
        };
        Self {
            max_frame_length: 8 << 20,
            max_window: WindowLimit::AtLeast(LARGEST_WINDOW as u32),
            checksum: true,
            level: None,
            blocks,
            accepted: None,
        }
    }
}

impl Options {
    #[inline]
    pub(crate) fn max_frame_length(&self) -> usize {
        self.max_frame_length
    }

    #[inline]
    pub(crate) fn check_length(&self, item: &[u8]) -> Result<(), Error> {
        let limit = self.max_frame_length;
        if item.len() > limit {
            return Err(Error::ItemTooLong { length: item.len() as u64, limit: limit as u64 });
        }
        Ok(())
    }

    pub(crate) fn set_max_frame_length(&mut self, length: usize) {
        self.max_frame_length = length.min(MAX_ITEM);
    }

    pub(crate) fn set_level(&mut self, level: Level) {
        self.level = Some(level);
        self.blocks.window = window_of(level);
        self.blocks.byte_planes = self.blocks.window == LEVEL_WINDOW;
        self.blocks.search = if level == Level::Smallest { Search::Priced } else { Search::Greedy };
        if let WindowLimit::AtLeast(least) = &mut self.max_window {
            *least = LEVEL_WINDOW;
        }
    }

    /// The same on a live encoder. Levels that differ only in their search leave all else as it was set.
    pub(crate) fn change_level(&mut self, level: Level) {
        let BlockOptions { window, byte_planes, .. } = self.blocks;
        let has_same_window = self.level.map(window_of) == Some(window_of(level));
        self.set_level(level);
        if has_same_window {
            self.blocks.window = window;
            self.blocks.byte_planes = byte_planes;
        }
    }

    #[inline]
    pub(crate) fn independent(&self) -> bool {
        self.blocks.independent
    }

    /// The largest window that a decoder accepts.
    #[inline]
    pub(super) fn max_window(&self) -> usize {
        match self.max_window {
            WindowLimit::AtLeast(least) => least.max(self.blocks.window) as usize,
            WindowLimit::Exactly(limit) => limit as usize,
        }
    }

    /// The signature that an encoder writes.
    pub(super) fn signature(&self) -> Signature {
        Signature {
            checksum: self.checksum,
            independent: self.independent(),
            toolset: self.blocks.toolset(),
            preset: self.blocks.preset.as_ref().map(Preset::id),
        }
    }

    /// Checks that a decoder can follow `signature`, and returns the preset that it names.
    #[inline]
    pub(super) fn accept(&self, signature: Signature) -> Result<Option<&Preset>, Error> {
        if self.checksum && !signature.checksum {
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
