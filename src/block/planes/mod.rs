//! Plane blocks, which give each byte position of an array's elements a code of its own.
//!
//! ```text
//! | head | rotation:4 width:4 | a bit for each raw plane | raw planes | a block for each other one |
//! ```
//!
//! Plane codes last across blocks, in eight slots. A plane uses the slot of its number plus the
//! rotation, modulo the width, so an array that is cut inside an element keeps its codes.

mod reader;
mod writer;

pub(super) use reader::read;
pub(super) use writer::PlanesWriter;

use crate::code::Code;
use crate::format::MAX_WIDTH;

pub(super) type PlaneCodes = [Option<Box<Code>>; MAX_WIDTH];
