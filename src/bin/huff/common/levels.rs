//! The list of levels, which the tests and the benchmarks use too.

use tokio_huffman::Level;

pub const LEVELS: [Level; 4] = [Level::HuffmanOnly, Level::Light, Level::Balanced, Level::Smallest];
