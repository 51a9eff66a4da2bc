//! Random sends, joins, drops, lags, inserts and cancelled reads, against a model of what each subscriber is due.

use std::collections::VecDeque;
use std::pin::pin;
use std::sync::Arc;
use std::task::Poll;

use bytes::BytesMut;
use fastrand::Rng;
use tokio_huffman::broadcast::{Broadcast, Subscription};
use tokio_huffman::{Error, HuffmanDecoder, MemoryPool};
use tokio_util::codec::Decoder;

use crate::support::data::{self, below};
use crate::support::levels::LEVELS;
use crate::support::reference;
use crate::support::task::Task;
use crate::support::wire::Setup;

struct Due {
    item: Vec<u8>,
    is_insert: bool,
}

struct Subscriber {
    subscription: Subscription,
    task: Arc<Task>,
    is_waiting: bool,
    /// Whether it reads all that is ready after each send.
    keeps_up: bool,
    decoder: HuffmanDecoder,
    due: VecDeque<Due>,
    wire: Vec<u8>,
    got: Vec<Vec<u8>>,
    lags: usize,
}

impl Subscriber {
    fn new(feed: &Broadcast, setup: &Setup, keeps_up: bool) -> Self {
        Self {
            subscription: feed.subscribe(),
            task: Arc::default(),
            is_waiting: false,
            keeps_up,
            decoder: HuffmanDecoder::with_config(setup.config().require_end_marker(true)),
            due: VecDeque::new(),
            wire: Vec::new(),
            got: Vec::new(),
            lags: 0,
        }
    }

    fn expect(&mut self, item: &[u8], is_insert: bool) {
        assert!(!self.is_waiting || self.task.is_woken(), "a wake was lost");
        self.due.push_back(Due { item: item.to_vec(), is_insert });
    }

    fn assert_at_end_marker(&self) {
        assert!(!self.wire.is_empty());
        assert_eq!(self.decoder.clone().decode_eof(&mut BytesMut::new()).unwrap(), None);
    }

    /// Polls one `recv` once, so each `Pending` is also a cancellation. Returns whether it gave something.
    fn read(&mut self) -> bool {
        let outcome = self.task.run(|cx| pin!(self.subscription.recv()).poll(cx));
        self.is_waiting = outcome.is_pending();
        match outcome {
            Poll::Ready(Some(Ok(bytes))) => {
                self.wire.extend_from_slice(&bytes);
                let mut bytes = BytesMut::from(bytes);
                assert!(!bytes.is_empty());
                while let Some(item) = self.decoder.decode(&mut bytes).unwrap() {
                    assert!(self.due.pop_front().expect("an item was invented").item == item);
                    self.got.push(item.to_vec());
                }
                assert!(bytes.is_empty(), "a frame was cut");
                true
            }
            Poll::Ready(Some(Err(lagged))) => {
                assert!(!self.keeps_up && lagged.missed() > 0);
                self.assert_at_end_marker();
                assert!(self.due.drain(..lagged.missed() as usize).all(|due| !due.is_insert));
                self.lags += 1;
                true
            }
            Poll::Ready(None) | Poll::Pending => {
                assert!(self.due.is_empty(), "{} items are held back", self.due.len());
                false
            }
        }
    }

    fn check_wire(&self, setup: &Setup) {
        let decoded = reference::decode(&self.wire, &setup.settings());
        assert!(decoded.items == self.got, "the reference decoder disagrees");
    }
}

/// Returns how often the subscribers that stayed have lagged.
fn run(seed: u64) -> usize {
    let rng = &mut Rng::with_seed(seed);
    let setup = Setup::of_any_version(rng.u16(..512));
    let setup = if rng.u8(..6) == 0 { setup.priced() } else { setup };
    let backlog = [0, 1, 100, 3000, 1 << 30][below(rng, 5)];
    let pool = MemoryPool::new([0, 20_000, 1 << 30][below(rng, 3)]);
    let feed = Broadcast::new(setup.config().memory_pool(pool.clone()), backlog);
    let mut items = Vec::from_iter((0..30).map(|_| data::log_line(rng)));
    items.extend([vec![], vec![0], data::noise(rng, 4000), data::text(rng, 9000)]);
    let mut crowd: Vec<Subscriber> = Vec::new();
    let mut sent = 0;
    for _ in 0..250 {
        let (item, place) = (&items[below(rng, items.len())], below(rng, crowd.len().max(1)));
        match (rng.u8(..40), crowd.get_mut(place)) {
            (0..16, _) => {
                feed.send(item).unwrap();
                sent += 1;
                for subscriber in &mut crowd {
                    subscriber.expect(item, false);
                    while subscriber.keeps_up && subscriber.read() {}
                }
            }
            (16..21, _) => crowd.push(Subscriber::new(&feed, &setup, rng.u8(..3) == 0)),
            (21, _) => feed.set_level(LEVELS[below(rng, 4)]),
            (22..26, Some(_)) => crowd.swap_remove(place).check_wire(&setup),
            (26..29, Some(subscriber)) => match subscriber.subscription.insert(item) {
                Ok(()) => subscriber.expect(item, true),
                Err(error) => {
                    let unread = subscriber.due.iter().filter(|due| due.is_insert).count();
                    assert!(unread > 1 && error == Error::TooManyInserts { unread });
                }
            },
            (_, Some(subscriber)) => _ = subscriber.read(),
            (_, None) => {}
        }
        let stats = feed.stats();
        assert_eq!((stats.items, stats.subscribers), (sent, crowd.len()));
        assert!(stats.encoders <= crowd.len().min(4));
    }
    drop(feed);
    assert_eq!(pool.used(), 0);
    for subscriber in &mut crowd {
        assert!(!subscriber.is_waiting || subscriber.task.is_woken(), "the end woke nobody");
        while subscriber.read() {}
        assert!(!subscriber.is_waiting && (backlog < 1 << 30 || subscriber.lags == 0));
        subscriber.assert_at_end_marker();
        subscriber.check_wire(&setup);
    }
    crowd.iter().map(|subscriber| subscriber.lags).sum()
}

#[test]
fn each_subscriber_gets_exactly_what_it_is_due() {
    let lags: usize = (0..200).inspect(|seed| println!("seed {seed}")).map(run).sum();
    assert!(lags > 100, "only {lags} lags were tried");
}
