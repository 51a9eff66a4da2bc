//! The options that reach the wire format.

use super::Preset;
use super::head::MAX_ITEM;
use crate::kernel::Cpu;

/// How an encoder arranges coded bits. Every decoder reads both.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Layout {
    /// Code words one after another, decoded in several places at once. The smaller output, and
    /// fast on any CPU.
    #[default]
    Lanes,
    /// Bits grouped by tree node and decoded with vector shuffles. Up to 1% larger, and much
    /// faster to decode with AVX2 or AVX-512. Blocks under 2 KiB use `Lanes` all the same.
    Pivot,
}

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
    #[inline]
    pub(crate) fn max_frame_length(&self) -> usize {
        self.max_frame_length
    }

    pub(crate) fn set_max_frame_length(&mut self, length: usize) {
        self.max_frame_length = length.min(MAX_ITEM);
    }
}
