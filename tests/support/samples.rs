//! Small streams that between them have every kind of frame and block.

use std::sync::LazyLock;

use fastrand::Rng;
use tokio_huffman::Preset;

use super::data::{array, below, log_line, noise, text};
use super::numbers::{arrays, drifting, times};
use super::wire::Setup;

pub struct Sample {
    pub name: &'static str,
    pub setup: Setup,
    pub items: Vec<Vec<u8>>,
}

pub fn preset() -> Preset {
    static PRESET: LazyLock<Preset> =
        LazyLock::new(|| Preset::from_samples([text(&mut Rng::with_seed(10), 8000)]));
    PRESET.clone()
}

pub fn trained_preset() -> Preset {
    static PRESET: LazyLock<Preset> = LazyLock::new(|| {
        let rng = &mut Rng::with_seed(12);
        Preset::train((0..300).map(|_| log_line(rng)), 1024)
    });
    PRESET.clone()
}

pub fn samples() -> Vec<Sample> {
    let mut samples = version_1_samples();
    samples.extend(version_2_samples());
    samples.extend(version_3_samples());
    samples.extend(version_4_samples());
    samples
}

fn version_4_samples() -> Vec<Sample> {
    let rng = &mut Rng::with_seed(15);
    let records = drifting(rng, 3000, &[2, 4, 8, 1, 3], false);
    let mut items = Vec::from_iter(records.chunks(1001).map(Vec::from));
    items.extend([
        log_line(rng),
        drifting(rng, 1200, &[3, 8], true),
        array(rng, 4, 1100),
        times(rng, 900),
    ]);
    let lines = Vec::from_iter((0..6).map(|_| log_line(rng)));
    let sample = |name, number, items: &[Vec<u8>]| Sample {
        name,
        setup: Setup { with_secrets: false, ..Setup::of_any_window(number) },
        items: items.to_vec(),
    };
    vec![
        sample("columns", 64, &items),
        sample("columns-pieces", 256 + 64, &[arrays(rng, 14_000)]),
        sample("independent-4", 32 + 8 + 4, &lines),
        sample(MARKERS, 32, &lines),
    ]
}

/// The sample that has a wish, a void frame and a restart, and so is not written by an encoder alone.
pub const MARKERS: &str = "markers";

fn version_3_samples() -> Vec<Sample> {
    let rng = &mut Rng::with_seed(14);
    let lines: Vec<Vec<u8>> = (0..12).map(|_| log_line(rng)).collect();
    let page = |number: usize| -> Vec<u8> {
        lines
            .iter()
            .cycle()
            .take(70)
            .zip(0..)
            .flat_map(|(line, at)| [line, (at * number % 23).to_string().as_bytes()].concat())
            .collect()
    };
    // The runs put the first page out of reach of version 2, and make the ring go round.
    let gap = [vec![0; 65_536], vec![1; 4000]].concat();
    let replies = [page(1), gap.clone(), page(2), lines[3].clone(), gap, page(1), noise(rng, 20)];
    let item = [[&lines.concat()[..], &[0; 66_000], &lines.concat()].concat(), lines[0].repeat(3)];
    let sample = |name, number: u16, items: &[Vec<u8>]| Sample {
        name,
        setup: Setup { with_secrets: false, ..Setup::of_any_window(256 + number) },
        items: items.to_vec(),
    };
    vec![sample("long-window", 0, &replies), sample("independent-long-window", 8 + 4, &item)]
}

fn version_2_samples() -> Vec<Sample> {
    let rng = &mut Rng::with_seed(13);
    // Enough digits to earn a code of their own, and enough lines to go round a 1 KiB window.
    let mut messages: Vec<Vec<u8>> = (0..16).map(|_| log_line(rng)).collect();
    messages.extend((0..4).map(|_| (0..240).map(|_| rng.u8(b'0'..b'4')).collect()));
    messages.extend([vec![], vec![b'z'; 90], noise(rng, 20), b"ab".repeat(50), text(rng, 500)]);
    messages.push([log_line(rng), vec![0xf7, 0xff, 0x80]].concat());
    let blocks = vec![text(rng, 4200), b"far apart ".repeat(6560)];
    let numbers = array(rng, 4, 2100);
    let arrays = vec![
        numbers[..1051].to_vec(),
        numbers[1051..].to_vec(),
        array(rng, 2, 1024),
        array(rng, 8, 1100),
    ];

    let sample = |name, number, with_secrets, items: &[Vec<u8>]| Sample {
        name,
        setup: Setup { with_secrets, ..Setup::any(number) },
        items: items.to_vec(),
    };
    vec![
        sample("window", 16, false, &messages),
        sample("window-secrets", 32, true, &messages),
        sample("window-preset", 16 + 8, false, &messages),
        sample("window-blocks", 48, false, &blocks),
        sample("planes", 64, false, &arrays),
        sample("trained", 128 + 16 + 8, false, &messages),
        sample("independent-trained", 128 + 8 + 4, false, &messages),
    ]
}

fn version_1_samples() -> Vec<Sample> {
    let rng = &mut Rng::with_seed(11);
    let stray = |mut item: Vec<u8>| {
        item[2] = 0xfe;
        item
    };
    let mut lines: Vec<Vec<u8>> = (0..8).map(|_| log_line(rng)).collect();
    let again = |len| lines.concat()[..len].to_vec();
    let others = [
        vec![],
        vec![],
        vec![b'z'; 90],
        noise(rng, 20),
        again(9),
        again(30),
        again(300),
        stray(again(60)),
    ];
    lines.extend(others);

    // From 14 KiB up a code is built from a sample, which misses the stray byte.
    let mut skewed = |alphabet: &[u8], len| {
        (0..len).map(|_| alphabet[below(rng, alphabet.len())]).collect::<Vec<u8>>()
    };
    let blocks = vec![
        skewed(b"aaaaaabbcdef", 2100),
        skewed(b"aaaaaabbcdef", 2048),
        stray(skewed(b"aaaaaabbcdef", 2050)),
    ];
    let long = vec![
        [vec![0; 65_536], skewed(b"01", 16_500)].concat(),
        stray(skewed(b"xxxxxxxxxxxxxxyz", 16_000)),
    ];

    let preset = preset();
    let sample = |name, number, items: &[Vec<u8>]| Sample {
        name,
        setup: Setup::numbered(number, &preset),
        items: items.to_vec(),
    };
    vec![
        sample("lines", 0, &lines),
        sample("lanes", 0, &blocks),
        sample("pivot", 1, &blocks),
        sample("long-lanes", 0, &long),
        sample("long-pivot", 1, &long),
        sample("no-checksum", 2, &lines),
        sample("preset", 8, &lines),
        sample("independent", 4, &lines),
        sample("independent-preset", 12, &lines),
    ]
}
