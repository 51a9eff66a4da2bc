//! Many connections in one memory pool.

use std::thread;

use allocation_counter::measure;
use bytes::BytesMut;
use fastrand::Rng;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio_huffman::blocking::Reader;
use tokio_huffman::broadcast::Broadcast;
use tokio_huffman::{
    Config, HuffmanDecoder, HuffmanEncoder, HuffmanStream, Level, MemoryPool, PoolStats,
};
use tokio_util::codec::{Decoder, Encoder};

use crate::support::data::{self, below};
use crate::support::levels::LEVELS;
use crate::support::transport::tcp_pair;
use crate::support::wire::{Setup, encode};
use crate::support::{bounded, kinds, numbers, reference};

fn pooled(level: Level, pool: &MemoryPool) -> Config {
    Config::new().level(level).memory_pool(pool.clone())
}

fn frame(encoder: &mut HuffmanEncoder, item: &[u8]) -> BytesMut {
    let mut wire = BytesMut::new();
    encoder.encode(item, &mut wire).unwrap();
    wire
}

/// An encoder in a pool, and a decoder outside it that checks each frame.
#[derive(Clone)]
struct Link {
    encoder: HuffmanEncoder,
    decoder: HuffmanDecoder,
}

impl Link {
    fn new(level: Level, pool: &MemoryPool) -> Self {
        Self {
            encoder: HuffmanEncoder::with_config(pooled(level, pool)),
            decoder: HuffmanDecoder::with_config(Config::new().level(level)),
        }
    }

    fn send(&mut self, item: &[u8]) -> usize {
        let mut wire = frame(&mut self.encoder, item);
        let size = wire.len();
        assert!(self.decoder.decode(&mut wire).unwrap().unwrap() == item && wire.is_empty());
        size
    }

    fn act_at_random(&mut self, rng: &mut Rng, items: &[Vec<u8>]) {
        match rng.u8(..24) {
            0 => *self = self.clone(),
            1 => self.encoder.set_level(LEVELS[below(rng, 4)]),
            2 => {
                let mut wire = BytesMut::new();
                self.encoder.finish(&mut wire);
                assert!(self.decoder.decode(&mut wire).unwrap().is_none());
            }
            _ => _ = self.send(&items[below(rng, items.len())]),
        }
    }
}

/// Pages that come again after 64 KiB, so that their size tells whether a sender has that much history.
fn pages(seed: u64) -> Vec<Vec<u8>> {
    kinds::prose(&mut Rng::with_seed(seed), 60_000).chunks(2000).map(Vec::from).collect()
}

/// Each link sends all `pages`, in turns. Returns what each has put on the wire.
fn take_turns(links: &mut [Link], pages: &[Vec<u8>]) -> Vec<usize> {
    let mut sizes = vec![0; links.len()];
    for page in pages {
        links.iter_mut().zip(&mut sizes).for_each(|(link, size)| *size += link.send(page));
    }
    sizes
}

#[test]
fn the_limit_holds_after_every_step_and_the_count_ends_at_zero() {
    let rng = &mut Rng::with_seed(347);
    let items = data::repeating_items(rng, 40);
    for limit in [0, 1, 1500, 5000, 50_000, 400_000, 3 << 20] {
        let pool = MemoryPool::new(limit);
        let mut links = Vec::from_iter((0..8).map(|number| Link::new(LEVELS[number % 4], &pool)));
        for _ in 0..400 {
            links[below(rng, 8)].act_at_random(rng, &items);
            assert!(pool.used() <= limit, "{pool:?}");
        }
        drop(links);
        assert_eq!((pool.used(), pool.limit()), (0, limit));
    }
}

#[test]
fn a_short_pool_gives_one_stream_and_one_with_room_changes_no_byte() {
    let rng = &mut Rng::with_seed(348);
    for _ in 0..60 {
        let setup = Setup::of_any_window(rng.u16(..512));
        let setup = if rng.u8(..4) == 0 { setup.priced() } else { setup };
        let items = [data::repeating_items(rng, 20), data::mixed_items(rng, 6)].concat();
        let wire = |limit| encode(&setup.config().memory_pool(MemoryPool::new(limit)), &items);
        assert!(wire(usize::MAX) == encode(&setup.config(), &items), "{setup:?}");

        let short = wire(rng.usize(..200_000) >> rng.u32(..10));
        let decoded = reference::decode(&short, &setup.settings());
        assert!(decoded.clean && decoded.items == items, "{setup:?}");
        let mut reader = Reader::with_config(&short[..], setup.config().stop_at_end_marker(true));
        let count = std::io::copy(&mut reader, &mut std::io::sink()).unwrap();
        assert_eq!(count as usize, items.concat().len());
    }
}

#[test]
fn a_sender_holds_at_most_18_kib_besides_what_is_counted_or_96_with_records() {
    let rng = &mut Rng::with_seed(349);
    let mut items = vec![kinds::prose(rng, 150_000), data::noise(rng, 9000)];
    items.extend((0..300).map(|_| data::log_line(rng)));
    // These give small bytewise blocks a code of their own.
    items.extend((0..300).map(|_| kinds::letters(rng, 200, b"0123456789abcdef")));
    assert_uncounted_bytes(&items, 18 << 10);

    // Every slot gets a code, and the widest records are gathered for a new plan.
    let skewed = |at: usize| (at % 8 * 32) as u8 + rng.u8(..32).min(rng.u8(..32));
    items.push((0..60_000).map(skewed).collect());
    items.push(data::array(rng, 8, 60_000));
    items.extend(data::repeating_items(rng, 30));
    items.extend(numbers::drifting(rng, 30_000, &[4; 64], false).chunks(2048).map(Vec::from));
    assert_uncounted_bytes(&items, 96 << 10);
}

fn assert_uncounted_bytes(items: &[Vec<u8>], most: usize) {
    for level in LEVELS {
        // This builds the starting tables, which all connections share.
        encode(&Config::new().level(level), items);
        for limit in [0, 100_000, 1 << 30] {
            let pool = MemoryPool::new(limit);
            let mut senders = Vec::new();
            let held = measure(|| {
                senders = vec![HuffmanEncoder::with_config(pooled(level, &pool)); 4];
                for item in items {
                    senders.iter_mut().for_each(|sender| _ = frame(sender, item));
                }
            });
            let (held, used) = (held.bytes_current as usize, pool.used());
            assert!(held <= used + 4 * most, "{held} held and {used} counted at {level}");
            // The pool goes by lengths alone, so it counts a keen search's table whether that is needed or not.
            assert!(used <= 2 * held, "{held} held and {used} counted at {level}");
        }
    }
}

#[test]
fn equally_busy_senders_get_equal_shares_and_keep_them() {
    let pages = pages(350);
    for level in [Level::Balanced, Level::Smallest] {
        let pool = MemoryPool::new(12 * (170 << 10));
        let mut links = vec![Link::new(level, &pool); 12];
        (0..6).for_each(|_| _ = take_turns(&mut links, &pages));
        for _ in 0..4 {
            let sizes = take_turns(&mut links, &pages);
            assert!(sizes.iter().all(|&size| size < 1000), "{sizes:?} at {level}");
        }
    }
}

#[test]
fn no_sender_keeps_a_larger_window_that_leaves_another_short() {
    let reply = kinds::prose(&mut Rng::with_seed(353), 100_000);
    let pages = Vec::from_iter(reply.chunks(50_000).map(Vec::from));
    let pool = MemoryPool::new(20 * (300 << 10));
    let mut links = vec![Link::new(Level::Balanced, &pool); 20];
    let sizes = (0..8).map(|_| take_turns(&mut links, &pages)).last().unwrap();
    assert!(sizes.iter().all(|&size| size < 1000), "{sizes:?}");
}

#[test]
fn quiet_senders_give_way_and_get_their_share_back() {
    let pages = pages(351);
    let pool = MemoryPool::new(2 * (170 << 10));
    let mut groups = [20, 2, 2].map(|count| vec![Link::new(Level::Balanced, &pool); count]);
    let crowded = (0..3).map(|_| take_turns(&mut groups[0], &pages)).last().unwrap();
    assert!(crowded.iter().all(|&size| size > 10_000), "{crowded:?}");
    for busy in [1, 2, 1] {
        let sizes = (0..8).map(|_| take_turns(&mut groups[busy], &pages)).last().unwrap();
        assert!(sizes.iter().all(|&size| size < 1000), "{sizes:?} in group {busy}");
    }
}

#[test]
fn receivers_are_counted_and_idle_senders_give_way_to_them() {
    let text = kinds::prose(&mut Rng::with_seed(352), 200_000);
    let wire = frame(&mut HuffmanEncoder::with_config(Config::new().level(Level::Balanced)), &text);
    let pool = MemoryPool::new(600 << 10);
    let mut idle = Link::new(Level::Balanced, &pool);
    idle.send(&text);
    assert!(pool.used() > 300 << 10);

    let mut receivers = Vec::new();
    for count in 1..=4 {
        let mut receiver = HuffmanDecoder::with_config(pooled(Level::Balanced, &pool));
        assert!(receiver.decode(&mut wire.clone()).unwrap().unwrap() == text);
        receivers.push(receiver);
        let windows = count * (256 << 10);
        assert!((windows..=pool.limit().max(windows + 4096)).contains(&pool.used()), "{pool:?}");
    }
    idle.send(&text);
    let used = pool.used();
    receivers.push(receivers[0].clone());
    assert_eq!(pool.used(), used / 4 * 5);
    drop(receivers);
    assert_eq!(pool.used(), 0);
}

#[test]
fn no_senders_output_depends_on_the_content_of_another() {
    let pages = pages(353);
    let contents: [fn(&mut Rng, usize) -> Vec<u8>; 5] = [
        data::noise,
        kinds::prose,
        |_, length| vec![7; length],
        |rng, length| data::array(rng, 4, length),
        |rng, length| data::noise(rng, 9).into_iter().cycle().take(length).collect(),
    ];
    for (seed, limit) in (0..).zip([20_000, 150_000, 400_000, 1_200_000]) {
        let outputs = contents.map(|content| {
            let (lengths, rng) = (&mut Rng::with_seed(seed), &mut Rng::with_seed(seed));
            let pool = MemoryPool::new(limit);
            let mut victim = HuffmanEncoder::with_config(pooled(Level::Balanced, &pool));
            let mut others = LEVELS.map(|level| HuffmanEncoder::with_config(pooled(level, &pool)));
            let mut step = |page: &Vec<u8>| {
                for _ in 0..below(lengths, 8) {
                    let length = lengths.usize(..6000) >> lengths.u32(..7);
                    let mut item = content(rng, length);
                    item.resize(length, 0);
                    frame(&mut others[below(lengths, 4)], &item);
                }
                (frame(&mut victim, page), pool.used())
            };
            Vec::from_iter(pages.iter().cycle().take(200).map(&mut step))
        });
        assert!(outputs.iter().all(|output| *output == outputs[0]), "with a limit of {limit}");
    }
}

#[test]
fn threads_never_deadlock_and_one_that_panics_gives_its_share_back() {
    let items = data::repeating_items(&mut Rng::with_seed(354), 30);
    let pool = MemoryPool::new(200_000);
    let work = |seed: u64| {
        let rng = &mut Rng::with_seed(seed);
        let mut links = [Level::Light, Level::Balanced].map(|level| Link::new(level, &pool));
        for _ in 0..1000 {
            links[below(rng, 2)].act_at_random(rng, &items);
            assert!(pool.used() <= pool.limit());
        }
        if seed == 0 {
            std::panic::resume_unwind(Box::new("on purpose"));
        }
    };
    let ended_well = thread::scope(|scope| {
        [0, 1, 2, 3].map(|seed| scope.spawn(move || work(seed))).map(|thread| thread.join().is_ok())
    });
    assert_eq!((ended_well, pool.used()), ([false, true, true, true], 0));
}

#[test]
fn a_broadcasts_encoders_are_in_the_pool() {
    let pool = MemoryPool::new(100_000);
    let feed = Broadcast::new(pooled(Level::Balanced, &pool), 1 << 20);
    let mut subscriptions = Vec::new();
    for page in pages(355) {
        subscriptions.push(feed.subscribe());
        feed.send(&page).unwrap();
        assert!((1..=pool.limit()).contains(&pool.used()));
    }
    drop(subscriptions);
    assert_eq!(pool.used(), 0);
}

#[tokio::test]
async fn a_stream_that_is_blocked_on_its_socket_gives_way_and_restart_frees_both_ends() {
    let text = kinds::prose(&mut Rng::with_seed(356), 1 << 20);
    let pool = MemoryPool::new(400 << 10);
    let (near, far) = tcp_pair(Some(4096)).await;
    let mut near = HuffmanStream::with_config(near, pooled(Level::Balanced, &pool));
    let mut far = HuffmanStream::with_config(far, pooled(Level::Balanced, &pool));
    {
        let mut write = std::pin::pin!(near.write_all(&text));
        let wait = std::time::Duration::from_millis(100);
        assert!(tokio::time::timeout(wait, &mut write).await.is_err());
        let busy = &mut [Link::new(Level::Balanced, &pool)];
        let sizes = (0..8).map(|_| take_turns(busy, &pages(357))).last().unwrap();
        assert!(sizes[0] < 1000, "{sizes:?}");

        let mut read = vec![0; text.len()];
        bounded(async { tokio::try_join!(write, far.read_exact(&mut read)) }).await.unwrap();
        assert!(read == text && pool.used() > 1 << 20);
    }
    bounded(near.restart()).await.unwrap();
    bounded(near.shutdown()).await.unwrap();
    assert_eq!(bounded(far.read(&mut [0])).await.unwrap(), 0);
    assert_eq!(pool.used(), 0);
}

#[test]
fn peers_that_come_and_go_do_not_keep_a_sender_halving_and_doubling() {
    let text = kinds::prose(&mut Rng::with_seed(403), 600_000);
    let pool = MemoryPool::new(2 << 20);
    let mut links = vec![Link::new(Level::Balanced, &pool); 4];
    take_turns(&mut links, &Vec::from_iter(text.chunks(30_000).map(Vec::from)));
    let visit = encode(&Config::new().level(Level::Light), &[&text[..16_000]]);
    let before = pool.stats().shrinks;
    for item in text.chunks(100).take(200) {
        let mut peers = vec![HuffmanDecoder::with_config(pooled(Level::Light, &pool)); 32];
        peers.iter_mut().for_each(|peer| _ = peer.decode(&mut visit[..].into()).unwrap());
        drop(peers);
        links.iter_mut().for_each(|link| _ = link.send(item));
    }
    let shrinks = pool.stats().shrinks - before;
    assert!((1..=8).contains(&shrinks), "{shrinks} shrinks");
}

#[test]
fn short_connections_in_a_row_get_the_memory_of_idle_senders() {
    let reply = kinds::prose(&mut Rng::with_seed(404), 50_000);
    let replies = vec![reply; 15];
    let alone =
        take_turns(&mut [Link::new(Level::Balanced, &MemoryPool::new(1 << 30))], &replies)[0];
    for do_stay in [false, true] {
        let pool = MemoryPool::new(3 << 20);
        let mut idle = vec![Link::new(Level::Balanced, &pool); 200];
        take_turns(&mut idle, &replies[..1]);
        for number in 0..12 {
            let mut link = [Link::new(Level::Balanced, &pool)];
            let size = take_turns(&mut link, &replies)[0];
            assert!(
                number < 4 || size <= alone + alone / 4,
                "{size} against {alone}, for {number}"
            );
            idle.extend(link.into_iter().filter(|_| do_stay));
        }
    }
}

#[test]
fn the_stats_tell_who_holds_what() {
    let text = kinds::prose(&mut Rng::with_seed(405), 100_000);
    let pool = MemoryPool::new(700_000);
    let mut link = Link::new(Level::Balanced, &pool);
    link.decoder = HuffmanDecoder::with_config(pooled(Level::Balanced, &pool));
    assert_eq!(pool.stats(), PoolStats::default());
    link.send(&text);
    let stats = pool.stats();
    assert_eq!((stats.senders, stats.receivers, stats.shrinks), (1, 1, 0));
    assert_eq!(
        (stats.receiver_bytes >> 10, stats.sender_bytes + stats.receiver_bytes),
        (128, pool.used())
    );

    let crowd = vec![link; 6];
    let stats = pool.stats();
    assert_eq!((stats.senders, stats.receivers, stats.sender_bytes), (6, 6, 0));
    assert!(stats.shrinks > 0 && stats.receiver_bytes > pool.limit());
    drop(crowd);
    assert_eq!(
        (pool.stats().senders, pool.stats().receivers, pool.stats().shrinks),
        (0, 0, stats.shrinks)
    );
}
