//! What the tool shares with the examples.

pub mod exit;
pub mod framing;
pub mod input;
pub mod levels;
pub mod listen;
pub mod options;
pub mod output;
