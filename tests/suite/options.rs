//! Turning an option on never makes the wire much larger, and does what it should on odd data.

use fastrand::Rng;
use tokio_huffman::{Config, Level, Preset};

use crate::support::data::{self, below};
use crate::support::kinds::{self, ALPHABETS, json};
use crate::support::wire::{decode, encode, frames};

fn json_samples() -> Vec<Vec<u8>> {
    let rng = &mut Rng::with_seed(230);
    (0..500).map(|_| json(rng)).collect()
}

/// The wire's size, once it has been checked.
fn size(config: &Config, items: &[Vec<u8>]) -> usize {
    let wire = encode(config, items);
    assert!(decode(config, &wire) == (items.to_vec(), None));
    wire.len()
}

/// An option may add its bytes to each signature, and to the head of each block.
fn allowed(without: usize, items: usize, signatures: usize) -> usize {
    without + without / 10 + 2 * items + 5 * signatures
}

fn each_option(base: &Config, presets: &[Preset; 2]) -> [(&'static str, Config); 8] {
    let [trained, code] = presets.clone();
    [
        ("a small window", base.clone().window(1024)),
        ("a window", base.clone().window(16 << 10)),
        ("a long window", base.clone().window(1 << 20)),
        ("the priced search", base.clone().level(Level::Smallest)),
        ("planes", base.clone().byte_planes(true)),
        ("a code", base.clone().preset(code)),
        ("a dictionary", base.clone().preset(trained.clone())),
        ("all", base.clone().preset(trained).window(64 << 10).byte_planes(true)),
    ]
}

#[test]
fn no_option_costs_more_than_a_tenth_and_its_framing() {
    let presets = [Preset::train(json_samples(), 4096), Preset::from_samples(json_samples())];
    let mut failures = Vec::new();
    for seed in 0..390 {
        let rng = &mut Rng::with_seed(seed);
        let (bound, independent) = (8 << rng.u32(..11), rng.bool());
        let length = bound + below(rng, bound);
        let kind = &ALPHABETS[seed as usize % ALPHABETS.len()];
        let bytes = (kind.make)(rng, if independent { 4 * length } else { 40_000 });
        let items: Vec<Vec<u8>> = bytes.chunks(length).map(Vec::from).collect();
        let base = Config::new().independent_frames(independent);
        let signatures = if independent { items.len() + 1 } else { 1 };
        let most = allowed(size(&base, &items), items.len(), signatures);
        for (option, config) in each_option(&base, &presets) {
            let with = size(&config, &items);
            if with > most {
                failures.push(format!(
                    "seed {seed}, {} by {length}, {option}: {with} bytes, over {most}",
                    kind.name
                ));
            }
        }
    }
    assert!(failures.is_empty(), "{failures:#?}");
}

#[test]
fn a_lone_frame_of_a_few_byte_values_gets_a_code_of_its_own() {
    let item = [kinds::letters(&mut Rng::with_seed(231), 200, &[0, 1, 2, 3, 4, 5, 6, 7])];
    let presets = [Preset::train(json_samples(), 4096), Preset::from_samples(json_samples())];
    let base = Config::new().independent_frames(true);
    let without = frames(&base, &item)[0].len();
    for (option, config) in each_option(&base, &presets) {
        let with = frames(&config, &item)[0].len();
        assert!(without < 100 && with <= without + 5, "{option}: {with} against {without}");
    }
}

#[test]
fn no_option_punishes_a_short_lone_frame_whatever_its_alphabet() {
    let presets = [Preset::train(json_samples(), 4096), Preset::from_samples(json_samples())];
    let (base, rng) = (Config::new().independent_frames(true), &mut Rng::with_seed(236));
    let letters: Vec<u8> =
        (b'a'..=b'z').chain(b'0'..=b'9').chain(b'A'..=b'Z').chain(128..192).collect();
    let mut failures = Vec::new();
    for distinct in [6, 10, 13, 16, 20, 26, 30, 36, 42, 50, 62, 90] {
        for length in [40, 70, 100, 150, 200, 300, 400, 500, 700].repeat(5) {
            let item = [Vec::from_iter((0..length).map(|_| letters[below(rng, distinct)]))];
            let without = frames(&base, &item)[0].len();
            for (option, config) in each_option(&base, &presets) {
                let with = frames(&config, &item)[0].len();
                if with > without + without / 10 + 5 {
                    failures.push(format!(
                        "{length} of {distinct}, {option}: {with} against {without}"
                    ));
                }
            }
        }
    }
    assert!(failures.is_empty(), "{failures:#?}");
}

#[test]
fn a_preset_for_other_traffic_is_soon_left_behind() {
    let config = Config::new().window(16 << 10);
    let trained = config.clone().preset(Preset::train(json_samples(), 16 << 10));
    let rng = &mut Rng::with_seed(232);
    let shouted = (0..800)
        .flat_map(|number| {
            format!(
                "WARN [{}] DISK/{} AT {}%; RETRY QUEUED\n",
                70_000 + number,
                rng.u8(..4),
                rng.u8(..100)
            )
            .into_bytes()
        })
        .collect();
    for text in [data::text(rng, 32_000), shouted] {
        let items: Vec<Vec<u8>> = text.chunks(100).take(320).map(Vec::from).collect();
        let (with, without) = (size(&trained, &items), size(&config, &items));
        assert!(with <= without + without / 10, "{with} against {without}");
    }
}

#[test]
fn a_dictionary_keeps_a_long_template_in_one_piece() {
    let rng = &mut Rng::with_seed(233);
    let words: Vec<String> =
        (0..400).map(|_| (0..3 + below(rng, 7)).map(|_| rng.lowercase()).collect()).collect();
    let template: String =
        (0..1500).map(|_| format!("{} ", words[below(rng, words.len())])).collect();
    let page = |_| {
        let mut page = template.as_bytes()[..8000].to_vec();
        for at in [700, 3500, 7200] {
            page[at..at + 4].copy_from_slice(rng.u32(1000..10_000).to_string().as_bytes());
        }
        page
    };
    let pages: Vec<Vec<u8>> = (0..220).map(page).collect();
    let config =
        Config::new().independent_frames(true).preset(Preset::train(&pages[..200], 16 << 10));
    let longest = frames(&config, &pages[200..]).iter().map(Vec::len).max();
    assert!(longest <= Some(70), "{longest:?} bytes");
}

#[test]
fn samples_that_fit_are_kept_whole_and_still_give_good_codes() {
    let rng = &mut Rng::with_seed(234);
    let lone = |preset| Config::new().independent_frames(true).preset(preset);
    for document in [data::text(rng, 2000), data::noise(rng, 2000), data::noise(rng, 12_000)] {
        let frame = frames(&lone(Preset::train([&document], 16 << 10)), &[&document]).remove(0);
        assert!(frame.len() <= 40, "{} bytes", frame.len());
    }
    let (samples, sent) = (json_samples(), (0..100).map(|_| json(rng)).collect::<Vec<_>>());
    let [whole, chosen] =
        [16 << 10, 1000].map(|room| size(&lone(Preset::train(&samples[..100], room)), &sent));
    assert!(whole <= chosen + chosen / 20, "{whole} against {chosen}");
}

#[test]
fn counters_and_sparse_bytes_gain_from_any_window() {
    let counters: Vec<u8> = (0..8192_u64).flat_map(u64::to_le_bytes).collect();
    let rng = &mut Rng::with_seed(235);
    let mut sparse = || kinds::sparse(rng, 65_536);
    for independent in [false, true] {
        let base = Config::new().independent_frames(independent);
        for config in [base.clone().window(64 << 10), base.window(1 << 20)] {
            for (item, most) in
                [(counters.clone(), 12_500), (sparse(), 350), (sparse(), 350), (sparse(), 350)]
            {
                let bytes = size(&config, &[item]);
                assert!(bytes <= most, "{bytes} bytes, over {most}, with {config:?}");
            }
        }
    }
}
