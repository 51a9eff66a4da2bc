//! The options that reach the wire format.

use std::sync::Arc;

use super::shapes::Shapes;
use crate::block::{BlockOptions, Preset};
use crate::error::Error;
use crate::format::head::MAX_ITEM;
use crate::format::signature::{Signature, VERSION};
use crate::kernel::Cpu;
use crate::policy::Layout;
use crate::search::Strategy;

#[derive(Clone, Debug)]
pub(crate) struct Options {
    max_frame_length: usize,
    /// `None` unless the user has set it.
    pub(crate) max_window: Option<u32>,
    pub(crate) checksum: bool,
    pub(crate) follows_peer: bool,
    /// Whether the encoder's owner will write no end marker when it shuts its transport down.
    pub(crate) ends_with_transport: bool,
    /// What the window, the byte planes and the search of `blocks` follow from.
    pub(super) shapes: Shapes,
    pub(crate) blocks: BlockOptions,
    /// The presets that a decoder reads besides that of `blocks`.
    pub(crate) accepted: Option<Arc<Vec<Preset>>>,
}

impl Default for Options {
    fn default() -> Self {
        let blocks = BlockOptions {
            cpu: Cpu::best(),
            layout: Layout::default(),
            strategy: Strategy::Greedy,
            preset: None,
            pool: None,
            window: 0,
            byte_planes: false,
            independent: false,
            closed_ended: false,
        };
        Self {
            max_frame_length: 8 << 20,
            max_window: None,
            checksum: true,
            follows_peer: false,
            ends_with_transport: false,
            shapes: Shapes::USUAL,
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

    #[inline]
    pub(crate) fn independent(&self) -> bool {
        self.blocks.independent
    }

    /// The signature that an encoder writes.
    pub(super) fn signature(&self) -> Signature {
        Signature {
            version: VERSION,
            checksum: self.checksum,
            independent: self.independent(),
            window: self.blocks.stated_window(),
            ends_with_transport: self.ends_with_transport,
            preset: self.blocks.preset.as_ref().map(Preset::id),
        }
    }
}
