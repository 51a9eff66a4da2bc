//! The options that decide how blocks are written.

use super::Preset;
use crate::format::signature::LARGEST_SHORT_WINDOW;
use crate::kernel::Cpu;
use crate::policy::{Layout, Outlook, Tuning};
use crate::pool::MemoryPool;
use crate::search::Strategy;

#[derive(Clone, Debug)]
pub(crate) struct BlockOptions {
    pub(crate) cpu: Cpu,
    pub(crate) layout: Layout,
    pub(crate) strategy: Strategy,
    pub(crate) preset: Option<Preset>,
    pub(crate) pool: Option<MemoryPool>,
    /// Zero, or a size that a signature can state.
    pub(crate) window: u32,
    pub(crate) byte_planes: bool,
    pub(crate) independent: bool,
    /// No traffic follows the data at hand, so a new code must repay itself in its own block.
    pub(crate) closed_ended: bool,
}

impl BlockOptions {
    pub(super) fn outlook(&self) -> Outlook {
        if self.independent || self.closed_ended {
            Outlook::ClosedEnded
        } else {
            Outlook::OpenEnded
        }
    }

    /// About how many times as long as in bytewise coding an encoder takes for a byte.
    #[inline]
    pub(crate) fn work_per_byte(&self) -> usize {
        if self.window > 0 || self.preset.is_some() {
            Tuning::of(self.strategy).work_per_byte
        } else {
            1
        }
    }

    /// The window that a signature states, or `None` if there are no matched blocks.
    pub(crate) fn stated_window(&self) -> Option<u32> {
        let has_matches = self.window > 0 || self.preset.as_ref().is_some_and(Preset::is_trained);
        // Only a long window lets an independent frame's matches reach across its blocks.
        let is_kept = !self.independent || self.window as usize > LARGEST_SHORT_WINDOW;
        has_matches.then_some(if is_kept { self.window } else { 0 })
    }
}
