//! The promises about size, on generated data.

use fastrand::Rng;
use tokio_huffman::tree::Tree;
use tokio_huffman::{Config, Layout};

use crate::support::data::{self, Alphabet};
use crate::support::wire::{encode, frames};

/// The bytes that one optimal code for all of `data` needs.
fn optimal_len(data: &[u8]) -> f64 {
    let mut counts = [0; 256];
    data.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
    let tree = Tree::from_counts(counts.into_iter().enumerate().filter(|&(_, count)| count > 0));
    tree.leaves()
        .iter()
        .zip(tree.depths())
        .map(|(&byte, &depth)| counts[byte] * depth as u64)
        .sum::<u64>() as f64
        / 8.0
}

fn allowed_len(items: &[Vec<u8>]) -> f64 {
    1.02 * optimal_len(&items.concat()) + 9.0 * items.len() as f64
}

fn assert_close_to_one_code(items: &[Vec<u8>], wire_len: usize) {
    let allowed = allowed_len(items);
    assert!(wire_len as f64 <= allowed, "{wire_len} bytes, and {allowed} are allowed");
}

#[test]
fn small_items_cost_one_code_and_nine_bytes_each() {
    let rng = &mut Rng::with_seed(50);
    let lines: Vec<Vec<u8>> = (0..3000).map(|_| data::log_line(rng)).collect();
    assert_close_to_one_code(&lines, encode(&Config::new(), &lines).len());
    for len in [5, 20, 50, 100, 200, 255, 256, 400, 1000, 1500] {
        let items: Vec<Vec<u8>> = (0..300_000 / len).map(|_| data::text(rng, len)).collect();
        assert_close_to_one_code(&items, encode(&Config::new(), &items).len());
    }
}

#[test]
fn short_streams_of_json_lines_are_within_the_same_bound_on_average() {
    let mut excess = 0.0;
    for seed in 0..8 {
        let rng = &mut Rng::with_seed(seed);
        let record = |_| {
            let [name, note] =
                [20, 200].map(|len| String::from_utf8(data::text(rng, len)).unwrap());
            let key: String = (0..10).map(|_| rng.alphanumeric()).collect();
            format!(
                "{{\"key\":\"{key}\",\"name\":{name:?},\"price\":{},\"note\":{note:?}}}\n",
                rng.f32()
            )
            .into_bytes()
        };
        let lines: Vec<Vec<u8>> = (0..240).map(record).collect();
        excess += encode(&Config::new(), &lines).len() as f64 - allowed_len(&lines);
    }
    assert!(excess <= 0.0, "{excess} bytes over");
}

#[test]
fn the_code_follows_a_change_of_traffic() {
    let rng = &mut Rng::with_seed(51);
    // The first needs no byte that log lines lack, and the others need many.
    for alphabet in [&b"0123456789"[..], b"ABCDEFGHIJKLMNOP", b"\xf0\xf1\xf2\xf3"] {
        let mut items: Vec<Vec<u8>> = (0..4000).map(|_| data::log_line(rng)).collect();
        items.extend(
            (0..3000).map(|_| (0..80).map(|_| alphabet[rng.usize(..alphabet.len())]).collect()),
        );
        let frames = frames(&Config::new(), &items);
        assert_close_to_one_code(&items[5500..], frames[5500..7000].concat().len());
    }
}

#[test]
fn a_stray_byte_costs_a_patch_and_no_new_code() {
    let rng = &mut Rng::with_seed(52);
    let mut items: Vec<Vec<u8>> = (0..2000).map(|_| data::log_line(rng)).collect();
    let plain = encode(&Config::new(), &items).len();
    (0..100).for_each(|index| items[20 * index + 10][5] = 128 + index as u8);
    let extra = encode(&Config::new(), &items).len() - plain;
    assert!(extra < 100 * 20, "{extra} bytes for 100 strays");
}

#[test]
fn noise_grows_by_twelve_bytes_an_item_at_most() {
    let rng = &mut Rng::with_seed(53);
    for config in [
        Config::new(),
        Config::new().layout(Layout::Pivot),
        Config::new().independent_frames(true),
        Config::new().window(16 << 10).byte_planes(true),
        Config::new().window(1 << 20),
    ] {
        for len in [0, 1, 2, 10, 30, 100, 255, 700, 2047, 2048, 5000, 65_536, 65_537, 1 << 20] {
            let items: Vec<Vec<u8>> =
                (0..(100_000 / (len + 1)).clamp(1, 500)).map(|_| data::noise(rng, len)).collect();
            for frame in frames(&config, &items) {
                assert!(frame.len() <= len + 12 + len / 5000, "{} bytes for {len}", frame.len());
            }
        }
    }
}

#[test]
fn noise_grows_by_thirteen_to_sixteen_bytes_in_a_lone_frame_with_a_dictionary() {
    let (rng, config) = (&mut Rng::with_seed(55), Config::new().independent_frames(true));
    let config = config.preset(crate::support::samples::trained_preset());
    for len in [1, 3, 4, 100, 511, 512, 5000, 65_535, 65_536] {
        let growth = frames(&config, &[data::noise(rng, len)])[0].len() - len;
        assert!((13..=16).contains(&growth), "{growth} more bytes for {len}");
    }
}

#[test]
fn blocks_are_close_to_optimal_in_both_layouts() {
    let rng = &mut Rng::with_seed(54);
    for _ in 0..40 {
        let item = Alphabet::new(rng).bytes(rng, 200_000);
        let [lanes, pivot] = [Layout::Lanes, Layout::Pivot]
            .map(|layout| encode(&Config::new().layout(layout), &[&item]).len() as f64);
        let tree = Tree::canonical(&item);
        let best = tree.encode(&item).unwrap().len() as f64 / 8.0;
        assert!(lanes <= 1.005 * best + 250.0, "{lanes} against {best}");
        assert!(pivot <= 1.01 * lanes, "{pivot} against {lanes}");
    }
}
