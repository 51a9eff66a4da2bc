//! A level or a window that changes on a live connection.

use std::io::{Read, Write};

use bytes::BytesMut;
use fastrand::Rng;
use futures::{FutureExt, TryStreamExt};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio_huffman::broadcast::Broadcast;
use tokio_huffman::{
    Config, Error, HuffmanCodec, HuffmanEncoder, HuffmanStream, HuffmanWriter, Level,
    MaybeHuffmanCodec, MaybeHuffmanStream, Sending, blocking, chunks, decompress_with,
};
use tokio_util::codec::{Decoder, Encoder, LengthDelimitedCodec};

use crate::support::data::{self, below};
use crate::support::levels::LEVELS;
use crate::support::transport::tcp_pair;
use crate::support::wire::{Setup, decode, encode, restarted};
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
        let setup = Setup::of_any_window(rng.u16(..512));
        let items = data::repeating_items(rng, 12);
        let (mut encoder, mut wire) =
            (HuffmanEncoder::with_config(setup.config()), BytesMut::new());
        for item in &items {
            (0..below(rng, 3)).for_each(|_| encoder.set_level(LEVELS[below(rng, 4)]));
            if rng.u8(..4) == 0 {
                encoder.set_window(rng.usize(..) >> rng.u32(..usize::BITS));
            }
            if rng.u8(..8) == 0 {
                encoder.finish(&mut wire);
            } else if rng.u8(..8) == 0 {
                encoder.restart(&mut wire);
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
fn the_same_level_or_window_changes_no_byte() {
    let items = data::repeating_items(&mut Rng::with_seed(341), 20);
    for level in LEVELS {
        let config = at(level).window(4096);
        let (mut encoder, mut wire) =
            (HuffmanEncoder::with_config(config.clone()), BytesMut::new());
        for item in &items {
            encoder.set_level(level);
            encoder.set_window(4000);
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
        wire == restarted(&[Level::Light, Level::Balanced].map(|level| (at(level), &text[..])))
    );

    let (items, error) = decode(&Config::new().max_window(64 << 10), &wire);
    assert!(items == [&text[..]] && matches!(error, Some(Error::WindowTooLarge { .. })));
    let mut read = Vec::new();
    let config = at(Level::Light).stop_at_end_marker(true);
    blocking::Reader::with_config(&wire[..], config).read_to_end(&mut read).unwrap();
    assert!(read == text.repeat(2));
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
    let mut maybe = MaybeHuffmanCodec::new(
        LengthDelimitedCodec::new(),
        at(Level::Balanced),
        Sending::Compressed,
    );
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
    let expected =
        restarted(&[Level::HuffmanOnly, Level::Light].map(|level| (at(level), &text[..])));
    let config = at(Level::HuffmanOnly).buffered(true);

    let mut writer = HuffmanWriter::with_config(Vec::new(), config.clone());
    writer.write_all(&text).await.unwrap();
    writer.set_level(Level::Light);
    writer.write_all(&text).await.unwrap();
    writer.shutdown().await.unwrap();
    assert!(*writer.get_ref() == expected);

    let mut writer = blocking::Writer::with_config(Vec::new(), config.clone());
    writer.write_all(&text).unwrap();
    writer.set_level(Level::Light);
    writer.write_all(&text).unwrap();
    let wire = writer.finish().unwrap();
    assert!(wire == expected);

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

#[test]
fn going_back_to_a_level_restores_what_was_set_beside_it() {
    let items = [data::array(&mut Rng::with_seed(390), 4, 20_000)];
    for home in LEVELS {
        let configs = [
            at(home).window(128 << 10).max_window(128 << 10),
            at(home).window(8 << 20).byte_planes(false),
            at(home).window(4096).byte_planes(true),
            at(home).window(0),
        ];
        for config in configs {
            let expected = encode(&config, &items);
            let mut encoder = HuffmanEncoder::with_config(config.clone());
            let feed = Broadcast::new(config, 1 << 20);
            for level in [&LEVELS[..], &LEVELS, &[home]].concat() {
                encoder.set_level(level);
                feed.set_level(level);
            }
            let mut wire = frame(&mut encoder, &items[0]);
            encoder.finish(&mut wire);
            assert!(wire == expected, "at {home}");

            let subscription = feed.subscribe();
            feed.send(&items[0]).unwrap();
            drop(feed);
            let pieces: Vec<_> = subscription.try_collect().now_or_never().unwrap().unwrap();
            assert!(pieces.concat() == expected, "at {home}");
        }
    }
}

#[test]
fn a_window_is_rounded_and_comes_back_with_its_level() {
    let mut encoder = HuffmanEncoder::with_config(at(Level::Balanced));
    let sizes = [0, 1, 1025, 65_537, 16 << 20, usize::MAX, 300_000];
    for (bytes, rounded) in
        sizes.into_iter().zip([0, 1024, 2048, 1 << 17, 1 << 24, 1 << 24, 1 << 19])
    {
        encoder.set_window(bytes);
        for (level, window) in [(Level::Light, 16 << 10), (Level::Smallest, rounded)] {
            encoder.set_level(level);
            frame(&mut encoder, b"an item");
            assert_eq!(encoder.stats().window, window);
        }
    }
}

#[tokio::test]
async fn every_sender_changes_its_window_between_two_writes() {
    let text = kinds::prose(&mut Rng::with_seed(420), 3000);
    let config = at(Level::Balanced).buffered(true).require_end_marker(true);
    let configs = [config.clone(), config.clone().window(128 << 10)];
    let expected = restarted(&configs.map(|config| (config, &text[..])));

    macro_rules! check_async {
        ($writer:expr) => {
            let mut writer = $writer;
            writer.write_all(&text).await.unwrap();
            writer.set_window(128 << 10);
            writer.write_all(&text[..1000]).await.unwrap();
            writer.set_window(100_000);
            writer.write_all(&text[1000..]).await.unwrap();
            writer.shutdown().await.unwrap();
            assert!(writer.into_inner() == expected);
        };
    }
    check_async!(HuffmanWriter::with_config(Vec::new(), config.clone()));
    check_async!(HuffmanStream::with_config(Vec::new(), config.clone()));
    check_async!(MaybeHuffmanStream::new(Vec::new(), config.clone(), Sending::Compressed));

    let mut writer = blocking::Writer::with_config(Vec::new(), config.clone());
    writer.write_all(&text).unwrap();
    writer.set_window(128 << 10);
    writer.write_all(&text).unwrap();
    assert!(writer.finish().unwrap() == expected);

    let mut codec =
        MaybeHuffmanCodec::new(LengthDelimitedCodec::new(), config.clone(), Sending::Compressed);
    let mut wire = BytesMut::new();
    codec.encode(bytes::Bytes::from(text.clone()), &mut wire).unwrap();
    codec.set_window(128 << 10);
    codec.encode(bytes::Bytes::from(text.clone()), &mut wire).unwrap();
    codec.finish(&mut wire);
    assert!(wire == expected);

    let (sender, mut source) = tokio::sync::mpsc::unbounded_channel();
    let source = futures::stream::poll_fn(|cx| source.poll_recv(cx));
    let mut adapter = chunks::compress(source, config.clone());
    sender.send(std::io::Result::Ok(&text[..])).unwrap();
    let first = adapter.try_next().await.unwrap().unwrap();
    adapter.set_window(128 << 10);
    sender.send(Ok(&text[..])).unwrap();
    drop(sender);
    assert!([vec![first], adapter.try_collect().await.unwrap()].concat().concat() == expected);

    let feed = Broadcast::new(config, 1 << 20);
    let subscription = feed.subscribe();
    feed.send(&text).unwrap();
    feed.set_window(128 << 10);
    feed.send(&text).unwrap();
    drop(feed);
    assert!(subscription.try_collect::<Vec<_>>().await.unwrap().concat() == expected);
}
