//! Checks the golden files, which are streams that earlier releases wrote.

use tokio_huffman::Preset;
use tokio_huffman::internals::{Cpu, with_cpu};

use super::reference;
use super::samples::{self, Sample, samples};
use super::wire::decode;

/// The form of a `.items` file: each item after its length, as a little-endian `u32`.
pub fn listing(items: &[Vec<u8>]) -> Vec<u8> {
    items.iter().flat_map(|item| [&(item.len() as u32).to_le_bytes()[..], item].concat()).collect()
}

/// Samples with the same items share a file, named after the first of them.
pub fn items_file(items: &[Vec<u8>]) -> String {
    format!("{}.items", samples().iter().find(|sample| sample.items == items).unwrap().name)
}

/// Decodes the sample's file, which `read` gives by its name, with every set of kernels and with the
/// reference decoder.
pub fn assert_decodes(
    Sample { name, mut setup, items }: Sample,
    read: impl Fn(&str) -> Vec<u8>,
) -> reference::Decoded {
    let saved =
        |preset| if preset == samples::preset() { "sample.preset" } else { "trained.preset" };
    setup.preset = setup.preset.map(|preset| Preset::from_bytes(&read(saved(preset))).unwrap());
    let wire = read(&format!("{name}.huff"));
    let expected = read(&items_file(&items));
    for cpu in Cpu::available() {
        let (decoded, error) =
            decode(&with_cpu(setup.config().require_end_marker(true), cpu), &wire);
        assert!(error.is_none() && listing(&decoded) == expected, "{name} on {cpu:?}: {error:?}");
    }
    let decoded = reference::decode(&wire, &setup.settings());
    assert!(decoded.clean && listing(&decoded.items) == expected, "{name} by the reference");
    decoded
}
