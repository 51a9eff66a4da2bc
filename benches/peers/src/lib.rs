//! What the benchmarks share: the peers, the data, and interleaved timing.

pub mod chart;
pub mod contender;
pub mod corpus;
pub mod heap;
pub mod huff0;
pub mod links;
pub mod measure;
pub mod median;
#[path = "../../../tests/support/recording.rs"]
mod recording;
pub mod run;
pub mod table;
