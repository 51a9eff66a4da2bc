//! Random sends, joins, drops, lags, inserts, closes and cancelled reads, against a model of what each subscriber is due.

use std::collections::VecDeque;
use std::pin::pin;
use std::sync::Arc;
use std::task::Poll;

use bytes::BytesMut;
use fastrand::Rng;
use futures::FutureExt;
use futures::stream::FusedStream;
use tokio_huffman::broadcast::{Broadcast, Lagged, Subscription};
use tokio_huffman::{Config, Error, HuffmanDecoder, Level, MemoryPool};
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
    is_closed: bool,
    is_independent: bool,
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
            is_closed: false,
            is_independent: setup.independent,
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

    /// Another stream can follow, and a cut here would be noticed.
    fn assert_between_streams(&self) {
        let mut decoder = self.decoder.clone();
        assert!(decoder.decode(&mut BytesMut::from(&b"\x8eH"[..])).unwrap().is_none());
        assert!(self.is_independent || decoder.decode_eof(&mut BytesMut::new()).is_err());
    }

    /// Polls one `recv` once, so each `Pending` is also a cancellation. Returns whether it gave something.
    fn read(&mut self) -> bool {
        let outcome = self.task.run(|cx| pin!(self.subscription.recv()).poll(cx));
        self.is_waiting = outcome.is_pending();
        assert_eq!(self.subscription.is_terminated(), matches!(outcome, Poll::Ready(None)));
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
                self.assert_between_streams();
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
    let setup = Setup::of_any_window(rng.u16(..512));
    let setup = if rng.u8(..6) == 0 { setup.priced() } else { setup };
    let backlog = [0, 1, 100, 3000, 1 << 30][below(rng, 5)];
    let pool = MemoryPool::new([0, 20_000, 1 << 30][below(rng, 3)]);
    let feed = Broadcast::new(setup.config().memory_pool(pool.clone()), backlog);
    let mut items = Vec::from_iter((0..30).map(|_| data::log_line(rng)));
    items.extend([vec![], vec![0], data::noise(rng, 4000), data::text(rng, 9000)]);
    let mut crowd: Vec<Subscriber> = Vec::new();
    let mut sent = 0;
    let mut lags_of_leavers = 0;
    for _ in 0..250 {
        let (item, place) = (&items[below(rng, items.len())], below(rng, crowd.len().max(1)));
        match (rng.u8(..40), crowd.get_mut(place)) {
            (0..16, _) => {
                feed.send(item).unwrap();
                sent += 1;
                for subscriber in crowd.iter_mut().filter(|subscriber| !subscriber.is_closed) {
                    subscriber.expect(item, false);
                    while subscriber.keeps_up && subscriber.read() {}
                }
            }
            (16..21, _) => crowd.push(Subscriber::new(&feed, &setup, rng.u8(..3) == 0)),
            (21, _) => feed.set_level(LEVELS[below(rng, 4)]),
            (22..26, Some(subscriber)) => {
                lags_of_leavers += subscriber.lags;
                crowd.swap_remove(place).check_wire(&setup);
            }
            (26..29, Some(subscriber)) => match subscriber.subscription.insert(item) {
                Ok(()) => subscriber.expect(item, true),
                Err(Error::WriteAfterShutdown) => assert!(subscriber.is_closed),
                Err(error) => {
                    let unread = subscriber.due.iter().filter(|due| due.is_insert).count();
                    assert_matches!(error, Error::TooManyInserts { unread: told @ 2.., .. } if told == unread);
                }
            },
            (29, Some(subscriber)) => {
                subscriber.subscription.close();
                subscriber.is_closed = true;
                assert!(
                    !subscriber.is_waiting || subscriber.task.is_woken(),
                    "closing woke nobody"
                );
            }
            (_, Some(subscriber)) => _ = subscriber.read(),
            (_, None) => {}
        }
        let stats = feed.stats();
        assert_eq!((stats.items, stats.subscribers), (sent, crowd.len()));
        assert!(stats.encoders <= crowd.len().min(4));
        assert_eq!(
            stats.lags as usize,
            lags_of_leavers + crowd.iter().map(|one| one.lags).sum::<usize>()
        );
        assert!(
            crowd.iter().all(|subscriber| subscriber.subscription.len() == subscriber.due.len())
        );
        // Until its next read, a subscriber may still be due a marker.
        let are_behind = crowd.iter().any(|one| !one.subscription.is_empty() || !one.is_waiting);
        assert!(are_behind || stats.backlog_bytes == 0, "{stats:?}");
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

/// A subscriber that reads now and then, beside a twin that has joined with it and reads every frame at once.
struct Twins {
    slow: Subscription,
    quick: Subscription,
    /// The size of each frame that only the quick one has had, with any end marker before it.
    unread: Vec<usize>,
}

fn drain(subscription: &mut Subscription) -> Result<usize, Lagged> {
    std::iter::from_fn(|| subscription.recv().now_or_never()?).map(|wire| Ok(wire?.len())).sum()
}

/// Returns how many subscribers have lagged, and how many have come close.
fn run_twins(seed: u64) -> [usize; 2] {
    let rng = &mut Rng::with_seed(seed);
    let backlog = [300, 5000, 40_000][seed as usize % 3];
    // A newcomer's first frame is many times as large as later ones.
    let length = [0, 10, 1500, 6000][seed as usize % 4];
    let mut item = data::noise(rng, length);
    let feed = Broadcast::new(Config::new().level(Level::Light), backlog);
    let mut crowd: Vec<Twins> = Vec::new();
    let mut outcomes = [0; 2];
    for _ in 0..2000 {
        if rng.u8(..4) == 0 || crowd.is_empty() {
            crowd.push(Twins {
                slow: feed.subscribe(),
                quick: feed.subscribe(),
                unread: Vec::new(),
            });
        }
        item.iter_mut().step_by(100).for_each(|byte| *byte = rng.u8(..));
        feed.send(&item).unwrap();
        crowd.iter_mut().for_each(|twins| twins.unread.push(drain(&mut twins.quick).unwrap()));

        // A page of up to 2 KiB goes as a whole, and one frame may be larger than the backlog.
        let share = |twins: &Twins| twins.unread.iter().sum::<usize>().min(backlog + length + 16);
        let most: usize = crowd.iter().map(|twins| share(twins) + 2048).sum();
        let kept = feed.stats().backlog_bytes;
        assert!(
            kept <= most.min(6 * (backlog + length + 2048)),
            "{kept} bytes are kept in {backlog}"
        );

        if crowd.len() > 20 {
            let Twins { mut slow, unread, .. } = crowd.swap_remove(below(rng, 21));
            let total: usize = unread.iter().sum();
            let largest =
                unread.iter().max().filter(|&&size| size > backlog).map_or(0, |&size| size);
            // The feed does not count the five bytes of an end marker.
            let least = total.saturating_sub(5 * unread.len() + largest);
            match drain(&mut slow) {
                Ok(size) => {
                    assert!(size == total && least <= backlog, "{total} of {backlog}, seed {seed}");
                    outcomes[1] += usize::from(2 * total > backlog);
                }
                Err(_) => {
                    assert!(total > backlog, "a lag at {total} of {backlog}, seed {seed}");
                    outcomes[0] += 1;
                }
            }
        }
    }
    outcomes
}

#[test]
fn a_subscriber_lags_just_when_its_own_bytes_pass_the_backlog_and_no_more_is_kept() {
    let outcomes = Vec::from_iter((0..12).map(run_twins));
    assert!(
        [0, 1].map(|kind| outcomes.iter().map(|counts| counts[kind]).sum::<usize>() > 200)
            == [true; 2],
        "{outcomes:?}"
    );
}
