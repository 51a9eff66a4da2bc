//! The library and `docs/format.md` agree.

use std::collections::BTreeSet;

use fastrand::Rng;
use tokio_huffman::Config;

use crate::support::forge::{MISSISSIPPI_CODE, bits, coded, stream};
use crate::support::wire::{Setup, decode, frames};
use crate::support::{data, reference, samples};

const FORMAT: &str = include_str!("../../docs/format.md");

fn hex_bytes(text: &str) -> impl Iterator<Item = u8> {
    text.split(' ').map_while(|word| u8::from_str_radix(word, 16).ok().filter(|_| word.len() == 2))
}

#[test]
fn all_options_write_version_4_and_the_reference_decoder_reads_it() {
    let (rng, mut kinds) = (&mut Rng::with_seed(31), BTreeSet::new());
    for number in (0..16).chain((16..512).step_by(5)) {
        let items =
            if number < 16 { data::mixed_items(rng, 50) } else { data::repeating_items(rng, 30) };
        let setup = Setup::of_any_window(number);
        let decoded = reference::decode(&setup.encode(&items), &setup.settings());
        assert!(decoded.clean && decoded.items == items, "setup {number}");
        assert_eq!(decoded.versions, [4].into());
        kinds.extend(decoded.kinds);
    }
    kinds.remove(&reference::PIECES);
    assert_eq!(
        kinds,
        (0..=6).chain(8..=reference::SPLIT_MATCHED).chain([reference::COLUMNS]).collect()
    );
}

#[test]
fn the_worked_examples_decode_as_described() {
    let examples: [&[&str]; 4] = [
        &[&"Mississippi".repeat(4), "Mississippi", "Mississippi!", "aaaaaaaa", "hi"],
        &["user=17 is ok", "user=28 is ok", "key", " ok ok ok!", "1a2a3a4a5"],
        &["one two three", &"-".repeat(65_536), "one ----three"],
        &[],
    ];
    let mut examples =
        examples.map(|items| Vec::from_iter(items.iter().map(|&item| Vec::from(item))));
    examples[3].push([112, 192, 272, 352].map(u16::to_le_bytes).concat());
    let setup = Setup { checksum: false, ..Setup::any(0) };
    for (number, items) in (1..).zip(examples) {
        let listing = FORMAT.split("```hex").nth(number).and_then(|rest| rest.split("```").next());
        let wire: Vec<u8> = listing.unwrap().lines().flat_map(hex_bytes).collect();
        assert_eq!(reference::decode(&wire, &setup.settings()).items, items);
        assert_eq!(decode(&setup.config().require_end_marker(true), &wire), (items, None));
    }
}

#[test]
fn what_the_format_allows_and_no_encoder_writes_is_accepted() {
    let (config, words) = (Config::new().checksum(false), &[0xd1, 0x17, 0xf0][..]);
    let accepted = |config: &Config, wire: &[u8], items: &[&str]| {
        assert_eq!(decode(config, wire), (items.iter().map(|&item| item.into()).collect(), None));
    };
    // An empty patch list, and a patch of a byte that the code has.
    accepted(&config, &stream(&coded(11, 11, &[&MISSISSIPPI_CODE, &[0], words])), &["Mississippi"]);
    accepted(
        &config,
        &stream(&coded(11, 11, &[&MISSISSIPPI_CODE, &[1, b's', 0], words])),
        &["sississippi"],
    );
    // The small code has words for the lengths 1 and 2, and both bytes have length 1.
    let unused_word = bits(&[(1, 1), (2, 3), (254, 15), (1, 3), (1, 3), (0, 27), (0, 2)]);
    accepted(&config, &stream(&coded(10, 2, &[&unused_word, &[0x40]])), &["\0\x01"]);
    accepted(&config, &[], &[]);

    let independent = config.independent_frames(true).preset(samples::preset());
    let senders = [independent.clone(), Config::new().independent_frames(true).window(1024)];
    let wire: Vec<u8> =
        senders.iter().flat_map(|sender| frames(sender, &["item"]).remove(0)).collect();
    accepted(&independent.require_end_marker(true), &wire, &["item", "item"]);
}

#[test]
fn the_worked_pivot_payload_decodes_as_described() {
    let payload: Vec<u8> =
        hex_bytes(FORMAT.split("the payload `").nth(1).unwrap().split('`').next().unwrap())
            .collect();
    let wire = stream(&coded(14, 11, &[&MISSISSIPPI_CODE, &payload]));
    assert_eq!(
        decode(&Config::new().checksum(false), &wire),
        (vec![b"Mississippi".to_vec()], None)
    );
}
