//! The tests whose outcome could differ by CPU. They have a binary of their own, which CI also runs under qemu.

mod golden;
mod kernels;
#[path = "../support/size_table.rs"]
mod size_table;
#[path = "../support/mod.rs"]
mod support;
