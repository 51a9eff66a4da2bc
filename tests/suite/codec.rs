//! Items come back as they went in.

use std::fmt::Debug;
use std::io;

use bytes::{Bytes, BytesMut};
use fastrand::Rng;
use futures::{SinkExt, StreamExt, TryStreamExt};
use tokio_huffman::{
    Config, Error, HuffmanCodec, HuffmanDecoder, HuffmanEncoder, Layout, compress, compress_with,
    decompress, decompress_with,
};
use tokio_util::codec::{Decoder, Encoder, Framed};

use crate::support::wire::{Setup, cause, decode, decode_pieces, encode};
use crate::support::{bounded, data, transport};

#[test]
fn items_round_trip_under_every_option_and_any_split() {
    let rng = &mut Rng::with_seed(20);
    for number in 0..=255 {
        let (setup, items) = (Setup::any(number), data::repeating_items(rng, 40));
        let (config, wire) = (setup.config(), setup.encode(&items));
        let (mut rest, most) = (&wire[..], 1 << rng.u32(0..16));
        let pieces =
            std::iter::from_fn(|| rest.split_off(..rng.usize(1..=most).min(rest.len().max(1))));
        assert!(decode_pieces(&config, pieces) == (items, None), "setup {number}");
    }
}

#[test]
fn a_default_decoder_reads_any_layout() {
    let items = [data::text(&mut Rng::with_seed(21), 200_000)];
    let wire = encode(&Config::new().layout(Layout::Pivot), &items);
    assert_ne!(wire, encode(&Config::new(), &items));
    assert!(decode(&Config::new(), &wire) == (items.to_vec(), None));
}

#[test]
fn an_item_of_the_greatest_length_round_trips() {
    let items = [data::text(&mut Rng::with_seed(22), 1 << 20).repeat(8)];
    assert!(decode(&Config::new(), &encode(&Config::new(), &items)) == (items.to_vec(), None));
}

#[test]
fn an_oversized_item_is_refused_and_changes_nothing() {
    let rng = &mut Rng::with_seed(23);
    let mut refusing = HuffmanEncoder::with_config(Config::new().max_frame_length(500));
    let mut undisturbed = refusing.clone();
    let (mut wire, mut expected) = (BytesMut::new(), BytesMut::new());
    for _ in 0..50 {
        let error = refusing.encode(&data::noise(rng, 501)[..], &mut wire).unwrap_err();
        assert_eq!(error.kind(), io::ErrorKind::InvalidInput);
        assert_matches!(cause(&error), Error::ItemTooLong { length: 501, limit: 500, .. });
        assert_eq!((&wire, refusing.stats()), (&expected, undisturbed.stats()));
        let item = Bytes::from(data::text(rng, 500));
        refusing.encode(item.clone(), &mut wire).unwrap();
        undisturbed.encode(item, &mut expected).unwrap();
    }
}

#[test]
fn limits_can_be_read_and_changed() {
    let (mut codec, mut wire) = (HuffmanCodec::new(), BytesMut::new());
    assert_eq!(codec.max_frame_length(), 8 << 20);
    codec.encode(&b"four"[..], &mut wire).unwrap();
    codec.set_max_frame_length(3);
    assert!(codec.encode(&b"four"[..], &mut wire).is_err());
    assert_matches!(
        cause(&codec.decode(&mut wire).unwrap_err()),
        Error::FrameTooLong { length: 4, limit: 3, .. }
    );
    codec.set_max_frame_length(usize::MAX);
    assert_eq!(codec.max_frame_length(), (1 << 30) - 1);
}

#[test]
fn counters_count_frames_and_bytes() {
    let (mut codec, mut wire) = (HuffmanCodec::new(), BytesMut::new());
    for item in [&b""[..], &[7; 1000], b"abc"] {
        codec.encode(item, &mut wire).unwrap();
    }
    codec.finish(&mut wire);
    let sent = codec.sent();
    assert_eq!((sent.frames, sent.plain_bytes, sent.wire_bytes), (3, 1003, wire.len() as u64));
    while codec.decode(&mut wire).unwrap().is_some() {}
    assert_eq!(codec.received(), sent);
}

#[test]
fn an_encoder_starts_a_new_stream_after_its_end_marker() {
    let line = data::text(&mut Rng::with_seed(24), 400);
    let (mut encoder, mut wire) = (HuffmanEncoder::new(), BytesMut::new());
    for _ in 0..2 {
        encoder.encode(&line[..], &mut wire).unwrap();
        encoder.finish(&mut wire);
    }
    assert_eq!(wire, encode(&Config::new(), &[&line]).repeat(2));
}

#[test]
fn the_types_have_the_traits_of_length_delimited_codec() {
    fn shareable<T: Debug + Clone + Default + Send + Sync + Unpin>(value: T) -> String {
        format!("{value:?}")
    }
    for text in [
        shareable(HuffmanCodec::new()),
        shareable(HuffmanEncoder::new()),
        shareable(HuffmanDecoder::new()),
    ] {
        assert!(text.contains("max_frame_length") && text.len() < 2000, "{text}");
    }
}

#[test]
fn whole_buffers_round_trip_and_stop_at_the_limit() {
    let rng = &mut Rng::with_seed(25);
    for len in [0, 1, 2, 100, 65_535, 65_536, 65_537, 300_000] {
        for plain in [data::text(rng, len), data::noise(rng, len), vec![9; len]] {
            let packed = compress(&plain);
            assert!(decompress(&packed, len).unwrap() == plain);
            assert!(decompress(&packed.repeat(2), usize::MAX).unwrap() == plain.repeat(2));
            if let Some(limit) = len.checked_sub(1) {
                assert_matches!(decompress(&packed, limit), Err(Error::OutputTooLong { length, limit, .. }) if [length, limit + 1] == [len as u64; 2]);
            }
        }
    }
}

#[test]
fn whole_buffers_take_every_option() {
    let rng = &mut Rng::with_seed(27);
    for number in (0..=255).step_by(3) {
        let config =
            Setup::any(number).config().max_frame_length([700, 8 << 20][usize::from(number % 2)]);
        let plain = data::repeating_items(rng, 12).concat();
        let packed = compress_with(&plain, config.clone());
        assert!(
            decompress_with(&packed, plain.len(), config.clone()).unwrap() == plain,
            "setup {number}"
        );
        let refusal = decompress_with(&packed, plain.len() - 1, config);
        assert!(matches!(refusal, Err(Error::OutputTooLong { .. })), "setup {number}");
    }
    let packed = compress(b"longer than that");
    let refusal = decompress_with(&packed, 100, Config::new().max_frame_length(4));
    assert_matches!(refusal, Err(Error::FrameTooLong { length: 16, limit: 4, .. }));
}

#[tokio::test]
async fn framed_carries_items_over_tcp() {
    for config in [Config::new(), Config::new().window(16 << 10).byte_planes(true)] {
        carry_items_over_tcp(config).await;
    }
}

async fn carry_items_over_tcp(config: Config) {
    let items = data::repeating_items(&mut Rng::with_seed(26), 200);
    let (near, far) = transport::tcp_pair(None).await;
    let mut near = Framed::new(near, HuffmanCodec::with_config(config));
    let send = async {
        near.send_all(&mut futures::stream::iter(&items).map(|item| Ok(&item[..]))).await?;
        SinkExt::<Bytes>::close(&mut near).await
    };
    let receive = Framed::new(far, HuffmanCodec::new()).try_collect::<Vec<_>>();
    assert!(bounded(async { tokio::try_join!(send, receive) }).await.unwrap().1 == items);
}
