//! A receiver that asks its peer for a smaller window.

use bytes::BytesMut;
use fastrand::Rng;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio_huffman::{
    Config, HuffmanCodec, HuffmanEncoder, HuffmanStream, Level, MaybeHuffmanStream, MemoryPool,
    Sending, blocking, compress_with, decompress_with,
};
use tokio_util::codec::{Decoder, Encoder};

use crate::support::forge::{head, run, stream_4};
use crate::support::transport::{Socket, tcp_pair};
use crate::support::{bounded, data};

const FIRST: usize = 16 << 10;

fn balanced() -> Config {
    Config::new().level(Level::Balanced)
}

struct Connection {
    client: HuffmanCodec,
    server: HuffmanCodec,
}

impl Connection {
    fn new(client: &Config, server: &Config) -> Self {
        let [client, server] =
            [client, server].map(|config| HuffmanCodec::with_config(config.clone()));
        Self { client, server }
    }

    /// Sends `request` and a short reply, and returns the window that the request came with.
    fn call(&mut self, request: &[u8]) -> usize {
        let mut wire = BytesMut::new();
        self.client.encode(request, &mut wire).unwrap();
        assert!(self.server.decode(&mut wire).unwrap().unwrap() == request);
        self.server.encode(&b"ok"[..], &mut wire).unwrap();
        assert_eq!(self.client.decode(&mut wire).unwrap().unwrap(), "ok");
        assert_eq!(self.client.sent(), self.server.received());
        self.server.received().window
    }
}

#[test]
fn a_follower_starts_small_and_then_keeps_to_the_limit_of_its_peer() {
    for (limit, window) in [(FIRST, FIRST), (200_000, 128 << 10), (usize::MAX, 2 << 20)] {
        let mut link =
            Connection::new(&balanced().follow_peer(true), &balanced().max_window(limit));
        assert_eq!([(); 3].map(|()| link.call(b"a report")), [FIRST, window, window]);
        assert_eq!(link.client.received().window, 2 << 20, "the other direction has its own");
    }
}

#[test]
fn the_window_that_a_peer_sends_with_is_no_wish() {
    let mut link = Connection::new(&balanced().follow_peer(true), &Config::new());
    assert_eq!([(); 2].map(|()| link.call(b"a report")), [FIRST, 2 << 20]);
}

#[test]
fn a_wish_holds_through_any_change_and_never_raises_what_the_user_has_set() {
    let client = balanced().window(1 << 16).follow_peer(true);
    let mut link = Connection::new(&client, &balanced().max_window(1 << 18));
    link.call(b"hello");
    assert_eq!(link.call(b"hello"), 1 << 16);
    for (own, kept) in [(4096, 4096), (0, 0), (8 << 20, 1 << 18)] {
        link.client.set_window(own);
        assert_eq!(link.call(b"hello"), kept);
    }
    for (level, kept) in
        [(Level::HuffmanOnly, 0), (Level::Light, FIRST), (Level::Smallest, 1 << 18)]
    {
        link.client.set_level(level);
        assert_eq!(link.call(b"hello"), kept);
    }
}

#[test]
fn a_peer_that_keeps_changing_its_wish_starts_few_streams() {
    let mut codec = HuffmanCodec::with_config(balanced().checksum(false));
    let mut incoming = BytesMut::from(&stream_4(1, &[])[..]);
    let mut windows = Vec::new();
    for number in 0..2000 {
        incoming.extend([head(3, 10 + number % 2 * 11), run(1)].concat());
        codec.decode(&mut incoming).unwrap().unwrap();
        codec.encode(&[7; 100][..], &mut BytesMut::new()).unwrap();
        windows.push(codec.sent().window);
    }
    windows.dedup();
    assert!((2..=26).contains(&windows.len()), "{windows:?}");
}

#[test]
fn a_pool_holds_its_receivers_and_raises_their_windows_when_it_has_room() {
    let batch = data::noise(&mut Rng::with_seed(490), 64 << 10);
    for is_burst in [false, true] {
        let pool = MemoryPool::new(8 << 20);
        let server = Config::new().memory_pool(pool.clone());
        let mut links = Vec::from_iter((0..40).map(|_| Connection::new(&balanced(), &server)));
        for step in 0..40 * 12 {
            links[if is_burst { step % 40 } else { step / 12 }].call(&batch);
            assert!(pool.used() <= 8 << 20, "{} bytes at step {step}", pool.used());
        }
        let mut last = links.pop().unwrap();
        assert!(last.call(&batch) <= 128 << 10);
        drop(links);
        assert_eq!((0..5).map(|_| last.call(&batch)).max(), Some(2 << 20));
        assert_eq!(pool.stats().receivers_over_wish, 0);
    }
}

#[test]
fn a_peer_that_does_not_keep_to_a_wish_is_counted() {
    let pool = MemoryPool::new(100_000);
    let mut server = HuffmanCodec::with_config(Config::new().memory_pool(pool.clone()));
    let mut deaf = HuffmanEncoder::with_config(balanced());
    let mut wire = BytesMut::new();
    for _ in 0..3 {
        deaf.encode(&[1; 60_000][..], &mut wire).unwrap();
        server.decode(&mut wire).unwrap().unwrap();
        server.encode(&b"ok"[..], &mut BytesMut::new()).unwrap();
    }
    assert_eq!(pool.stats().receivers_over_wish, 1);
    drop(server);
    assert_eq!((pool.stats().receivers_over_wish, pool.used()), (0, 0));
}

#[test]
fn a_pool_with_room_changes_no_byte() {
    let stats = [balanced(), balanced().memory_pool(MemoryPool::new(1 << 30))].map(|server| {
        let mut link = Connection::new(&balanced(), &server);
        for item in data::repeating_items(&mut Rng::with_seed(491), 20) {
            link.call(&item);
        }
        [link.client.sent(), link.server.sent()]
    });
    assert_eq!(stats[0], stats[1]);
}

#[tokio::test]
async fn both_streams_keep_to_a_wish_after_a_split() {
    for is_rollout in [false, true] {
        let (near, far) = tcp_pair(None).await;
        let client: Box<dyn Socket> = match is_rollout {
            true => Box::new(MaybeHuffmanStream::new(near, balanced(), Sending::Compressed)),
            false => Box::new(HuffmanStream::with_config(near, balanced())),
        };
        let (mut reader, mut writer) = tokio::io::split(client);
        let mut server = HuffmanStream::with_config(far, Config::new().max_window(32 << 10));
        server.write_all(b"a").await.unwrap();
        bounded(reader.read_u8()).await.unwrap();
        writer.write_all(b"b").await.unwrap();
        assert_eq!(bounded(server.read_u8()).await.unwrap(), b'b');
        assert_eq!(server.received().window, 32 << 10);
    }
}

#[test]
fn types_that_only_send_do_not_follow() {
    let config = balanced().follow_peer(true);
    let mut encoder = HuffmanEncoder::with_config(config.clone());
    encoder.finish(&mut BytesMut::new());
    assert_eq!(encoder.stats().window, 2 << 20);
    let wire = blocking::Writer::with_config(Vec::new(), config).finish().unwrap();
    assert_eq!(wire, compress_with(b"", balanced()));
}

#[test]
fn a_refusal_gives_the_advice_that_fits() {
    let wire = compress_with(b"hello", balanced());
    for limit in [0, 1024, FIRST, 1 << 20] {
        let message =
            decompress_with(&wire, 100, Config::new().max_window(limit)).unwrap_err().to_string();
        assert!(message.contains("raise max_window"), "{message}");
        assert_eq!(message.contains("follow_peer"), limit >= FIRST, "{message}");
    }
}
