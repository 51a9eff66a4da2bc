use std::fmt;
use std::sync::{Arc, Mutex};
use std::task::Waker;

use bytes::{Bytes, BytesMut};

use super::cohorts::Job;
use super::feed::Feed;
use super::{Stats, Subscription};
use crate::config::Config;
use crate::error::Error;
use crate::frame::Change;
use crate::level::Level;
use crate::lock::lock;

/// The sending end of a feed. Clones share it, and the feed ends when the last one is dropped. If a panic drops
/// that one, the subscribers get no end marker.
///
/// See the [module](super) for an example.
#[derive(Clone)]
pub struct Broadcast(Arc<Sender>);

struct Sender {
    feed: Arc<Mutex<Feed>>,
    /// Held while the encoders are used, and taken before the feed's lock.
    turn: Mutex<()>,
}

impl Broadcast {
    /// A feed whose subscribers may fall behind by `backlog` wire bytes before they [lag](super::Lagged).
    /// The latest item that is larger than the whole backlog is not counted against them.
    ///
    /// A feed only sends, and so ignores [`Config::follow_peer`].
    pub fn new(config: Config, backlog: usize) -> Self {
        let feed = Arc::new(Mutex::new(Feed::new(config.frame, backlog)));
        Self(Arc::new(Sender { feed, turn: Mutex::new(()) }))
    }

    /// Encodes `item` for all who have subscribed by now, and waits for none of them. Calls from several
    /// threads take turns.
    ///
    /// # Errors
    ///
    /// An item over [`Config::max_frame_length`] gives [`Error::ItemTooLong`], and nothing changes.
    pub fn send(&self, item: &[u8]) -> Result<(), Error> {
        let turn = lock(&self.0.turn);
        let mut feed = lock(&self.0.feed);
        feed.options.check_length(item)?;
        let jobs = feed.begin_item();
        drop(feed);

        let mut frame = BytesMut::new();
        let encode = |job: &Job| {
            frame.clear();
            lock(&job.encoder).write_frame(item, &mut frame);
            // The encoder reserves room for the worst case, which the backlog must not keep.
            Bytes::copy_from_slice(&frame)
        };
        let frames = jobs.iter().map(encode).collect();

        let mut feed = lock(&self.0.feed);
        feed.publish(item.len(), &jobs, frames);
        let wakers = feed.waiters.take_all();
        drop((feed, turn));
        wakers.for_each(Waker::wake);
        Ok(())
    }

    /// A subscription to the items that are sent from now on. Nothing that it gives holds or depends on
    /// an earlier item.
    pub fn subscribe(&self) -> Subscription {
        Subscription::new(Arc::clone(&self.0.feed))
    }

    /// Changes the level from the next item on, as
    /// [`HuffmanEncoder::set_level`](crate::HuffmanEncoder::set_level) does.
    pub fn set_level(&self, level: Level) {
        self.change(Change::Level(level));
    }

    /// Changes the window from the next item on, as
    /// [`HuffmanEncoder::set_window`](crate::HuffmanEncoder::set_window) does.
    pub fn set_window(&self, bytes: usize) {
        self.change(Change::Window(bytes));
    }

    fn change(&self, change: Change) {
        let _turn = lock(&self.0.turn);
        let mut feed = lock(&self.0.feed);
        feed.options.change(change);
        feed.cohorts.jobs().for_each(|job| lock(&job.encoder).change(change));
    }

    /// What has been sent so far, and to how many.
    pub fn stats(&self) -> Stats {
        lock(&self.0.feed).stats()
    }
}

impl Drop for Sender {
    fn drop(&mut self) {
        let mut feed = lock(&self.feed);
        feed.is_closed = true;
        feed.has_broken_off = std::thread::panicking();
        feed.cohorts.close();
        let wakers = feed.waiters.take_all();
        drop(feed);
        wakers.for_each(Waker::wake);
    }
}

impl fmt::Debug for Broadcast {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Broadcast").field("stats", &self.stats()).finish_non_exhaustive()
    }
}
