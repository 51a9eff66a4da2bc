//! What each level means for the wire, and what a user or a peer has changed of that.

use super::Options;
use crate::format::signature::{LARGEST_WINDOW, window_around};
use crate::level::Level;
use crate::search::Strategy;

/// The largest window that a level has.
pub(super) const LEVEL_WINDOW: u32 = 2 << 20;

/// A change to the options of a live encoder.
#[derive(Clone, Copy)]
pub(crate) enum Change {
    Level(Level),
    /// In bytes, before rounding. It belongs to the present level.
    Window(usize),
    /// The largest window that the peer allows, at any level.
    Allowance(u32),
}

/// The parts of a level that a user can change.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Shape {
    window: u32,
    byte_planes: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Shapes {
    level: Level,
    /// Levels that differ only in their search share one.
    by_level: [Shape; 3],
    pub(super) allowance: u32,
}

impl Shapes {
    pub(super) const USUAL: Self = Self {
        level: Level::HuffmanOnly,
        by_level: [
            Shape { window: 0, byte_planes: false },
            Shape { window: 16 << 10, byte_planes: false },
            Shape { window: LEVEL_WINDOW, byte_planes: true },
        ],
        allowance: LARGEST_WINDOW as u32,
    };

    fn after(mut self, change: Change) -> Self {
        match change {
            Change::Level(level) => self.level = level,
            Change::Window(bytes) => self.present_mut().window = window_around(bytes),
            Change::Allowance(window) => self.allowance = window,
        }
        self
    }

    fn present_mut(&mut self) -> &mut Shape {
        &mut self.by_level[match self.level {
            Level::HuffmanOnly => 0,
            Level::Light => 1,
            Level::Balanced | Level::Smallest => 2,
        }]
    }
}

impl Options {
    /// Sets `level`, with the parts that are given in the place of its own.
    pub(crate) fn choose(&mut self, level: Level, window: Option<usize>, planes: Option<bool>) {
        let mut shapes = Shapes { level, ..Shapes::USUAL };
        let shape = shapes.present_mut();
        shape.window = window.map_or(shape.window, window_around);
        shape.byte_planes = planes.unwrap_or(shape.byte_planes);
        self.set_shapes(shapes);
    }

    pub(crate) fn is_changed_by(&self, change: Change) -> bool {
        self.shapes.after(change) != self.shapes
    }

    pub(crate) fn change(&mut self, change: Change) {
        self.set_shapes(self.shapes.after(change));
    }

    fn set_shapes(&mut self, mut shapes: Shapes) {
        let shape = *shapes.present_mut();
        self.blocks.window = shape.window.min(shapes.allowance);
        self.blocks.byte_planes = shape.byte_planes;
        self.blocks.strategy =
            if shapes.level == Level::Smallest { Strategy::Priced } else { Strategy::Greedy };
        self.shapes = shapes;
    }
}
