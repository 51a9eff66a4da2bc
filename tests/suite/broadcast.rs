//! One feed for many subscribers.

use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use allocation_counter::measure;
use bytes::{Bytes, BytesMut};
use fastrand::Rng;
use futures::executor::block_on;
use futures::{FutureExt, TryStreamExt};
use tokio::io::AsyncWriteExt;
use tokio_huffman::broadcast::{Broadcast, Subscription};
use tokio_huffman::{Config, Error, HuffmanDecoder, Level};
use tokio_util::codec::{Decoder, FramedRead};

use crate::support::data::{self, below};
use crate::support::transport::tcp_pair;
use crate::support::wire::{decode, encode, frames};
use crate::support::{bounded, kinds};

fn balanced() -> Config {
    Config::new().level(Level::Balanced)
}

fn lines(seed: u64, count: usize) -> Vec<Vec<u8>> {
    let rng = &mut Rng::with_seed(seed);
    (0..count).map(|_| data::log_line(rng)).collect()
}

/// What each `recv` gives, until one would wait.
fn ready(subscription: &mut Subscription) -> Vec<Bytes> {
    std::iter::from_fn(|| subscription.recv().now_or_never()?.map(Result::unwrap)).collect()
}

#[test]
fn those_who_join_together_get_the_bytes_of_an_encoder_of_their_own() {
    let items = lines(330, 300);
    let feed = Broadcast::new(balanced(), 1 << 20);
    feed.send(b"for nobody").unwrap();
    assert_eq!((feed.stats().encoders, feed.stats().wire_bytes), (0, 0));
    let mut subscriptions = [(); 3].map(|()| feed.subscribe());
    items.iter().for_each(|item| feed.send(item).unwrap());
    let stats = feed.stats();
    assert_eq!((stats.items, stats.subscribers, stats.encoders), (301, 3, 1));
    assert_eq!((stats.lags, stats.restarts, stats.backlog_bytes as u64), (0, 0, stats.wire_bytes));
    assert_eq!(stats.plain_bytes as usize, 10 + items.concat().len());
    assert_eq!(stats.wire_bytes as usize, frames(&balanced(), &items)[..300].concat().len());
    drop(feed);
    for subscription in &mut subscriptions {
        assert!(ready(subscription).concat() == encode(&balanced(), &items));
        assert_eq!(subscription.insert(b"too late"), Err(Error::WriteAfterShutdown));
    }
}

#[test]
fn no_byte_depends_on_an_item_before_the_join_or_on_anothers_insert() {
    let items = lines(331, 200);
    let wire = |secrets: &[Vec<u8>]| {
        let feed = Broadcast::new(balanced(), 1 << 20);
        let mut others = Vec::new();
        for secret in secrets {
            others.push(feed.subscribe());
            feed.send(secret).unwrap();
        }
        let mut subscription = feed.subscribe();
        for ((item, secret), other) in items.iter().zip(secrets).zip(&mut others) {
            other.insert(secret).unwrap();
            feed.send(item).unwrap();
        }
        ready(&mut subscription).concat()
    };
    assert!(wire(&items) == wire(&vec![data::noise(&mut Rng::with_seed(331), 3000); 200]));
}

#[test]
fn joins_and_leaves_cost_little_and_a_calm_leaves_one_encoder() {
    let (rng, items) = (&mut Rng::with_seed(332), lines(332, 1500));
    let feed = Broadcast::new(balanced(), 1 << 20);
    let mut crowd = Vec::from_iter((0..300).map(|_| feed.subscribe()));
    let mut size = 0;
    for (number, item) in items.iter().enumerate() {
        if number % 10 == 9 {
            crowd[below(rng, 300)] = feed.subscribe();
        }
        feed.send(item).unwrap();
        size += crowd.iter_mut().flat_map(ready).map(|bytes| bytes.len()).sum::<usize>();
    }
    let own = 300 * encode(&balanced(), &items).len();
    assert!(size <= own + own / 10, "{size} against {own}");
    assert!(feed.stats().encoders > 1 && feed.stats().restarts > 100);
    items.iter().cycle().take(4100).for_each(|item| feed.send(item).unwrap());
    assert_eq!(feed.stats().encoders, 1);
    drop(crowd);
    assert_eq!(feed.stats().encoders, 0);
}

#[test]
fn an_item_over_the_limit_or_too_many_inserts_change_nothing() {
    let feed = Broadcast::new(balanced().max_frame_length(10), 1 << 20);
    let mut subscription = feed.subscribe();
    for refusal in [feed.send(&[0; 11]), subscription.insert(&[0; 11])] {
        assert_matches!(refusal, Err(Error::ItemTooLong { length: 11, limit: 10, .. }));
    }
    assert_eq!((feed.stats().items, ready(&mut subscription).len()), (0, 0));

    (0..1024).for_each(|_| subscription.insert(b"beat").unwrap());
    assert_matches!(subscription.insert(b"beat"), Err(Error::TooManyInserts { unread: 1024, .. }));
    let wire = ready(&mut subscription).concat();
    assert!(decode(&balanced(), &wire) == (vec![b"beat".to_vec(); 1024], None));
    subscription.insert(b"beat").unwrap();
}

#[test]
fn an_item_larger_than_the_backlog_reaches_those_a_little_behind() {
    let rng = &mut Rng::with_seed(333);
    let items = vec![data::log_line(rng), data::noise(rng, 200_000), data::log_line(rng)];
    let feed = Broadcast::new(balanced(), 1000);
    let mut subscription = feed.subscribe();
    items.iter().for_each(|item| feed.send(item).unwrap());
    assert!(decode(&balanced(), &ready(&mut subscription).concat()) == (items, None));
}

#[test]
fn a_read_gives_all_that_is_ready_up_to_64_kib() {
    let rng = &mut Rng::with_seed(334);
    let feed = Broadcast::new(Config::new(), 1 << 20);
    let mut subscription = feed.subscribe();
    (0..2000).for_each(|_| feed.send(&data::noise(rng, 100)).unwrap());
    let sizes = Vec::from_iter(ready(&mut subscription).iter().map(Bytes::len));
    assert!(sizes.len() == 4 && sizes.iter().all(|&size| size <= 64 << 10), "{sizes:?}");
}

#[test]
fn stalled_subscribers_hold_no_more_than_the_backlogs() {
    let rng = &mut Rng::with_seed(335);
    let backlog = 50_000;
    let mut crowd = Vec::with_capacity(1000);
    let mut feed = None;
    let held = measure(|| {
        let feed = feed.insert(Broadcast::new(Config::new(), backlog));
        for number in 0..20_000 {
            if number % 20 == 0 {
                crowd.push(feed.subscribe());
            }
            feed.send(&data::noise(rng, number % 200)).unwrap();
        }
    });
    assert!(size_of::<Subscription>() <= 256);
    assert!(held.bytes_current as usize <= 5 * backlog, "{} bytes", held.bytes_current);
    let freed = measure(|| crowd.clear());
    assert!(held.bytes_current + freed.bytes_current <= 4096);
}

#[test]
fn senders_and_readers_on_several_threads_lose_no_wake() {
    const ROUNDS: u32 = 3000;
    let feed = Broadcast::new(Config::new().level(Level::Light), 1 << 20);
    let mut senders = Vec::new();
    let mut acknowledgers = Vec::new();
    // Each sender waits for both readers, so a reader that sleeps through an item stops everything.
    for sender in 0..2 {
        let (acknowledge, acknowledged) = mpsc::channel::<u32>();
        acknowledgers.push(acknowledge);
        let feed = feed.clone();
        senders.push(move || {
            for round in 0..ROUNDS {
                feed.send(&[&[sender][..], &round.to_le_bytes()].concat()).unwrap();
                for _ in 0..2 {
                    assert_eq!(acknowledged.recv_timeout(Duration::from_secs(60)), Ok(round));
                }
            }
        });
    }
    let readers = [(); 2].map(|()| {
        let (mut subscription, acknowledgers) = (feed.subscribe(), acknowledgers.clone());
        thread::spawn(move || {
            let (mut decoder, mut order) = (HuffmanDecoder::new(), Vec::new());
            while let Some(wire) = block_on(subscription.recv()) {
                let mut wire = BytesMut::from(wire.unwrap());
                while let Some(item) = decoder.decode(&mut wire).unwrap() {
                    let round = u32::from_le_bytes(item[1..].try_into().unwrap());
                    acknowledgers[usize::from(item[0])].send(round).unwrap();
                    order.push(item[0]);
                }
            }
            order
        })
    });
    drop(feed);
    let senders = Vec::from_iter(senders.into_iter().map(thread::spawn));
    senders.into_iter().for_each(|sender| sender.join().unwrap());
    let [first, second] = readers.map(|reader| reader.join().unwrap());
    assert!(first == second && first.len() == 2 * ROUNDS as usize);
}

#[tokio::test]
async fn a_subscriber_on_a_socket_lags_gets_a_snapshot_and_goes_on() {
    let rng = &mut Rng::with_seed(336);
    let feed = Broadcast::new(balanced(), 10_000);
    let mut subscription = feed.subscribe();
    (0..50).for_each(|_| feed.send(&kinds::prose(rng, 2000)).unwrap());
    let (mut near, far) = tcp_pair(None).await;
    let server = tokio::spawn(async move {
        while let Some(next) = subscription.recv().await {
            match next {
                Ok(wire) => near.write_all(&wire).await.unwrap(),
                Err(lagged) => subscription.insert(lagged.missed().to_string().as_bytes()).unwrap(),
            }
        }
    });
    let decoder = HuffmanDecoder::with_config(balanced().require_end_marker(true));
    let mut items = FramedRead::new(far, decoder);
    assert_eq!(bounded(items.try_next()).await.unwrap().unwrap(), "50");
    feed.send(b"news").unwrap();
    drop(feed);
    assert_eq!(bounded(items.try_collect::<Vec<_>>()).await.unwrap(), ["news"]);
    server.await.unwrap();
}

#[test]
fn a_feed_whose_readers_keep_up_holds_little_besides_its_encoders() {
    let rng = &mut Rng::with_seed(430);
    let items = Vec::from_iter(
        (0..400).map(|number| data::noise(rng, [20, 900, 30_000, 300_000][number % 4])),
    );
    let mut crowd = Vec::with_capacity(100);
    let mut feed = None;
    let held = measure(|| {
        let feed = feed.insert(Broadcast::new(Config::new(), 64 << 20));
        // They read after every fifty items, so the feed has had to keep megabytes.
        for burst in items.chunks(50) {
            for item in burst {
                crowd.extend((crowd.len() < 100).then(|| feed.subscribe()));
                feed.send(item).unwrap();
            }
            assert!(feed.stats().backlog_bytes > 3 << 20);
            crowd.iter_mut().for_each(|subscription| _ = ready(subscription));
            assert_eq!(feed.stats().backlog_bytes, 0);
        }
    });
    assert!(held.bytes_current < 32 << 10, "{} bytes", held.bytes_current);
}

#[test]
fn tiny_items_with_churn_stay_within_the_stated_bound() {
    for (backlog, stalled) in [(20_000, 1), (20_000, 30), (100_000, 1000)] {
        for config in [Config::new(), Config::new().checksum(false)] {
            let rng = &mut Rng::with_seed(431);
            let feed = Broadcast::new(config, backlog);
            let mut crowd = Vec::from_iter((0..stalled).map(|_| feed.subscribe()));
            let held = measure(|| {
                let mut visitors = [(); 5].map(|()| feed.subscribe());
                for number in 0..40_000 {
                    visitors[below(rng, 5)] = feed.subscribe();
                    if number % (10_000 / stalled) == 0 {
                        crowd[below(rng, stalled)] = feed.subscribe();
                    }
                    feed.send(&b"ab"[..number % 3]).unwrap();
                    assert!(feed.stats().backlog_bytes <= 4 * (backlog + 2048));
                }
            });
            let bound = 8 * backlog + 1024 * stalled + (32 << 10);
            assert!(
                held.bytes_max as usize <= bound,
                "{} bytes for {stalled} in {backlog}",
                held.bytes_max
            );
        }
    }
}

#[test]
fn a_batch_holds_no_more_than_its_length() {
    let rng = &mut Rng::with_seed(432);
    let feed = Broadcast::new(Config::new(), 1 << 20);
    let mut subscription = feed.subscribe();
    (0..100).for_each(|_| feed.send(&data::noise(rng, 1100)).unwrap());
    let batch = ready(&mut subscription).swap_remove(0);
    let length = batch.len() as i64;
    assert!(length > 60_000 && measure(|| drop(batch)).bytes_current == -length);
}

#[test]
fn an_insert_takes_its_place_when_it_is_called() {
    let snapshot = kinds::prose(&mut Rng::with_seed(433), 1 << 20);
    let pool = tokio_huffman::MemoryPool::new(1 << 30);
    let feed = Broadcast::new(balanced().memory_pool(pool.clone()), 1 << 20);
    let mut subscription = feed.subscribe();
    thread::scope(|scope| {
        let inserting = scope.spawn(|| subscription.insert(&snapshot).unwrap());
        // The pool shows that the snapshot is being encoded.
        while pool.used() == 0 && !inserting.is_finished() {
            thread::yield_now();
        }
        feed.send(b"later").unwrap();
    });
    assert!(
        decode(&balanced(), &ready(&mut subscription).concat()).0 == [snapshot, b"later".to_vec()]
    );
}

#[test]
fn an_item_that_is_being_encoded_comes_before_an_insert_or_a_close() {
    let large = kinds::prose(&mut Rng::with_seed(434), 1 << 20);
    let pool = tokio_huffman::MemoryPool::new(1 << 30);
    let feed = Broadcast::new(balanced().level(Level::Smallest).memory_pool(pool.clone()), 1 << 20);
    let [mut inserting, mut closing] = [(); 2].map(|()| feed.subscribe());
    thread::scope(|scope| {
        let sending = scope.spawn(|| feed.send(&large).unwrap());
        while pool.used() == 0 && !sending.is_finished() {
            thread::yield_now();
        }
        inserting.insert(b"insert").unwrap();
        closing.close();
        let pieces: Vec<_> = block_on(closing.try_collect()).unwrap();
        assert!(
            decode(&balanced().require_end_marker(true), &pieces.concat())
                == (vec![large.clone()], None)
        );
    });
    feed.send(b"last").unwrap();
    assert!(
        decode(&balanced(), &ready(&mut inserting).concat()).0 == [&large[..], b"insert", b"last"]
    );
}

#[test]
fn a_closed_subscription_leaves_its_decoder_ready_for_another() {
    let items = lines(435, 60);
    let feed = Broadcast::new(balanced(), 2000);
    let _other = feed.subscribe();
    let mut wire = Vec::new();
    for stay in items.chunks(3) {
        let mut subscription = feed.subscribe();
        stay.iter().for_each(|item| feed.send(item).unwrap());
        subscription.close();
        // What comes later neither reaches it nor makes it lag.
        items.iter().cycle().take(200).for_each(|item| feed.send(item).unwrap());
        assert_eq!(
            (subscription.len(), subscription.insert(b"late")),
            (3, Err(Error::WriteAfterShutdown))
        );
        wire.extend(ready(&mut subscription).concat());
        assert!(subscription.is_empty() && subscription.recv().now_or_never() == Some(None));
    }
    assert!(decode(&balanced().require_end_marker(true), &wire) == (items, None));
}
