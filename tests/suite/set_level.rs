//! A level that changes on a live connection.

use std::io::{Read, Write};

use bytes::BytesMut;
use fastrand::Rng;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio_huffman::{
    Config, Error, HuffmanCodec, HuffmanEncoder, HuffmanStream, HuffmanWriter, Level,
    MaybeHuffmanCodec, Sending, blocking, decompress_with,
};
use tokio_util::codec::{BytesCodec, Decoder, Encoder};

use crate::support::data::{self, below};
use crate::support::levels::LEVELS;
use crate::support::transport::tcp_pair;
use crate::support::wire::{Setup, decode, encode};
use crate::support::{bounded, kinds, reference};

fn at(level: Level) -> Config {
    Config::new().level(level)
}

fn frame(encoder: &mut HuffmanEncoder, item: &[u8]) -> BytesMut {
    let mut wire = BytesMut::new();
    encoder.encode(item, &mut wire).unwrap();
    wire
}

#[test]
fn any_changes_with_any_options_give_streams_that_the_reference_reads() {
    let rng = &mut Rng::with_seed(340);
    for _ in 0..100 {
        let setup = Setup::of_any_version(rng.u16(..512));
        let items = data::repeating_items(rng, 12);
        let (mut encoder, mut wire) =
            (HuffmanEncoder::with_config(setup.config()), BytesMut::new());
        for item in &items {
            (0..below(rng, 3)).for_each(|_| encoder.set_level(LEVELS[below(rng, 4)]));
            if rng.u8(..8) == 0 {
                encoder.finish(&mut wire);
            }
            encoder.encode(&item[..], &mut wire).unwrap();
        }
        encoder.set_level(LEVELS[below(rng, 4)]);
        encoder.finish(&mut wire);
        let decoded = reference::decode(&wire, &setup.settings());
        assert!(decoded.clean && decoded.items == items, "{setup:?}");
        assert!(decode(&setup.config().require_end_marker(true), &wire) == (items, None));
        assert_eq!(encoder.stats().wire_bytes, wire.len() as u64);
    }
}

#[test]
fn the_same_level_changes_no_byte() {
    let items = data::repeating_items(&mut Rng::with_seed(341), 20);
    for level in LEVELS {
        let config = at(level).window(4096);
        let (mut encoder, mut wire) =
            (HuffmanEncoder::with_config(config.clone()), BytesMut::new());
        for item in &items {
            encoder.set_level(level);
            encoder.encode(&item[..], &mut wire).unwrap();
        }
        encoder.finish(&mut wire);
        assert!(wire == encode(&config, &items), "at {level}");
    }
}

#[test]
fn a_new_window_starts_a_stream_like_a_new_encoder_after_the_marker() {
    let text = kinds::prose(&mut Rng::with_seed(342), 5000);
    let mut encoder = HuffmanEncoder::with_config(at(Level::Light));
    let mut wire = frame(&mut encoder, &text);
    encoder.set_level(Level::Balanced);
    encoder.encode(&text[..], &mut wire).unwrap();
    encoder.finish(&mut wire);
    assert!(
        wire == [Level::Light, Level::Balanced].map(|level| encode(&at(level), &[&text])).concat()
    );

    let refusal = Error::WindowTooLarge { size: 2 << 20, limit: 64 << 10 };
    assert!(decode(&Config::new(), &wire) == (vec![text.clone()], Some(refusal)));
    let mut read = Vec::new();
    let config = at(Level::Light).stop_at_end_marker(true);
    blocking::Reader::with_config(&wire[..], config).read_to_end(&mut read).unwrap();
    assert!(read == text);
}

#[test]
fn the_window_is_kept_between_balanced_and_smallest() {
    let rng = &mut Rng::with_seed(343);
    let replies = Vec::from_iter((0..30).map(|_| kinds::prose(rng, 20_000)));
    for [first, second] in [[Level::Balanced, Level::Smallest], [Level::Smallest, Level::Balanced]]
    {
        let mut encoder = HuffmanEncoder::with_config(at(first));
        replies.iter().for_each(|reply| _ = frame(&mut encoder, reply));
        encoder.set_level(second);
        let size: usize = replies.iter().rev().map(|reply| frame(&mut encoder, reply).len()).sum();
        assert!(size <= 30 * 200, "{size} bytes from {first} to {second}");
    }
}

#[test]
fn the_reading_direction_is_not_touched() {
    let items = data::repeating_items(&mut Rng::with_seed(344), 8);
    let mut peer = HuffmanEncoder::with_config(at(Level::Balanced));
    let mut codec = HuffmanCodec::with_config(at(Level::Balanced));
    let mut maybe =
        MaybeHuffmanCodec::new(BytesCodec::new(), at(Level::Balanced), Sending::Compressed);
    for (item, level) in items.iter().zip(LEVELS.into_iter().cycle()) {
        codec.set_level(level);
        maybe.set_level(level);
        let wire = frame(&mut peer, item);
        assert!(codec.decode(&mut wire.clone()).unwrap().unwrap() == item);
        assert!(maybe.decode(&mut wire.clone()).unwrap().unwrap() == item);
    }
}

#[tokio::test]
async fn gathered_bytes_go_out_at_the_old_level_and_later_ones_at_the_new() {
    let text = kinds::prose(&mut Rng::with_seed(345), 3000).repeat(2);
    let expected = [Level::HuffmanOnly, Level::Light].map(|level| encode(&at(level), &[&text]));
    let config = at(Level::HuffmanOnly).buffered(true);

    let mut writer = HuffmanWriter::with_config(Vec::new(), config.clone());
    writer.write_all(&text).await.unwrap();
    writer.set_level(Level::Light);
    writer.write_all(&text).await.unwrap();
    writer.shutdown().await.unwrap();
    assert!(*writer.get_ref() == expected.concat());

    let mut writer = blocking::Writer::with_config(Vec::new(), config.clone());
    writer.write_all(&text).unwrap();
    writer.set_level(Level::Light);
    writer.write_all(&text).unwrap();
    let wire = writer.finish().unwrap();
    assert!(wire == expected.concat());

    let mut read = Vec::new();
    Read::read_to_end(&mut blocking::Reader::new(&wire[..]), &mut read).unwrap();
    assert!(read == text.repeat(2));
    assert!(decompress_with(&wire, 1 << 20, config).unwrap() == read);
}

#[tokio::test]
async fn both_ends_of_a_socket_change_their_levels() {
    let rng = &mut Rng::with_seed(346);
    let (near, far) = tcp_pair(None).await;
    let mut ends = [near, far].map(|socket| HuffmanStream::with_config(socket, at(Level::Light)));
    for _ in 0..100 {
        let line = data::log_line(rng);
        let mut read = vec![0; line.len()];
        ends.swap(0, below(rng, 2));
        ends[0].set_level(LEVELS[below(rng, 4)]);
        bounded(ends[0].write_all(&line)).await.unwrap();
        bounded(ends[1].read_exact(&mut read)).await.unwrap();
        assert_eq!(read, line);
    }
}
