//! Matches against earlier bytes.

use bytes::BytesMut;
use fastrand::Rng;
use tokio_huffman::{Config, Error, HuffmanCodec, HuffmanEncoder, Layout};
use tokio_util::codec::{Decoder, Encoder};

use crate::footprint;
use crate::support::data::{self, Alphabet};
use crate::support::wire::{decode, encode, frames};

#[test]
fn matches_reach_as_far_as_the_window_and_no_further() {
    let rng = &mut Rng::with_seed(150);
    for window in [1024, 4096, 65_536] {
        for (distance, is_found) in [(window, true), (window + 1, false)] {
            // The run in between takes no place in the hash table.
            let phrase = data::noise(rng, window / 8);
            let items = [phrase.clone(), vec![0; distance - phrase.len()], phrase];
            let frames = frames(&Config::new().window(window), &items);
            assert_eq!(frames[2].len() < window / 16, is_found, "{distance} in {window}");
            assert!(decode(&Config::new(), &frames.concat()) == (items.to_vec(), None));
        }
    }
}

#[test]
fn blocks_of_every_other_kind_enter_the_window() {
    let rng = &mut Rng::with_seed(151);
    let digits = (0..5000).map(|_| rng.u8(b'0'..=b'9')).collect();
    for item in [data::noise(rng, 200), data::noise(rng, 5000), digits, data::array(rng, 4, 5000)] {
        let config = Config::new().window(16 << 10).byte_planes(true);
        let items = vec![data::array(rng, 4, 5000), item.clone(), item];
        let frames = frames(&config, &items);
        assert!(frames[2].len() < 30, "{} bytes", frames[2].len());
        assert!(decode(&Config::new(), &frames.concat()) == (items, None));
    }
}

#[test]
fn a_repeat_is_found_after_much_noise() {
    let rng = &mut Rng::with_seed(159);
    for period in [3001, 10_000, 16_001] {
        let size =
            encode(&Config::new().window(16 << 10), &[data::noise(rng, period).repeat(9)]).len();
        assert!(size < period * 12 / 10, "{size} bytes for a period of {period}");
    }
}

#[test]
fn log_lines_take_far_less_than_without_a_window() {
    let rng = &mut Rng::with_seed(152);
    let lines: Vec<Vec<u8>> = (0..2000).map(|_| data::log_line(rng)).collect();
    let [with, without] =
        [16 << 10, 0].map(|window| encode(&Config::new().window(window), &lines).len());
    assert!(with < without * 2 / 3, "{with} against {without}");
}

#[test]
fn data_without_repeats_costs_two_percent_more_at_most() {
    let rng = &mut Rng::with_seed(153);
    for round in 0..40 {
        let data = Alphabet::new(rng).bytes(rng, 200_000);
        let items: Vec<&[u8]> = data.chunks([4096, 65_536][round % 2]).collect();
        let config = Config::new().layout(Layout::Pivot);
        let [with, without] =
            [64 << 10, 0].map(|window| encode(&config.clone().window(window), &items).len());
        assert!(with <= without + without / 50 + 2, "round {round}: {with} against {without}");
    }
}

#[test]
fn overlapping_matches_round_trip_at_every_short_distance() {
    let rng = &mut Rng::with_seed(154);
    for distance in 1..=70 {
        let pattern = data::noise(rng, distance);
        let items = [9, 100, 3000, 65_535].map(|len| {
            [0].into_iter().chain(pattern.iter().copied().cycle().take(len)).collect::<Vec<u8>>()
        });
        let wire = encode(&Config::new().window(1024), &items);
        assert!(wire.len() < 700, "{} bytes at distance {distance}", wire.len());
        assert!(decode(&Config::new(), &wire) == (items.to_vec(), None));
    }
}

#[test]
fn an_independent_frame_finds_its_own_repeats() {
    let item = data::noise(&mut Rng::with_seed(155), 100).repeat(5);
    let frames = frames(&Config::new().window(1024).independent_frames(true), &[&item, &item]);
    assert!(frames[0] == frames[1] && (100..200).contains(&frames[0].len()));
}

#[test]
fn a_new_stream_starts_with_an_empty_window() {
    let items = data::repeating_items(&mut Rng::with_seed(156), 40);
    let config = Config::new().window(4096).byte_planes(true);
    let (mut encoder, mut wire) = (HuffmanEncoder::with_config(config.clone()), BytesMut::new());
    for _ in 0..2 {
        items.iter().for_each(|item| encoder.encode(&item[..], &mut wire).unwrap());
        encoder.finish(&mut wire);
    }
    assert!(wire == encode(&config, &items).repeat(2));
}

#[test]
fn a_frame_whose_head_has_no_length_is_held_to_the_limit() {
    let wire = encode(&Config::new().window(1024), &["abcdefgh".repeat(100)]);
    assert_eq!(wire[5] & 1, 1, "the head is not brief");
    let refusal = decode(&Config::new().max_frame_length(799), &wire).1;
    assert_matches!(refusal, Some(Error::FrameTooLong { length: 800, limit: 799, .. }));
}

#[test]
fn positions_survive_more_than_4_gib() {
    assert_positions_survive(Config::new().window(16 << 10));
    assert_positions_survive(Config::new().window(128 << 10));
}

fn assert_positions_survive(config: Config) {
    let mut codec = HuffmanCodec::with_config(config.checksum(false));
    let mut wire = BytesMut::new();
    let mut pass = |item: &[u8]| {
        codec.encode(item, &mut wire).unwrap();
        let size = wire.len();
        assert!(codec.decode(&mut wire).unwrap().unwrap() == item);
        size
    };
    let (rng, run) = (&mut Rng::with_seed(157), vec![7; 65_536]);
    (0..65_535).for_each(|_| _ = pass(&run));
    for _ in 0..400 {
        let phrase = data::noise(rng, 333);
        assert!(pass(&phrase) > 300 && pass(&phrase) < 200);
    }
    assert!(codec.sent().plain_bytes > 1 << 32);
}

#[test]
fn state_is_twice_the_window_and_a_little() {
    let text = data::text(&mut Rng::with_seed(158), 1 << 20).repeat(8);
    let messages: Vec<&[u8]> =
        (0..300).map(|number| &text[3000 * number..][..13 * number]).collect();
    let large = [&messages[..], &[&text[..], &text[..4096], &text[..20_000]]].concat();
    for (window, layout) in [
        (1 << 10, Layout::Lanes),
        (16 << 10, Layout::Lanes),
        (16 << 10, Layout::Pivot),
        (64 << 10, Layout::Pivot),
    ] {
        let config = Config::new().window(window).layout(layout);
        for (items, allowed) in [(&messages, 24 << 10), (&large, 48 << 10)] {
            let held = footprint::codec(&config, items);
            assert!(
                (2 * window..=2 * window + allowed).contains(&held),
                "{held} bytes for {window}"
            );
        }
    }
}

#[test]
fn a_decoder_allocates_for_what_it_has_decoded() {
    let mut wire =
        BytesMut::from(&frames(&Config::new().window(64 << 10), &["a short first message"])[0][..]);
    // The starting tables are built once, for all connections.
    HuffmanCodec::new().decode(&mut wire.clone()).unwrap();
    let used = allocation_counter::measure(|| {
        assert!(HuffmanCodec::new().decode(&mut wire).unwrap().is_some())
    });
    assert!(used.bytes_max < 1024, "{} bytes", used.bytes_max);
}
