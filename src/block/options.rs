//! The options that decide how blocks are written.

use super::Preset;
use crate::kernel::Cpu;
use crate::policy::Layout;

pub(crate) const SMALLEST_WINDOW: usize = 1 << 10;
pub(crate) const LARGEST_WINDOW: usize = 1 << 16;

#[derive(Clone, Debug)]
pub(crate) struct BlockOptions {
    pub(crate) cpu: Cpu,
    pub(crate) layout: Layout,
    pub(crate) preset: Option<Preset>,
    /// Zero, or a power of two from [`SMALLEST_WINDOW`] to [`LARGEST_WINDOW`].
    pub(crate) window: u32,
    pub(crate) byte_planes: bool,
    pub(crate) independent: bool,
    /// No traffic follows the data at hand, so a new code must repay itself in its own block.
    pub(crate) closed_ended: bool,
}

/// The kinds of block that a stream may have, as its signature tells.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Toolset {
    /// Version 1.
    Plain,
    /// Version 2, without matched blocks.
    Planes,
    /// All of version 2, with a window of this size, which may be zero.
    Matches(u32),
}

impl BlockOptions {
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
