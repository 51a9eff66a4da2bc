//! The adapters for streams of chunks.

use std::io::{self, ErrorKind};

use bytes::{Buf, Bytes};
use fastrand::Rng;
use futures::executor::{block_on, block_on_stream};
use futures::{FutureExt, Stream, StreamExt, TryStreamExt, stream};
use tokio_huffman::{Config, Error, Level, chunks, compress, compress_with, decompress};

use crate::support::data;
use crate::support::turns::longest_turn;
use crate::support::wire::{cause, decode};

fn pieces(bytes: &[u8], length: usize) -> impl Stream<Item = io::Result<&[u8]>> + Unpin {
    stream::iter(bytes.chunks(length).map(Ok))
}

/// The bytes of `chunks`, and the error that must be its last item.
fn drain(chunks: impl Stream<Item = io::Result<Bytes>> + Unpin) -> (Vec<u8>, Option<io::Error>) {
    let mut items = Vec::from_iter(block_on_stream(chunks));
    let error = items.pop_if(|item| item.is_err()).and_then(Result::err);
    (items.into_iter().flat_map(Result::unwrap).collect(), error)
}

fn balanced() -> Config {
    Config::new().level(Level::Balanced)
}

#[test]
fn chunks_of_any_size_and_shape_make_the_same_frames() {
    let text = data::text(&mut Rng::with_seed(350), 300_000);
    let whole = drain(chunks::compress(pieces(&text, usize::MAX), balanced())).0;
    assert!(decompress(&whole, text.len()).unwrap() == text);
    for length in [1, 20, 70_000] {
        let with_empty = pieces(&text, length).flat_map(|piece| stream::iter([Ok(&[][..]), piece]));
        let in_two = with_empty.map_ok(|piece| {
            let (first, second) = piece.split_at(piece.len() / 2);
            first.chain(second)
        });
        assert!(drain(chunks::compress(in_two, balanced())).0 == whole);
        let (plain, error) = drain(chunks::decompress(pieces(&whole, length), balanced()));
        assert!(plain == text && error.is_none());
    }
    assert_eq!(drain(chunks::compress(pieces(&[], 1), Config::new())).0, compress(b""));
}

#[test]
fn a_huge_chunk_takes_little_memory_in_either_direction() {
    let body = b"the same line again\n".repeat(1_000_000);
    let config = Config::new().level(Level::Light);
    let packed = compress_with(&body, config.clone());
    let count = |total, chunk: Bytes| async move { Ok(total + chunk.len()) };
    let held = allocation_counter::measure(|| {
        let wire = chunks::compress(pieces(&body, usize::MAX), config.clone());
        assert!(block_on(wire.try_fold(0, count)).unwrap() < 2 * packed.len());
        let plain = chunks::decompress(pieces(&packed, usize::MAX), config.clone());
        assert_eq!(block_on(plain.try_fold(0, count)).unwrap(), body.len());
    });
    assert!(held.bytes_max < 1 << 20, "{}", held.bytes_max);
}

#[test]
fn what_has_gathered_goes_out_when_the_source_waits() {
    let source = pieces(b"one event", 3).chain(stream::pending());
    let mut events = chunks::decompress(chunks::compress(source, balanced()), balanced());
    assert_eq!(events.next().now_or_never().unwrap().unwrap().unwrap(), "one event");
    assert!(events.next().now_or_never().is_none());
}

#[tokio::test]
async fn a_full_tokio_channel_counts_as_ready() {
    let (sender, mut receiver) = tokio::sync::mpsc::unbounded_channel();
    (0..3000).for_each(|_| sender.send(io::Result::Ok(&b"twenty bytes of text"[..])).unwrap());
    let mut wire = chunks::compress(stream::poll_fn(|cx| receiver.poll_recv(cx)), balanced());
    wire.try_next().await.unwrap();
    assert_eq!((wire.stats().frames, wire.stats().plain_bytes), (1, 60_000));
}

#[test]
fn an_error_of_the_source_comes_after_its_bytes_and_leaves_no_end_marker() {
    let source = stream::iter([Ok(&b"before"[..]), Err(ErrorKind::TimedOut), Ok(b"after")]);
    let (wire, error) = drain(chunks::compress(source, Config::new()));
    assert_eq!(error.unwrap().kind(), ErrorKind::TimedOut);
    let (plain, error) = drain(chunks::decompress(pieces(&wire, 5), Config::new()));
    assert_eq!((&plain[..], cause(&error.unwrap())), (&b"before"[..], Error::MissingEndMarker));

    let lenient = Config::new().require_end_marker(false);
    assert!(drain(chunks::decompress(pieces(&wire, 5), lenient)).1.is_none());
    let broken = stream::iter([Ok(&wire[..]), Err(ErrorKind::TimedOut), Ok(&wire[..])]);
    let (plain, error) = drain(chunks::decompress(broken, Config::new()));
    assert_eq!((&plain[..], error.unwrap().kind()), (&b"before"[..], ErrorKind::TimedOut));
}

#[test]
fn damage_and_limits_give_the_usual_errors() {
    let good = compress(b"good");
    let read = |wire: &[u8], config| {
        let (plain, error) = drain(chunks::decompress(pieces(wire, 3), config));
        (String::from_utf8(plain).unwrap(), error.as_ref().map(cause))
    };
    let with_junk = [&good[..], b"junk"].concat();
    assert_eq!(read(&with_junk, Config::new()), ("good".into(), Some(Error::NotHuffman)));
    assert_eq!(read(&with_junk, Config::new().stop_at_end_marker(true)), ("good".into(), None));
    assert_eq!(read(&good[..6], Config::new()), (String::new(), Some(Error::Truncated)));
    let error = drain(chunks::compress(pieces(b"x", 1), Config::new().max_frame_length(0))).1;
    assert_matches!(cause(&error.unwrap()), Error::ItemTooLong { length: 1, limit: 0, .. });
}

#[tokio::test]
async fn a_source_that_is_always_ready_does_not_keep_the_thread() {
    let longest = longest_turn(|progress| async move {
        let body = Bytes::from(vec![7; 20 << 20]);
        let wire = chunks::compress(stream::iter([io::Result::Ok(body)]), balanced());
        let wire: Vec<Bytes> = wire.try_collect().await.unwrap();
        let mut plain = chunks::decompress(stream::iter(wire).map(io::Result::Ok), balanced());
        while let Some(chunk) = plain.try_next().await.unwrap() {
            progress.add(chunk.len());
        }
    });
    assert!((1..=2 << 20).contains(&longest.await));

    let empty = || stream::repeat(&b""[..]).map(io::Result::Ok);
    assert!(chunks::compress(empty(), balanced()).next().now_or_never().is_none());
    assert!(chunks::decompress(empty(), balanced()).next().now_or_never().is_none());
}

#[test]
fn a_chunk_holds_little_more_than_its_length() {
    let rng = &mut Rng::with_seed(391);
    let page = data::text(rng, 20_000);
    let body = [page.repeat(100), data::noise(rng, 600_000), data::text(rng, 300_000)].concat();
    for config in [Config::new(), balanced(), balanced().max_frame_length(300)] {
        let wire = compress_with(&body, config.clone());
        let packing = || chunks::compress(pieces(&body, usize::MAX), config.clone()).boxed_local();
        let unpacking = || chunks::decompress(pieces(&wire, 5000), config.clone()).boxed_local();
        for adapter in [&packing as &dyn Fn() -> _, &unpacking] {
            for chunk in block_on_stream(adapter()) {
                let chunk: Bytes = chunk.unwrap();
                let length = chunk.len() as i64;
                let freed = -allocation_counter::measure(|| drop(chunk)).bytes_current;
                assert!(
                    (length..=length + length / 8 + 128).contains(&freed),
                    "{freed} for {length}"
                );
            }
        }
    }
}

#[tokio::test]
async fn futures_that_hold_an_adapter_can_be_spawned() {
    let borrowing = tokio::spawn(async {
        let rows = vec![String::from("one, "), String::from("two")];
        let source = stream::iter(&rows).map(|row| io::Result::Ok(row.as_bytes()));
        let mut plain = chunks::decompress(chunks::compress(source, balanced()), balanced());
        plain.try_next().await
    });
    assert_eq!(borrowing.await.unwrap().unwrap().unwrap(), "one, two");

    let boxing = tokio::spawn(async {
        let chunk = Ok::<_, Box<dyn std::error::Error + Send + Sync>>(Bytes::from("three"));
        let source = stream::iter([chunk]).map_err(io::Error::other);
        // The released name has one parameter.
        let packed: chunks::Compress<_> = chunks::compress(source, balanced());
        chunks::decompress(packed, balanced()).try_next().await
    });
    assert_eq!(boxing.await.unwrap().unwrap().unwrap(), "three");
}

#[test]
fn a_secret_chunk_stays_uncompressed_to_its_end() {
    let secret = b"a long secret ".repeat(50_000);
    let source = stream::iter([&secret[..], &secret].map(io::Result::Ok));
    let mut adapter = chunks::compress(source, Config::new());
    adapter.set_compressing(false);
    let first = block_on(adapter.try_next()).unwrap().unwrap();
    assert!(first.len() < secret.len());
    adapter.set_compressing(true);
    adapter.set_level(Level::Light);
    let wire = [&first[..], &drain(adapter).0].concat();
    assert!((secret.len()..secret.len() + 1000).contains(&wire.len()), "{}", wire.len());
    assert!(decompress(&wire, usize::MAX).unwrap() == secret.repeat(2));
}

#[test]
fn parts_hand_back_all_that_was_taken_from_the_source() {
    let text = data::text(&mut Rng::with_seed(392), 900_000);
    let mut adapter = chunks::compress(pieces(&text, 700_000), balanced());
    let first = block_on(adapter.try_next()).unwrap().unwrap();
    let parts = adapter.into_parts();
    assert!(
        decode(&balanced(), &[&first[..], &parts.unsent].concat()).0.concat() == text[..700_000]
    );
    assert_eq!(block_on(parts.io.count()), 1);

    let input = [&compress(b"hello")[..], &text].concat();
    for length in [1000, 700_000] {
        let config = Config::new().stop_at_end_marker(true);
        let mut adapter = chunks::decompress(pieces(&input, length), config);
        assert_eq!(drain(&mut adapter).0, b"hello");
        let parts = adapter.into_parts();
        let later: Vec<&[u8]> = block_on(parts.io.try_collect()).unwrap();
        assert!([&parts.undecoded[..], &later.concat()].concat() == text);
    }
}
