//! The options that decide how blocks are written.

use super::Preset;
use crate::format::signature::Toolset;
use crate::kernel::Cpu;
use crate::policy::{Layout, Outlook};

#[derive(Clone, Debug)]
pub(crate) struct BlockOptions {
    pub(crate) cpu: Cpu,
    pub(crate) layout: Layout,
    pub(crate) preset: Option<Preset>,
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

    /// The least that these options need.
    pub(crate) fn toolset(&self) -> Toolset {
        if self.window > 0 || self.preset.as_ref().is_some_and(Preset::is_trained) {
            Toolset::Matches(if self.independent { 0 } else { self.window })
        } else if self.byte_planes {
            Toolset::Planes
        } else {
            Toolset::Plain
        }
    }
}
