//! Streams written by earlier releases, which every release must decode. Never change or remove
//! the files: a new kind of frame gets a new sample.

use std::collections::BTreeSet;
use std::fs;
use std::path::PathBuf;

use tokio_huffman::Preset;
use tokio_huffman::internals::{Cpu, with_cpu};

use crate::support::reference;
use crate::support::samples::{self, Sample, samples};
use crate::support::wire::decode;

fn path(file: &str) -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("tests/golden").join(file)
}

/// The form of a `.items` file: each item after its length, as a little-endian `u32`.
fn listing(items: &[Vec<u8>]) -> Vec<u8> {
    items.iter().flat_map(|item| [&(item.len() as u32).to_le_bytes()[..], item].concat()).collect()
}

/// Samples with the same items share a file, named after the first of them.
fn items_file(items: &[Vec<u8>]) -> String {
    format!("{}.items", samples().iter().find(|sample| sample.items == items).unwrap().name)
}

#[test]
fn golden_files_decode_and_have_every_kind() {
    let mut kinds = BTreeSet::new();
    for Sample { name, mut setup, items } in samples() {
        let saved =
            |preset| if preset == samples::preset() { "sample.preset" } else { "trained.preset" };
        let load = |file| Preset::from_bytes(&fs::read(path(file)).unwrap()).unwrap();
        setup.preset = setup.preset.map(saved).map(load);
        let wire = fs::read(path(&format!("{name}.huff"))).unwrap();
        let expected = fs::read(path(&items_file(&items))).unwrap();
        for cpu in Cpu::available() {
            let (decoded, error) =
                decode(&with_cpu(setup.config().require_end_marker(true), cpu), &wire);
            assert!(
                error.is_none() && listing(&decoded) == expected,
                "{name} on {cpu:?}: {error:?}"
            );
        }
        let decoded = reference::decode(&wire, &setup.settings());
        assert!(decoded.clean && listing(&decoded.items) == expected, "{name} by the reference");
        kinds.extend(decoded.kinds);
    }
    assert_eq!(kinds, (0..=6).chain(8..=reference::SPLIT_MATCHED).collect());
}

#[test]
#[ignore = "writes files"]
fn write_missing_golden_files() {
    let write = |file: &str, bytes: Vec<u8>| {
        if !path(file).exists() {
            fs::write(path(file), &bytes).unwrap();
        }
    };
    write("sample.preset", samples::preset().to_bytes());
    write("trained.preset", samples::trained_preset().to_bytes());
    for Sample { name, setup, items } in samples() {
        write(&format!("{name}.huff"), setup.encode(&items));
        write(&items_file(&items), listing(&items));
    }
    golden_files_decode_and_have_every_kind();
}
