//! The most work and memory that a peer can ask for, under a hard memory cap.

#[path = "../tests/support/mod.rs"]
mod support;

use std::alloc::System;
use std::sync::LazyLock;
use std::time::Instant;

use bytes::BytesMut;
use cap::Cap;
use fastrand::Rng;
use support::forge::{
    MISSISSIPPI_CODE, SIGNATURE, bits, brief, coded, compact, escape_codes, escaped, head, long,
    matched, run, stream, stream_2, stream_3, stream_4,
};
use support::{data, wire};
use tokio_huffman::{Config, HuffmanDecoder, HuffmanEncoder, Level, Preset};
use tokio_util::codec::{Decoder, Encoder};

#[global_allocator]
static ALLOCATOR: Cap<System> = Cap::new(System, usize::MAX);

/// What a case may allocate: one item of the default limit, and a read buffer that has doubled. Or
/// else the largest window, with the half of it that it grows from.
const MEMORY_CAP: usize = 26 << 20;

const INPUT: usize = 2 << 20;
const READ: usize = 8 << 10;

fn main() {
    println!(
        "| stream | ns a byte in | ns a byte in and out | bytes out a byte in | peak KiB | outcome |"
    );
    println!("| --- | ---: | ---: | ---: | ---: | --- |");
    let config = Config::new().checksum(false);
    // The starting tables are built once, for all connections.
    wire::encode(&config.clone().window(1024), &["start"]);
    let repeated = |frame: Vec<u8>| stream(&frame.repeat(INPUT.div_ceil(frame.len())));
    let rng = &mut Rng::with_seed(1);
    let lines: Vec<Vec<u8>> = (0..30_000).map(|_| data::log_line(rng)).collect();
    measure("log lines, for comparison", &wire::encode(&config, &lines), READ);

    // All 256 bytes at length 8 take a 7-byte description.
    let flat = description(&(0..=255).collect::<Vec<u8>>());
    let steep =
        description(&(0..12).flat_map(|byte| vec![byte; 2048 >> byte]).collect::<Vec<u8>>());
    measure(
        "1-byte frames, each a new 4-byte alphabet",
        &repeated(coded(10, 1, &[&MISSISSIPPI_CODE, &[0]])),
        READ,
    );
    measure(
        "1-byte frames, each a new 256-byte alphabet",
        &repeated(coded(10, 1, &[&flat, &[0]])),
        READ,
    );
    measure("the same in Pivot", &repeated(coded(14, 1, &[&flat, &[0]])), READ);
    measure(
        "1 KiB frames, each a new steep code",
        &repeated(coded(10, 1024, &[&steep, &[0; 128], &[0; 5]])),
        READ,
    );
    let deep = [coded(14, 1, &[&steep, &[1; 11]]), coded(12, 1, &[&[1; 11]]).repeat(1000)].concat();
    measure("1-byte Pivot frames, 11 nodes deep", &repeated(deep), READ);
    measure("empty frames", &repeated(head(0, 0)), READ);
    measure("empty streams", &[&SIGNATURE[..], &head(3, 0)].concat().repeat(INPUT / 4), READ);
    measure("1-byte blocks", &repeated(long(256, &run(1).repeat(256))), READ);
    let runs = long(8 << 20, &run(65_536).repeat(128));
    measure("8 MiB runs", &stream(&runs.repeat(50)), READ);
    measure("a claim of 1 GiB", &stream(&head(2, (1 << 30) - 1)), READ);
    measure(
        "a claim of 8 MiB, and silence",
        &stream(&[head(2, 8 << 20), (8_u32 << 20).to_le_bytes().into()].concat()),
        READ,
    );
    measure(
        "an 8 MiB frame, a byte at each read",
        &wire::encode(&config, &[data::noise(rng, 8 << 20)]),
        1,
    );
    version_2(&flat);
    version_3();
    version_4(&flat);
    encoders("a 64 KiB window", &receiver().window(64 << 10));
    encoders("a 16 MiB window", &receiver().window(16 << 20));
    encoders("Level::Smallest", &receiver().level(Level::Smallest));
}

fn version_2(flat: &[u8]) {
    let repeated = |first: Vec<u8>, frame: Vec<u8>| {
        stream_2(16, &[first, frame.repeat(INPUT.div_ceil(frame.len()))].concat())
    };
    let first = || matched::<2>(5, &[[1, 4, 1]], b"a");
    measure(
        "1-byte matched frames, each with four new codes",
        &repeated(Vec::new(), matched::<2>(1, &[], b"a")),
        READ,
    );
    let one_literal = bits(&[escaped(1), escaped(0), (0, 8)]);
    measure(
        "the same with one new 256-byte literal code",
        &repeated(first(), coded(4, 1, &[&[8], flat, &[255], &one_literal])),
        READ,
    );
    // A length value of 0 is the shortest match, and takes one bit, like the other two fields.
    let shortest = coded(4, 3 * 960, &[&[16, 0xc0, 7, 120, 120, 120], &[0; 360], &head(0, 0)]);
    measure("the shortest matches, at distance 1", &repeated(first(), shortest), READ);
    let longest = brief(&compact::<2>(&[[0, 65_536, 0]], b""));
    measure(
        "the longest matches, at distance 1",
        &stream_2(16, &[first(), longest.repeat(5000)].concat()),
        READ,
    );
    let planes = coded(5, 8, &[&[8, 0], &coded(10, 1, &[flat, &[0]]).repeat(8)]);
    measure("8-byte plane frames, each with eight new codes", &repeated(Vec::new(), planes), READ);
    let tiny = [coded(4, 1, &[&escape_codes(0), &compact::<2>(&[], b"a")]), head(3, 0)].concat();
    measure(
        "a new stream with a 64 KiB window and new codes for each byte",
        &stream_2(16, &tiny).repeat(INPUT / tiny.len()),
        READ,
    );
    let tiny = wire::encode(&receiver().window(64 << 10), &["a"]);
    measure(
        "a new stream with a 64 KiB window and dictionary for each byte",
        &tiny.repeat(INPUT / tiny.len()),
        READ,
    );
}

fn version_4(flat: &[u8]) {
    let repeated = |frames: [Vec<u8>; 2], size: usize| {
        stream_4(1, &[frames[0].clone(), frames[1].repeat(size / frames[1].len())].concat())
    };
    let plan = [1, 5, 8, 12, 16, 20, 24, 28];
    let coded_parts = coded(5, 24, &[&plan, &coded(10, 4, &[flat, &[0; 4]]).repeat(6)]);
    measure(
        "24-byte column frames, each with six new codes",
        &repeated([Vec::new(), coded_parts], INPUT),
        READ,
    );
    // All columns are sparse, and all but the first take a carry.
    let plan = [&[1, 255, 5][..], &[6; 255]].concat();
    for length in [1024, 65_536] {
        let frames = [&plan[..], &[0]]
            .map(|opening| coded(5, length, &[opening, &head(1, length / 64), &[0], &head(0, 0)]));
        measure(
            &format!("{length} bytes of 256 constant columns"),
            &repeated(frames, 50_000),
            READ,
        );
    }
}

fn version_3() {
    let config = Config::new().checksum(false).window(16 << 20);
    let tiny = wire::encode(&config, &["a"]);
    measure(
        "a new stream with a 16 MiB window for each byte",
        &tiny.repeat(INPUT / tiny.len()),
        READ,
    );
    let runs = stream_3(24, &run(65_536).repeat(1000));
    measure("runs that fill a 16 MiB window", &runs, READ);
    let refills = stream_3(24, &[run(65_536).repeat(256), head(3, 0)].concat());
    measure("the same, with a new stream whenever it is full", &refills.repeat(20), READ);
    let rng = &mut Rng::with_seed(4);
    let old = data::noise(rng, 12 << 20);
    let scattered: Vec<u8> =
        (0..INPUT / 8).flat_map(|_| &old[rng.usize(..old.len() - 200)..][..200]).copied().collect();
    let items: Vec<&[u8]> = old.chunks(1 << 20).chain(scattered.chunks(1 << 20)).collect();
    measure("matches from all over a 16 MiB window", &wire::encode(&config, &items), READ);
    measure("a claim of a 32 MiB window", &stream_3(25, &run(1)), READ);
}

/// Accepts every stream here, and has the largest dictionary.
fn receiver() -> Config {
    static PRESET: LazyLock<Preset> = LazyLock::new(|| {
        Preset::train(vec![data::noise(&mut Rng::with_seed(2), 80_000); 2], 64 << 10)
    });
    Config::new().checksum(false).preset(PRESET.clone()).max_window(16 << 20)
}

/// Input that makes the match finder work hard for little. Time must not grow with the item.
fn encoders(setting: &str, config: &Config) {
    println!(
        "\n| input to an encoder with every option and {setting} | ns a byte, 100-byte items | 64 KiB items | 2 MiB items | peak KiB |"
    );
    println!("| --- | ---: | ---: | ---: | ---: |");
    let rng = &mut Rng::with_seed(3);
    let words: Vec<Vec<u8>> = (0..500).map(|_| data::noise(rng, 6)).collect();
    let inputs: [(&str, Vec<u8>); 8] = [
        ("log lines, for comparison", data::text(rng, INPUT)),
        ("noise", data::noise(rng, INPUT)),
        ("long runs", (0..INPUT).map(|at| (at / 3001) as u8).collect()),
        ("many near matches", near_matches(rng, 40, 1)),
        ("many long near matches", near_matches(rng, 600, 2)),
        (
            "two bytes at random: a short match everywhere",
            (0..INPUT).map(|_| rng.u8(..2)).collect(),
        ),
        (
            "6-byte words at random: the most sequences",
            (0..INPUT / 6).flat_map(|_| words[rng.usize(..500)].clone()).collect(),
        ),
        (
            "runs that break just too soon",
            (0..INPUT).map(|at| if at % 15 == 0 { rng.u8(1..3) } else { 0 }).collect(),
        ),
    ];
    let config = config.clone().byte_planes(true);
    for (name, input) in &inputs {
        let (before, mut peak) = (ALLOCATOR.allocated(), 0);
        ALLOCATOR.set_limit(before + MEMORY_CAP).unwrap();
        let [small, block, whole] = [100, 64 << 10, INPUT].map(|cut| {
            let once = |_| {
                let (mut encoder, mut wire) =
                    (HuffmanEncoder::with_config(config.clone()), BytesMut::new());
                let start = Instant::now();
                for item in input.chunks(cut) {
                    wire.clear();
                    encoder.encode(item, &mut wire).unwrap();
                }
                peak = peak.max(ALLOCATOR.allocated() - before);
                start.elapsed().as_secs_f64() * 1e9 / input.len() as f64
            };
            (0..3).map(once).fold(f64::MAX, f64::min)
        });
        ALLOCATOR.set_limit(usize::MAX).unwrap();
        println!("| {name} | {small:.1} | {block:.1} | {whole:.1} | {} |", peak >> 10);
    }
}

/// One phrase of `length` again and again, each time with a few `changes`.
fn near_matches(rng: &mut Rng, length: usize, changes: usize) -> Vec<u8> {
    let phrase = data::noise(rng, length);
    let variant = |_| {
        let mut variant = phrase.clone();
        (0..changes).for_each(|_| variant[rng.usize(..length)] ^= 1);
        variant
    };
    (0..INPUT / length).flat_map(variant).collect()
}

fn description(sample: &[u8]) -> Vec<u8> {
    let saved = Preset::from_samples([sample]).to_bytes();
    saved[3..saved.len() - 4].to_vec()
}

/// Prints the quickest of three runs.
fn measure(name: &str, wire: &[u8], read: usize) {
    let config = receiver();
    let before = ALLOCATOR.allocated();
    ALLOCATOR.set_limit(before + MEMORY_CAP).unwrap();
    let (mut seconds, mut peak) = (f64::MAX, 0);
    let (mut plain, mut outcome) = (0, Ok(()));
    for _ in 0..3 {
        let (mut decoder, mut buffer) =
            (HuffmanDecoder::with_config(config.clone()), BytesMut::new());
        let start = Instant::now();
        outcome = wire.chunks(read).try_for_each(|piece| {
            buffer.extend_from_slice(piece);
            loop {
                let item = decoder.decode(&mut buffer)?;
                peak = peak.max(ALLOCATOR.allocated() - before);
                if item.is_none() {
                    return std::io::Result::Ok(());
                }
            }
        });
        seconds = seconds.min(start.elapsed().as_secs_f64());
        plain = decoder.stats().plain_bytes;
    }
    ALLOCATOR.set_limit(usize::MAX).unwrap();
    let (nanos, bytes_in, bytes_out) = (seconds * 1e9, wire.len() as f64, plain as f64);
    let outcome = outcome.map_or_else(|error| error.to_string(), |()| "accepted".to_owned());
    println!(
        "| {name} | {:.1} | {:.2} | {:.1} | {} | {outcome} |",
        nanos / bytes_in,
        nanos / (bytes_in + bytes_out),
        bytes_out / bytes_in,
        peak >> 10
    );
}
