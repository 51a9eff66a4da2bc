//! What is allocated, and what is held.

use allocation_counter::measure;
use bytes::BytesMut;
use fastrand::Rng;
use futures::FutureExt;
use tokio::io::AsyncWriteExt;
use tokio_huffman::{
    Config, Error, HuffmanCodec, HuffmanDecoder, HuffmanWriter, Layout, decompress,
};
use tokio_util::codec::{Decoder, Encoder};

use crate::footprint;
use crate::support::forge::{head, long, run, stream};
use crate::support::wire::{Setup, encode};
use crate::support::{data, samples};

#[test]
fn a_codec_holds_24_kib_and_an_idle_stream_48_at_most() {
    let text = data::text(&mut Rng::with_seed(60), 1 << 20).repeat(8);
    // These bring every table into use, and leave the buffers as large as they may rest.
    let items = [300, 1500, 5000, 8 << 20, 100, 4000].map(|len| &text[..len]);
    for buffered in [false, true] {
        let config = Config::new().layout(Layout::Pivot).buffered(buffered);
        let (codec, stream) =
            (footprint::codec(&config, &items), footprint::idle_stream(&config, &items));
        assert!(
            (12 << 10..=24 << 10).contains(&codec) && (codec..=48 << 10).contains(&stream),
            "{codec} and {stream} bytes"
        );
    }
}

#[test]
fn steady_state_allocates_only_the_output() {
    for layout in [Layout::Lanes, Layout::Pivot] {
        let mut codec = HuffmanCodec::with_config(Config::new().layout(layout));
        let mut wire = BytesMut::with_capacity(1 << 20);
        for warm in [false, true] {
            for item in data::mixed_items(&mut Rng::with_seed(61 + u64::from(warm)), 400) {
                let encoding = measure(|| codec.encode(&item[..], &mut wire).unwrap());
                let decoding = measure(|| drop(codec.decode(&mut wire).unwrap()));
                assert!(
                    !warm
                        || (encoding.count_total, decoding.count_total)
                            == (0, (!item.is_empty()).into())
                );
            }
        }
    }
}

#[test]
fn a_window_costs_little_until_it_is_used() {
    let line = data::text(&mut Rng::with_seed(65), 250);
    // The starting tables are built once, for all connections.
    footprint::codec(&Config::new().window(1024), &[&line]);
    for (window, length) in [(16 << 10, 60), (16 << 10, 250), (64 << 10, 250)] {
        let held = footprint::codec(&Config::new().window(window), &[&line[..length]]);
        assert!(held <= 6 << 10, "{held} bytes for {window}");
    }
}

#[test]
fn the_end_marker_frees_all_state_and_buffers() {
    let items = data::repeating_items(&mut Rng::with_seed(66), 40);
    let items: Vec<&[u8]> = items.iter().map(Vec::as_slice).collect();
    for number in (0..512).step_by(13) {
        let config = Setup::of_any_window(number).config().buffered(number % 2 == 0);
        // Tables that all connections share are built at their first use.
        footprint::codec(&config, &items);
        let (codec, stream) = (
            footprint::finished_codec(&config, &items),
            footprint::finished_stream(&config, &items),
        );
        assert!(
            codec <= 2 << 10 && stream <= 2 << 10,
            "setup {number}: {codec} and {stream} bytes"
        );
    }
}

#[test]
fn small_independent_frames_allocate_only_their_output() {
    let rng = &mut Rng::with_seed(67);
    for number in (0..512).filter(|number| number & 4 != 0) {
        let mut codec = HuffmanCodec::with_config(Setup::of_any_window(number).config());
        let mut wire = BytesMut::with_capacity(1 << 16);
        let items = [20, 100, 300].map(|length| data::text(rng, length));
        let counts = [(); 2].map(|()| {
            let mut pass = |item: &Vec<u8>| {
                codec.encode(&item[..], &mut wire).unwrap();
                // A frame with no bytes after it is read from a copy.
                wire.extend_from_slice(&[0; 16]);
                assert!(codec.decode(&mut wire).unwrap().is_some());
                wire.clear();
            };
            measure(|| items.iter().for_each(&mut pass)).count_total
        });
        assert_eq!(counts[1], 3, "setup {number}");
    }
}

#[test]
fn connections_share_a_presets_tables() {
    let text = data::text(&mut Rng::with_seed(63), 500_000);
    let bytes = footprint::codec(
        &Config::new().preset(samples::preset()),
        &text.chunks(100).collect::<Vec<_>>(),
    );
    assert!(bytes < 2560, "{bytes} bytes");
}

#[test]
fn a_claimed_length_allocates_nothing() {
    let whole = long(8 << 20, &run(65_536).repeat(128));
    let unfounded = long(8 << 20, &run(65_536));
    let waiting = [head(2, 8 << 20), (8_u32 << 20).to_le_bytes().to_vec()].concat();
    for frame in [&whole[..whole.len() - 1], &unfounded, &waiting, &head(0, 65_536)] {
        let mut input = BytesMut::from(&stream(frame)[..]);
        let mut decoder = HuffmanDecoder::with_config(Config::new().checksum(false));
        let used = measure(|| assert!(!matches!(decoder.decode(&mut input), Ok(Some(_)))));
        assert!(used.bytes_max < 256, "{} bytes", used.bytes_max);
    }
}

#[test]
fn decompress_stops_at_its_limit() {
    let bomb = encode(&Config::new(), &vec![vec![0; 1 << 20]; 64]);
    let used =
        measure(|| assert!(matches!(decompress(&bomb, 3 << 19), Err(Error::OutputTooLong { .. }))));
    assert!(used.bytes_max < 3 << 19, "{} bytes", used.bytes_max);
}

#[test]
fn back_pressure_bounds_a_writer() {
    let noise = data::noise(&mut Rng::with_seed(64), 4 << 20);
    for buffered in [false, true] {
        let (near, _far) = tokio::io::duplex(1000);
        let mut writer = HuffmanWriter::with_config(near, Config::new().buffered(buffered));
        let used = measure(|| assert!(writer.write_all(&noise).now_or_never().is_none()));
        assert!(used.bytes_max < 600 << 10, "{} bytes", used.bytes_max);
    }
}
