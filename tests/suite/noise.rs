//! Noise is not searched, and a connection's first messages do not grow. Neither may cost what a search finds.

use fastrand::Rng;
use tokio_huffman::{Config, Level};

use crate::support::data::{self, noise};
use crate::support::levels::LEVELS;
use crate::support::wire::{decode, frames, frames_with_secrets};

const WITH_WINDOW: [Level; 3] = [Level::Light, Level::Balanced, Level::Smallest];

fn at(level: Level) -> Config {
    Config::new().level(level).checksum(false)
}

/// The size of each item's frame, once the round trip has been checked.
fn sizes(level: Level, items: &[Vec<u8>]) -> Vec<usize> {
    let frames = frames(&at(level), items);
    assert!(decode(&at(level), &frames.concat()) == (items.to_vec(), None));
    frames[..items.len()].iter().map(Vec::len).collect()
}

fn noises(rng: &mut Rng, count: usize, length: usize) -> Vec<Vec<u8>> {
    (0..count).map(|_| noise(rng, length)).collect()
}

#[test]
fn noise_that_is_sent_again_is_found_whole_or_shifted() {
    let rng = &mut Rng::with_seed(320);
    for level in WITH_WINDOW {
        for (length, shift) in [(100, 0), (100, 3), (1400, 0), (1400, 7), (4096, 0), (4096, 100)] {
            let mut items = noises(rng, 60, length);
            items.push([&noise(rng, shift)[..], &items[58]].concat());
            let size = sizes(level, &items)[60];
            assert!(size <= shift + 40, "{size} bytes for {length} shifted by {shift} at {level}");
        }
    }
}

#[test]
fn a_fixed_header_before_a_random_body_is_found() {
    let rng = &mut Rng::with_seed(321);
    for level in WITH_WINDOW {
        for length in [100, 1400, 4096] {
            let header = noise(rng, 32 + length / 100);
            let mut items = noises(rng, 40, length);
            items.extend((0..200).map(|_| [&header[..], &noise(rng, length)].concat()));
            let mean = sizes(level, &items)[140..].iter().sum::<usize>() / 100;
            assert!(mean <= length + 24, "{mean} bytes for {length} at {level}");
        }
    }
}

#[test]
fn text_after_noise_or_in_turns_with_it_is_about_as_small_as_alone() {
    let rng = &mut Rng::with_seed(322);
    let lines = Vec::from_iter((0..400).map(|_| data::log_line(rng)));
    for level in WITH_WINDOW {
        let alone: usize = sizes(level, &lines).iter().sum();
        for length in [100, 400, 400, 400, 1400, 4096] {
            let items = [noises(rng, 300, length), lines.clone()].concat();
            let after: usize = sizes(level, &items)[300..].iter().sum();
            assert!(after <= alone * 11 / 10, "{after} against {alone} after {length} at {level}");
        }
        let items = Vec::from_iter(lines.iter().flat_map(|line| [line.clone(), noise(rng, 100)]));
        let in_turns: usize = sizes(level, &items).iter().step_by(2).sum();
        assert!(in_turns <= alone * 12 / 10, "{in_turns} against {alone} in turns at {level}");
    }
}

#[test]
fn whether_a_secret_is_noise_changes_no_other_frame() {
    let rng = &mut Rng::with_seed(323);
    let public = [noises(rng, 30, 100), vec![data::log_line(rng); 30]].concat();
    for level in WITH_WINDOW {
        let [first, second] = [noise(rng, 3000), data::text(rng, 3000)].map(|secret| {
            let items = Vec::from_iter(public.iter().flat_map(|item| [item, &secret]));
            let frames = frames_with_secrets(&at(level), &items, |number| number % 2 == 1);
            Vec::from_iter(frames.into_iter().step_by(2))
        });
        assert!(first == second, "at {level}");
    }
}

#[test]
fn the_first_binary_messages_do_not_grow() {
    let rng = &mut Rng::with_seed(324);
    for _ in 0..20 {
        let fixed = noise(rng, 32);
        let items = Vec::from_iter((0..10).map(|_| [&fixed[..], &noise(rng, 32)].concat()));
        for level in LEVELS {
            let sizes = sizes(level, &items);
            let most = if level == Level::HuffmanOnly { 680 } else { 469 };
            assert!(sizes.iter().sum::<usize>() <= most, "{sizes:?} at {level}");
            assert!(sizes.iter().all(|&size| size <= 80), "{sizes:?} at {level}");
        }
    }
}

#[test]
fn first_messages_of_few_different_bytes_get_their_code_at_once() {
    let rng = &mut Rng::with_seed(325);
    let mut message = || Vec::from_iter((0..200).map(|_| 128 + 3 * rng.u8(..16)));
    let items = Vec::from_iter((0..10).map(|_| message()));
    for level in WITH_WINDOW {
        let total: usize = sizes(level, &items).iter().sum();
        assert!(total <= 1200, "{total} bytes for 2,000 of 4 bits each at {level}");
    }
}
