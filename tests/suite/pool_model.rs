//! Random writes, cancellations, changes and receivers in one pool, with the real heap beside the pool's count.

use std::pin::Pin;
use std::task::{Context, Poll, Waker};

use allocation_counter::measure;
use bytes::BytesMut;
use fastrand::Rng;
use tokio::io::AsyncWrite;
use tokio_huffman::{Config, HuffmanDecoder, HuffmanEncoder, HuffmanWriter, Level, MemoryPool};
use tokio_util::codec::{Decoder, Encoder};

use crate::support::data::{self, below};
use crate::support::kinds;
use crate::support::levels::LEVELS;
use crate::support::metered::{Manner, Transport};
use crate::support::wire::{decode, encode};

/// What the manual allows outside the pool. A writer also has a resting buffer.
const BESIDE_SENDER: usize = (18 + 6) << 10;
const BESIDE_RECEIVER: usize = 32 << 10;

/// A writer, with a peer outside the pool that checks what it sends.
struct Sender {
    writer: HuffmanWriter<Transport>,
    peer: HuffmanDecoder,
    /// The bytes that the writer's own calls have left allocated.
    heap: i64,
}

impl Sender {
    fn new(config: &Config) -> Self {
        let transport = Transport::new(Manner::Socket, 0);
        transport.0.borrow_mut().taken.reserve(1 << 20);
        let peer = HuffmanDecoder::with_config(Config::new().max_window(usize::MAX));
        let mut writer = None;
        let config = config.clone().buffered(false);
        let made = measure(|| writer = Some(HuffmanWriter::with_config(transport, config)));
        Self { writer: writer.unwrap(), peer, heap: made.bytes_current }
    }

    fn act(&mut self, call: impl FnOnce(&mut HuffmanWriter<Transport>)) {
        self.heap += measure(|| call(&mut self.writer)).bytes_current;
    }

    /// With no `room`, a write of up to 1 KiB is encoded and taken back.
    fn write(&mut self, bytes: &[u8], room: usize) {
        self.writer.get_ref().0.borrow_mut().room = room;
        let mut accepted = 0;
        self.act(|writer| {
            // The first poll may only end a pause.
            for _ in 0..2 {
                let cx = &mut Context::from_waker(Waker::noop());
                if let Poll::Ready(count) = Pin::new(&mut *writer).poll_write(cx, bytes) {
                    return accepted = count.unwrap();
                }
            }
        });
        let taken = &mut self.writer.get_ref().0.borrow_mut().taken;
        let mut wire = BytesMut::from(&taken[..]);
        taken.clear();
        let items = std::iter::from_fn(|| self.peer.decode(&mut wire).unwrap());
        assert!(Vec::from_iter(items).concat() == bytes[..accepted] && wire.is_empty());
    }
}

/// The state of columns is outside the pool, and has a test of its own.
fn balanced(pool: &MemoryPool) -> Config {
    Config::new().level(Level::Balanced).byte_planes(false).memory_pool(pool.clone())
}

fn run(seed: u64, items: &[Vec<u8>], streams: &[Vec<u8>]) {
    let rng = &mut Rng::with_seed(seed);
    let pool = MemoryPool::new([0, 5000, 300_000, 2 << 20, 1 << 30][seed as usize % 5]);
    let mut senders = [(); 2].map(|()| Sender::new(&balanced(&pool)));
    let mut receivers = Vec::with_capacity(200);
    let mut receivers_heap = 0;
    for step in 0..150 {
        let item = &items[below(rng, items.len())];
        let sender = &mut senders[below(rng, 2)];
        match rng.u8(..20) {
            0..8 => sender.write(item, usize::MAX),
            8..11 => sender.write(&item[..item.len().min(below(rng, 1024))], usize::MAX),
            11..14 => sender.write(&item[..item.len().min(1000)], 0),
            14 => sender.act(|writer| writer.set_level(LEVELS[1 + below(rng, 3)])),
            15 => sender.act(|writer| writer.set_window(1 << rng.u32(..23))),
            16 | 17 => {
                let mut wire = BytesMut::from(&streams[below(rng, streams.len())][..]);
                let mut receiver = HuffmanDecoder::with_config(balanced(&pool));
                receivers_heap += measure(|| _ = receiver.decode(&mut wire).unwrap()).bytes_current;
                receivers.push(receiver);
            }
            _ => receivers_heap += measure(|| _ = receivers.pop()).bytes_current,
        }
        let stats = pool.stats();
        let heap = (receivers_heap + senders[0].heap + senders[1].heap) as usize;
        let beside = 2 * BESIDE_SENDER + receivers.len() * BESIDE_RECEIVER;
        assert!(
            heap <= pool.used() + beside,
            "{heap} with {stats:?}, at step {step} of seed {seed}"
        );
        assert!(pool.used() <= pool.limit() || stats.sender_bytes == 0, "{stats:?}");
        assert_eq!(pool.used(), stats.sender_bytes + stats.receiver_bytes);
        assert!(stats.receivers == receivers.len() && stats.senders <= 2, "{stats:?}");
    }
    drop((senders, receivers));
    let stats = pool.stats();
    assert_eq!([pool.used(), stats.senders, stats.receivers], [0; 3]);
}

#[test]
fn the_heap_stays_within_what_is_counted_after_every_step() {
    let rng = &mut Rng::with_seed(400);
    let mut items = data::repeating_items(rng, 10);
    items.extend([
        vec![],
        kinds::prose(rng, 65_000),
        data::array(rng, 8, 30_000),
        data::noise(rng, 16_000),
    ]);
    let text = kinds::prose(rng, 200_000);
    let streams =
        [Level::Light, Level::Balanced].map(|level| encode(&Config::new().level(level), &[&text]));
    // This builds the starting tables, which all connections share.
    streams.iter().for_each(|wire| _ = decode(&Config::new().level(Level::Light), wire));
    (0..30).for_each(|seed| run(seed, &items, &streams));
}

#[test]
fn a_write_that_is_cancelled_across_a_power_of_two_stays_counted() {
    let rng = &mut Rng::with_seed(401);
    let text = kinds::prose(rng, 1 << 19);
    let stream = encode(&Config::new().level(Level::Balanced), &[&text]);
    for limit in (1..12).map(|step| step * (256 << 10)) {
        let pool = MemoryPool::new(limit);
        let mut sender = Sender::new(&balanced(&pool));
        text[100..].chunks(60_000).for_each(|piece| sender.write(piece, usize::MAX));
        sender.write(&text[..500], 0);
        let mut receiver = HuffmanDecoder::with_config(balanced(&pool));
        let mut wire = BytesMut::from(&stream[..]);
        let received = measure(|| _ = receiver.decode(&mut wire).unwrap()).bytes_current;
        sender.heap += received + measure(|| drop(receiver)).bytes_current;
        for piece in text[..1000].chunks(50) {
            sender.write(piece, usize::MAX);
            assert!(
                sender.heap as usize <= pool.used() + BESIDE_SENDER,
                "{} in {pool:?}",
                sender.heap
            );
        }
    }
}

#[test]
fn an_empty_first_item_takes_nothing_from_an_empty_pool() {
    for level in [Level::Light, Level::Balanced, Level::Smallest] {
        let held_after = |items: &[&[u8]]| {
            let config = balanced(&MemoryPool::new(0)).level(level);
            let mut encoder = HuffmanEncoder::with_config(config);
            let send = |item: &&[u8]| encoder.encode(*item, &mut BytesMut::new()).unwrap();
            measure(|| items.iter().for_each(send)).bytes_current
        };
        held_after(&[b"this builds the starting tables"]);
        assert!(held_after(&[b""]) <= held_after(&[b"ab"]), "at {level}");
    }
}

/// The transport's turn comes between a frame and its taking back, and another thread could run then.
#[test]
fn a_sender_that_is_shrunk_before_its_frame_is_taken_back_goes_on() {
    let rng = &mut Rng::with_seed(402);
    let text = kinds::prose(rng, 300_000);
    for sent in [0, 700, 65_000, 131_000, 262_000] {
        for rival_length in [20_000, 100_000, 300_000] {
            let pool = MemoryPool::new(600_000);
            let mut sender = Sender::new(&balanced(&pool));
            text[..sent].chunks(60_000).for_each(|piece| sender.write(piece, usize::MAX));
            let stream = encode(&Config::new().level(Level::Balanced), &[&text[..rival_length]]);
            let mut rivals = vec![HuffmanDecoder::with_config(balanced(&pool)); 3];
            sender.writer.get_ref().0.borrow_mut().on_write = Some(Box::new(move || {
                rivals
                    .iter_mut()
                    .for_each(|rival| _ = rival.decode(&mut stream[..].into()).unwrap());
            }));
            sender.write(&text[sent..][..1000], 0);
            assert!(sent < 131_000 || rival_length < 100_000 || pool.stats().shrinks > 0);
            text[..9000].chunks(900).for_each(|piece| sender.write(piece, usize::MAX));
            assert!(pool.used() <= pool.limit());
        }
    }
}
