//! The options that reach the wire format.

use crate::block::Preset;
use crate::block::head::MAX_ITEM;
use crate::kernel::Cpu;
use crate::policy::{Layout, Policy};

#[derive(Clone, Debug)]
pub(crate) struct Options {
    pub(super) max_frame_length: usize,
    pub(crate) checksum: bool,
    pub(crate) independent: bool,
    pub(crate) layout: Layout,
    pub(crate) preset: Option<Preset>,
    pub(crate) cpu: Cpu,
    /// No traffic follows the data at hand, so a new code must repay itself in its own block.
    pub(super) closed_ended: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            max_frame_length: 8 << 20,
            checksum: true,
            independent: false,
            layout: Layout::default(),
            preset: None,
            cpu: Cpu::best(),
            closed_ended: false,
        }
    }
}

impl Options {
    pub(super) fn policy(&self) -> Policy {
        let open_ended = !self.independent && !self.closed_ended;
        Policy::new(self.cpu, self.layout, open_ended, self.preset.is_some())
    }

    #[inline]
    pub(crate) fn max_frame_length(&self) -> usize {
        self.max_frame_length
    }

    pub(crate) fn set_max_frame_length(&mut self, length: usize) {
        self.max_frame_length = length.min(MAX_ITEM);
    }
}
