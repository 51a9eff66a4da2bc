//! What the examples share. Their flags, input and output are those of the tool.

#![allow(dead_code, reason = "each example needs only some of it")]

pub mod client;
#[path = "../../src/bin/huff/common/mod.rs"]
mod common;
pub mod forward;
pub mod generated;
pub mod server;

pub use common::*;
