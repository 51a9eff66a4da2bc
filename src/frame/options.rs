//! The options that reach the wire format.

use std::sync::Arc;

use crate::block::head::MAX_ITEM;
use crate::block::{BlockOptions, Preset};
use crate::kernel::Cpu;
use crate::policy::Layout;

#[derive(Clone, Debug)]
pub(crate) struct Options {
    max_frame_length: usize,
    pub(crate) checksum: bool,
    pub(crate) blocks: BlockOptions,
    /// The presets that a decoder reads besides that of `blocks`.
    pub(crate) accepted: Option<Arc<Vec<Preset>>>,
}

impl Default for Options {
    fn default() -> Self {
        let blocks = BlockOptions {
            cpu: Cpu::best(),
            layout: Layout::default(),
            preset: None,
            window: 0,
            byte_planes: false,
            independent: false,
            closed_ended: false,
        };
        Self { max_frame_length: 8 << 20, checksum: true, blocks, accepted: None }
    }
}

impl Options {
    #[inline]
    pub(crate) fn max_frame_length(&self) -> usize {
        self.max_frame_length
    }

    pub(crate) fn set_max_frame_length(&mut self, length: usize) {
        self.max_frame_length = length.min(MAX_ITEM);
    }

    #[inline]
    pub(crate) fn independent(&self) -> bool {
        self.blocks.independent
    }

    /// Every preset that a decoder reads.
    pub(super) fn presets(&self) -> impl Iterator<Item = &Preset> {
        self.blocks.preset.iter().chain(self.accepted.iter().flat_map(|presets| presets.iter()))
    }
}
