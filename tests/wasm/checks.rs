//! Decodes the golden files, and makes the round trips of the table of sizes, which has every level.
//! `.ci/wasm` runs this under Node.
//!
//! A failure there is a trap with no message. To see one, run `cargo run -p tokio-huffman-wasm`.

#[path = "../support"]
#[allow(dead_code, reason = "only some of it is needed")]
mod support {
    pub mod data;
    pub mod golden;
    pub mod kinds;
    pub mod numbers;
    pub mod reference;
    pub mod samples;
    pub mod size_table;
    pub mod wire;
}

use support::{golden, samples, size_table};
use tokio_huffman::internals::Cpu;

const GOLDEN: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/golden.rs"));

fn main() {
    let read = |file: &str| GOLDEN.iter().find(|(name, _)| *name == file).expect(file).1.to_vec();
    for sample in samples::samples() {
        golden::assert_decodes(sample, read);
    }
    // The table is a test of the encoder, which that feature leaves as it is.
    if cfg!(feature = "safe-decode") {
        return;
    }
    let saved = include_str!("../sizes.txt");
    let measured = size_table::measure(&size_table::generated_inputs(), Cpu::best());
    assert!(measured.lines().eq(saved.lines()), "{}", size_table::compare(saved, &measured));
}
