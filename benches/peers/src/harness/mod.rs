//! The data, interleaved timing, and the ways to show the results.

pub mod chart;
pub mod child;
pub mod corpus;
pub mod heap;
pub mod loopback;
pub mod measure;
pub mod table;
