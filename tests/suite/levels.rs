//! The four levels.

use bytes::Bytes;
use fastrand::Rng;
use futures::{SinkExt, TryStreamExt};
use tokio_huffman::{Config, Error, HuffmanCodec, Level, Sending};
use tokio_util::codec::Framed;

use crate::footprint;
use crate::support::kinds::{self, STRUCTURES};
use crate::support::levels::LEVELS;
use crate::support::transport::tcp_pair;
use crate::support::wire::{decode, encode, frames};
use crate::support::{bounded, data};

fn at(level: Level) -> Config {
    Config::new().level(level)
}

/// The size of the frames from item `first` on, without checksums, once the round trip has been checked.
fn size_from(level: Level, items: &[Vec<u8>], first: usize) -> usize {
    let config = at(level).checksum(false);
    let frames = frames(&config, items);
    assert!(decode(&config, &frames.concat()) == (items.to_vec(), None));
    frames[first..items.len()].concat().len()
}

#[test]
fn names_go_both_ways_and_an_error_lists_them() {
    for (level, name) in LEVELS.into_iter().zip(["huffman-only", "light", "balanced", "smallest"]) {
        assert_eq!(level.to_string(), name);
        assert_eq!(format!(" {}\n", name.to_uppercase().replace('-', "_")).parse(), Ok(level));
    }
    for (sending, name) in [
        (Sending::Plain, "plain"),
        (Sending::LikePeer, "like-peer"),
        (Sending::Compressed, "compressed"),
    ] {
        assert_eq!((sending.to_string(), name.parse()), (name.to_owned(), Ok(sending)));
    }
    let error = "3".parse::<Level>().unwrap_err().to_string();
    assert_eq!(error, r#""3" is not one of: huffman-only, light, balanced, smallest"#);
    assert!(
        "".parse::<Sending>().unwrap_err().to_string().ends_with("plain, like-peer, compressed")
    );
}

#[test]
fn a_level_sets_three_things_and_another_call_changes_one() {
    let rng = &mut Rng::with_seed(260);
    let items = [data::text(rng, 20_000), data::array(rng, 4, 20_000)];
    let wire = |config: Config| encode(&config, &items);
    assert!(wire(at(Level::Smallest).level(Level::HuffmanOnly)) == wire(Config::new()));
    assert!(wire(at(Level::Light)) == wire(Config::new().window(16 << 10)));
    assert!(wire(at(Level::Balanced)) == wire(Config::new().window(2 << 20).byte_planes(true)));
    assert!(
        wire(Config::new().window(16 << 10).byte_planes(false).level(Level::Balanced))
            == wire(at(Level::Light))
    );
    let priced = wire(at(Level::Smallest).window(16 << 10).byte_planes(false));
    let greedy = wire(at(Level::Light));
    assert!(priced[..4] == greedy[..4] && priced.len() < greedy.len());
    let others = Config::new().checksum(false).independent_frames(true);
    assert!(wire(others.clone().level(Level::Light)) == wire(others.window(16 << 10)));
}

#[test]
fn every_level_is_read_unless_a_limit_is_set() {
    let items = data::repeating_items(&mut Rng::with_seed(261), 10);
    for sender in LEVELS {
        let wire = encode(&at(sender), &items);
        assert!(decode(&Config::new(), &wire) == (items.clone(), None));
        let reader = tokio_huffman::blocking::Reader::new(&wire[..]);
        assert!(std::io::Read::bytes(reader).map(Result::unwrap).eq(items.concat()));
        for receiver in LEVELS {
            assert!(decode(&at(receiver).window(1024), &wire) == (items.clone(), None));
        }
    }
    let wire = encode(&at(Level::Balanced), &items);
    for receiver in [
        at(Level::Balanced).max_window(64 << 10),
        Config::new().max_window(64 << 10).level(Level::Balanced),
    ] {
        assert_matches!(
            decode(&receiver, &wire).1,
            Some(Error::WindowTooLarge { size: 0x20_0000, limit: 65_536, .. })
        );
    }
}

#[test]
fn random_items_are_found_again_in_another_order() {
    let rng = &mut Rng::with_seed(262);
    for (length, count, header) in [(100, 3000, 0), (60, 3000, 0), (150, 2000, 4), (400, 1000, 8)] {
        let bodies: Vec<Vec<u8>> = (0..count).map(|_| data::noise(rng, length)).collect();
        let again = (0..count).map(|number| &bodies[number * 1237 % count]);
        let items: Vec<Vec<u8>> = bodies
            .iter()
            .chain(again)
            .map(|body| [&data::noise(rng, header)[..], body].concat())
            .collect();
        for level in [Level::Balanced, Level::Smallest] {
            let each = size_from(level, &items, count) / count - header;
            assert!(each <= 16, "{each} bytes for {length} at {level}");
        }
    }
}

#[test]
fn a_lightly_edited_text_gets_codes_of_its_own() {
    let rng = &mut Rng::with_seed(263);
    for (length, period) in [(30_000, 100), (60_000, 70), (12_000, 120)] {
        let first = kinds::prose(rng, length);
        let mut second = first.clone();
        second.iter_mut().step_by(period).for_each(|byte| *byte ^= 1);
        let size = size_from(Level::Balanced, &[first, second], 1);
        assert!(size <= 40 + 19 * length / period / 10, "{size} bytes for {length} by {period}");
    }
}

#[test]
fn the_priced_search_finds_the_pattern_in_numerals() {
    let size = size_from(Level::Smallest, &[kinds::numerals(60_000)], 0);
    assert!(size <= 8800, "{size} bytes");
}

#[test]
fn the_priced_search_finds_a_long_repeat_among_many_short_ones() {
    for (seed, [count, width]) in
        (0..).zip([[16, 32], [16, 32], [8, 16], [64, 20], [4, 64], [16, 8]])
    {
        let item = kinds::tiles(&mut Rng::with_seed(seed), 100_000, count, width);
        let size = size_from(Level::Smallest, &[item.clone(), item], 1);
        assert!(size <= 300, "{size} bytes for {count} of {width}");
    }
}

#[test]
fn a_short_pattern_is_found_after_noise() {
    let rng = &mut Rng::with_seed(266);
    for period in 1..40 {
        let item =
            [data::noise(rng, 1000), data::noise(rng, period).repeat(20_000 / period)].concat();
        for level in [Level::Balanced, Level::Smallest] {
            let size = size_from(level, std::slice::from_ref(&item), 0);
            assert!(size <= 1400, "{size} bytes for a period of {period} at {level}");
        }
    }
}

#[test]
fn smallest_is_no_larger_than_balanced_but_for_a_few_bytes() {
    let mut failures = Vec::new();
    for (seed, kind) in (0..).zip(&STRUCTURES) {
        let bytes = (kind.make)(&mut Rng::with_seed(seed), 100_000);
        for length in [60, 700, 9000, 100_000] {
            let items: Vec<Vec<u8>> = bytes.chunks(length).map(Vec::from).collect();
            let [smallest, balanced] =
                [Level::Smallest, Level::Balanced].map(|level| size_from(level, &items, 0));
            // In a few hundred bytes of output, the descriptions of codes weigh much, and have no price.
            let allowed = if balanced < 500 { 100 } else { balanced / 50 + 32 };
            if smallest > balanced + allowed {
                failures.push(format!("{} by {length}: {smallest} against {balanced}", kind.name));
            }
        }
    }
    assert!(failures.is_empty(), "{failures:#?}");
}

#[test]
fn state_starts_small_stays_bounded_and_is_freed() {
    let rng = &mut Rng::with_seed(264);
    let line = data::log_line(rng);
    let text = kinds::prose(rng, 3 << 20);
    let items = [&text[..], &data::array(rng, 8, 60_000), &line];
    for (level, most) in [(Level::Balanced, 4608 << 10), (Level::Smallest, 7 << 20)] {
        // This also builds the starting tables, which all connections share.
        let full = footprint::codec(&at(level), &items);
        let young = footprint::codec(&at(level), &[&line]);
        let finished = footprint::finished_codec(&at(level), &items[1..]);
        assert!(
            full <= most && young <= 8 << 10 && finished <= 2 << 10,
            "{level}: {full}, {young} and {finished} bytes"
        );
    }
}

#[tokio::test]
async fn every_level_goes_through_a_socket() {
    let items = data::repeating_items(&mut Rng::with_seed(265), 40);
    for level in LEVELS {
        let (near, far) = tcp_pair(None).await;
        let mut near = Framed::new(near, HuffmanCodec::with_config(at(level)));
        let mut far = Framed::new(far, HuffmanCodec::with_config(at(Level::Light)));
        for item in items.iter().cloned().map(Bytes::from) {
            let exchange = async { tokio::try_join!(near.send(item.clone()), far.try_next()) };
            assert!(bounded(exchange).await.unwrap().1.unwrap() == item);
        }
    }
}

#[test]
fn balanced_finds_the_short_repeats_of_a_file_and_the_file_itself_when_it_comes_again() {
    let text = kinds::phrases(&mut Rng::with_seed(410), 400_000);
    let balanced = Config::new().level(Level::Balanced);
    let short_pool = balanced.clone().memory_pool(tokio_huffman::MemoryPool::new(200_000));
    let trained = balanced.clone().preset(crate::support::samples::trained_preset());
    for length in [5000, 16 << 10, 64 << 10] {
        let writes = Vec::from_iter(text.chunks(length).map(Vec::from));
        let size = |config: &Config, writes: &[Vec<u8>]| {
            let wire = encode(config, writes);
            assert!(decode(config, &wire) == (writes.to_vec(), None));
            wire.len() as f64
        };
        let smallest = size(&Config::new().level(Level::Smallest), &writes);
        // The last of these goes round its ring three times.
        for config in [&balanced, &trained, &short_pool, &balanced.clone().window(128 << 10)] {
            let ratio = size(config, &writes) / smallest;
            assert!(ratio < 1.2, "{ratio} in writes of {length}, with {config:?}");
        }
        let twice = size(&balanced, &[&writes[..], &writes].concat());
        assert!(twice < 1.02 * size(&balanced, &writes), "in writes of {length}");
    }
}

#[test]
fn a_large_block_repeats_the_first_bytes_of_its_stream() {
    let config = Config::new().level(Level::Balanced);
    let rng = &mut Rng::with_seed(412);
    for period in [20, 45, 127, 128, 300] {
        let pattern = Vec::from_iter((0..period).map(|_| rng.u8(..)));
        for length in [4096, 64 << 10] {
            let block = Vec::from_iter(pattern.iter().copied().cycle().take(length));
            let size = tokio_huffman::compress_with(&block, config.clone()).len();
            assert!(size < period * 5 / 4 + 50, "{size} for a period of {period} in {length}");
        }
    }
}

#[test]
fn chance_repeats_of_digits_do_not_hide_the_longer_ones() {
    let squares: String = (1..=100_000_u64).map(|number| format!("{} ", number * number)).collect();
    let size = |level| tokio_huffman::compress_with(squares.as_bytes(), Config::new().level(level));
    let ratio = size(Level::Balanced).len() as f64 / size(Level::Smallest).len() as f64;
    assert!(ratio < 1.3, "{ratio}");
}
