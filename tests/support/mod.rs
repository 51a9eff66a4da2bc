//! What the tests, benchmarks and fuzzers share.

#![allow(dead_code, reason = "each user needs only some of it")]

pub mod data;
pub mod forge;
pub mod golden;
pub mod kinds;
#[path = "../../src/bin/huff/common/levels.rs"]
pub mod levels;
pub mod metered;
pub mod numbers;
pub mod recording;
pub mod reference;
pub mod samples;
pub mod task;
pub mod transport;
pub mod turns;
pub mod wire;

/// Turns a hang into a failure.
pub async fn bounded<T>(test: impl Future<Output = T>) -> T {
    tokio::time::timeout(std::time::Duration::from_secs(120), test).await.expect("the test hangs")
}
