//! Whatever an encoder accepts comes back, under any options and with any preset.

use fastrand::Rng;
use tokio_huffman::{Config, Preset};

use crate::support::data::{self, below};
use crate::support::reference;
use crate::support::wire::{Setup, decode, encode};

/// Bytes that are often empty, tiny or mostly zero, as those look like a buffer's padding.
fn awkward_bytes(rng: &mut Rng) -> Vec<u8> {
    let bound = 1 << rng.u32(..12);
    let length = below(rng, bound);
    match rng.u8(..6) {
        0 => vec![0; length],
        1 => [vec![0; below(rng, 12)], data::text(rng, length)].concat(),
        2 => (0..length).map(|_| rng.u8(..).saturating_sub(230)).collect(),
        3 => data::noise(rng, length),
        4 => data::array(rng, 4, length),
        _ => data::text(rng, length),
    }
}

#[test]
fn any_items_come_back_under_any_options() {
    for seed in 0..1500 {
        let rng = &mut Rng::with_seed(seed);
        let samples: Vec<Vec<u8>> = (0..below(rng, 4)).map(|_| awkward_bytes(rng)).collect();
        let setup = Setup::drawn(rng.u64(..).to_le_bytes(), &samples);
        let mut items: Vec<Vec<u8>> = (0..below(rng, 6)).map(|_| awkward_bytes(rng)).collect();
        items.extend(samples);
        let wire = setup.encode(&items);
        let (decoded, error) = decode(&setup.config(), &wire);
        assert!(decoded == items && error.is_none(), "seed {seed}: {error:?}");
        assert!(reference::decode(&wire, &setup.settings()).items == items, "seed {seed}");
    }
}

#[test]
fn an_empty_dictionary_matches_nothing() {
    let config = Config::new().window(128 << 10).preset(Preset::train([b""; 0], 16 << 10));
    let item = b"\0\0\0\0\0\0\0\x05hello".to_vec();
    assert_eq!(decode(&config, &encode(&config, &[&item])), (vec![item], None));
}
