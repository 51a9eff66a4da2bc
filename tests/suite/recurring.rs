//! Values that recur from a set, and replies that keep coming.

use fastrand::Rng;
use tokio_huffman::{Config, HuffmanEncoder, Level, MemoryPool};
use tokio_util::codec::Encoder;

use crate::support::numbers::{SETS, Shape, drawn, ids};
use crate::support::wire::{decode, encode, frames};
use crate::support::{data, kinds};

fn size(level: Level, bytes: &[u8], write: usize) -> usize {
    let config = Config::new().level(level);
    let wire = encode(&config, &Vec::from_iter(bytes.chunks(write)));
    assert!(decode(&config, &wire).0.concat() == bytes);
    wire.len()
}

#[test]
fn balanced_finds_them_and_smallest_is_no_larger() {
    // The shares of their lengths that zstd's default level leaves of 2 MiB in writes of 16 KiB, rounded.
    let by_zstd = [0.32, 0.41, 0.11, 0.51, 0.42, 0.25, 0.44, 0.04, 0.035];
    for (Shape(name, make), by_zstd) in SETS.iter().zip(by_zstd) {
        let bytes = make(&mut Rng::with_seed(510), 2 << 20);
        let balanced = size(Level::Balanced, &bytes, 16 << 10);
        let share = balanced as f64 / bytes.len() as f64;
        assert!(share < 1.2 * by_zstd, "{name}: {share}");
        assert!(size(Level::Smallest, &bytes, 16 << 10) <= balanced + balanced / 50, "{name}");
    }
}

#[test]
fn they_are_also_found_where_columns_or_the_dense_finder_gain_a_little() {
    const LENGTH: usize = 3 << 20;
    let rng = &mut Rng::with_seed(514);
    let floats = drawn(rng, LENGTH, 5000, |rng| (rng.f64() * 100.0).to_le_bytes().into());
    let mut numbered = |count| {
        let ids = ids(rng, LENGTH / 36 * 32, 32, count);
        let row = |(number, id): (u32, _)| [&number.to_le_bytes()[..], id].concat();
        Vec::from_iter((0..).zip(ids.chunks(32)).flat_map(row))
    };
    // The shares that zstd's default level leaves, as above.
    for (bytes, by_zstd) in [(floats, 0.28), (numbered(4000), 0.165), (numbered(20_000), 0.46)] {
        let share = size(Level::Balanced, &bytes, 16 << 10) as f64 / bytes.len() as f64;
        assert!(share < 1.2 * by_zstd, "{share} against {by_zstd}");
    }
}

#[test]
fn they_are_also_found_among_short_matches_and_cheap_bytes() {
    const LENGTH: usize = 2_000_000;
    let rng = &mut Rng::with_seed(521);
    let small = |rng: &mut Rng| rng.u64(..1 << 32).to_le_bytes().into();
    let price = |rng: &mut Rng| (f64::from(rng.u32(..100_000)) / 100.0).to_le_bytes().into();
    for (bytes, write, by_zstd) in [
        (drawn(rng, LENGTH, 500, small), 16 << 10, 0.216),
        (drawn(rng, LENGTH, 2000, small), 1024, 0.274),
        (drawn(rng, LENGTH, 2000, price), 1024, 0.327),
        (ids(rng, LENGTH, 6, 200), 1024, 0.265),
    ] {
        let share = size(Level::Balanced, &bytes, write) as f64 / bytes.len() as f64;
        assert!(share < 1.2 * by_zstd, "{share} against {by_zstd}");
    }
}

#[test]
fn smallest_is_no_larger_on_short_ids_or_a_large_set_in_columns() {
    let rng = &mut Rng::with_seed(522);
    let line = |rng: &mut Rng| format!("{:016x}-{:016x}\n", rng.u64(..), rng.u64(..)).into_bytes();
    for bytes in [ids(rng, 3 << 20, 5, 1000), drawn(rng, 3 << 20, 20_000, line)] {
        let [balanced, smallest] =
            [Level::Balanced, Level::Smallest].map(|at| size(at, &bytes, 16 << 10));
        assert!(smallest <= balanced + balanced / 50, "{smallest} against {balanced}");
    }
}

#[test]
fn counters_stay_in_columns_while_those_win_and_no_longer() {
    let lines = |line: fn(u64) -> String| {
        Vec::from_iter((0..).flat_map(|number| line(number).into_bytes()).take(3_000_000))
    };
    for (bytes, by_zstd) in [
        (lines(|number| format!("SET user:{number} 1\r\n")), 0.022),
        (lines(|number| format!("{}\n", 10_000 + 1000 * number)), 0.029),
        (lines(|number| format!("{:x}\n", 123_456_789_012 + 1000 * number)), 0.097),
    ] {
        let share = size(Level::Balanced, &bytes, 64 << 10) as f64 / bytes.len() as f64;
        assert!(share < 1.25 * by_zstd, "{share} against {by_zstd}");
    }
}

#[test]
fn a_narrow_win_of_columns_keeps_no_level_from_a_set() {
    let head = br#"{"type":"event","source":"gateway","id":"#;
    // Whether columns win at first is a matter of chance.
    for seed in 515..521 {
        let ids = ids(&mut Rng::with_seed(seed), 160_000, 8, 4000);
        let lines = Vec::from_iter(ids.chunks(8).flat_map(|id| [head, id, b"}\n"].concat()));
        let [balanced, smallest] =
            [Level::Balanced, Level::Smallest].map(|at| size(at, &lines, 1024));
        // zstd's default level leaves 0.116.
        assert!(balanced < lines.len() / 9, "seed {seed}: {balanced}");
        assert!(smallest <= balanced + balanced / 50, "seed {seed}: {smallest} against {balanced}");
    }
}

#[test]
fn a_reply_whose_last_copy_is_in_the_window_is_always_found() {
    let rng = &mut Rng::with_seed(511);
    for (length, write) in [(300_000, 16 << 10), (1_500_000, 1 << 20)] {
        let reply = kinds::phrases(rng, length);
        let mut encoder = HuffmanEncoder::with_config(Config::new().level(Level::Balanced));
        let mut send = |bytes: &[u8]| {
            let mut wire = bytes::BytesMut::new();
            bytes.chunks(write).for_each(|item| encoder.encode(item, &mut wire).unwrap());
            wire.len()
        };
        send(&reply);
        for round in 0..12 {
            send(&kinds::phrases(rng, 100_000 + 77 * round));
            let size = send(&reply);
            assert!(size < 10_000, "{size} bytes in round {round}");
        }
    }
}

#[test]
fn only_a_connection_that_gains_gets_the_larger_table_and_a_pool_counts_it_for_all() {
    let rng = &mut Rng::with_seed(512);
    let [noise, values] = [data::noise(rng, 2 << 20), ids(rng, 2 << 20, 16, 20_000)].map(|bytes| {
        let pool = MemoryPool::new(1 << 30);
        let mut encoder = HuffmanEncoder::with_config(
            Config::new().level(Level::Balanced).memory_pool(pool.clone()),
        );
        let send = || {
            bytes
                .chunks(16_000)
                .for_each(|item| encoder.encode(item, &mut bytes::BytesMut::new()).unwrap())
        };
        [allocation_counter::measure(send).bytes_current as usize, pool.used()]
    });
    assert_eq!(noise[1], values[1]);
    assert!(values[0] <= values[1] + (32 << 10), "{values:?}");
    assert!((512 << 10..=1 << 20).contains(&(values[0] - noise[0])), "{noise:?} and {values:?}");
}

#[test]
fn noise_after_a_set_is_stored() {
    let rng = &mut Rng::with_seed(513);
    let bytes = [ids(rng, 200_000, 5, 4096), data::noise(rng, 400_000)].concat();
    let frames =
        frames(&Config::new().level(Level::Balanced), &Vec::from_iter(bytes.chunks(20_000)));
    assert!(frames[9].len() < 12_000 && frames[10..30].iter().all(|frame| frame.len() <= 20_008));
}
