//! The tests whose outcome could differ by CPU. They have a binary of their own, which CI also runs under qemu.

mod golden;
mod kernels;

/// Only the parts that need no runtime, which keeps the cross builds short.
#[path = "../support"]
#[allow(dead_code, reason = "only some of it is needed")]
mod support {
    pub mod data;
    pub mod forge;
    pub mod golden;
    pub mod kinds;
    pub mod metered;
    pub mod numbers;
    pub mod reference;
    pub mod samples;
    pub mod size_table;
    pub mod wire;
}
