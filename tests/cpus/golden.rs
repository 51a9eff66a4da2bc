//! Streams written by earlier releases, which every release must decode. Never change or remove
//! the files: a new kind of frame gets a new sample.

use std::collections::BTreeSet;
use std::fs;
use std::path::PathBuf;

use futures::FutureExt;
use tokio::io::AsyncWriteExt;
use tokio_huffman::{Config, HuffmanStream};

use crate::support::data::below;
use crate::support::golden::{assert_decodes, items_file, listing};
use crate::support::metered::Transport;
use crate::support::reference;
use crate::support::samples::{self, Sample, samples};
use crate::support::wire::decode;

fn path(file: &str) -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("tests/golden").join(file)
}

#[test]
fn golden_files_decode_and_have_every_kind() {
    let read = |file: &str| fs::read(path(file)).unwrap();
    let kinds: BTreeSet<_> =
        samples().into_iter().flat_map(|sample| assert_decodes(sample, read).kinds).collect();
    assert_eq!(kinds, (0..=6).chain(8..=reference::PIECES).collect());
}

/// The same figure in every build shows that all decoders, the safe one too, agree on damaged input.
#[test]
fn damage_to_golden_files_has_the_same_outcomes_in_every_build() {
    let mut outcomes = crc32fast::Hasher::new();
    let rng = &mut fastrand::Rng::with_seed(270);
    for Sample { name, setup, .. } in
        samples().into_iter().filter(|sample| sample.setup.preset.is_none())
    {
        let wire = fs::read(path(&format!("{name}.huff"))).unwrap();
        let config = setup.config().max_frame_length(100_000);
        for _ in 0..300 {
            let mut damaged = wire.clone();
            damaged[below(rng, wire.len())] ^= 1 << rng.u8(..8);
            let (items, error) = decode(&config, &damaged);
            let kind =
                error.map(|error| format!("{error:?}").split([' ', '(']).next().map(String::from));
            outcomes.update(format!("{} {kind:?}", items.len()).as_bytes());
        }
    }
    assert_eq!(outcomes.finalize(), 1_693_950_659);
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
        let wire = if name == samples::MARKERS {
            with_markers(setup.config(), &items)
        } else {
            setup.encode(&items)
        };
        write(&format!("{name}.huff"), wire);
        write(&items_file(&items), listing(&items));
    }
    golden_files_decode_and_have_every_kind();
}

/// A stream that has a wish, a cancelled write before each item, and a restart after it.
fn with_markers(config: Config, items: &[Vec<u8>]) -> Vec<u8> {
    let transport = Transport::default();
    let mut stream = HuffmanStream::with_config(transport.clone(), config.max_window(1 << 17));
    for (number, item) in (1..).zip(items) {
        transport.0.borrow_mut().room = number;
        assert!(stream.write(b"a cancelled write").now_or_never().is_none());
        transport.0.borrow_mut().room = usize::MAX;
        stream.write_all(item).now_or_never().unwrap().unwrap();
        if number % 2 == 0 {
            stream.restart().now_or_never().unwrap().unwrap();
        }
    }
    stream.finish().now_or_never().unwrap().unwrap();
    transport.0.take().taken.into()
}
