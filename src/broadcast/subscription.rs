use std::fmt;
use std::future::poll_fn;
use std::pin::Pin;
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll};

use bytes::{Bytes, BytesMut};
use futures_core::{FusedStream, Stream};

use super::Lagged;
use super::batch::Batch;
use super::cursor::Cursor;
use super::feed::Feed;
use super::waiters::Ticket;
use crate::error::Error;
use crate::format::marker::Marker;
use crate::frame::FrameEncoder;
use crate::lock::lock;

/// One subscriber's wire bytes, from [`Broadcast::subscribe`](super::Broadcast::subscribe). Write all of
/// them, in order, to a bare socket. It is also a [`Stream`] of what [`recv`](Self::recv) gives.
pub struct Subscription {
    feed: Arc<Mutex<Feed>>,
    cursor: Cursor,
    ticket: Option<Ticket>,
}

impl Subscription {
    pub(super) fn new(feed: Arc<Mutex<Feed>>) -> Self {
        let mut locked = lock(&feed);
        locked.stats.subscribers += 1;
        let cursor = Cursor::new(&mut locked);
        drop(locked);
        Self { feed, cursor, ticket: None }
    }

    /// Waits for frames, and gives all the whole ones that are ready: up to about 64 KiB, or a single
    /// longer one. It is cancel safe, and never waits for an encoder's lock.
    ///
    /// A subscriber that has fallen behind gets [`Lagged`], and then a new stream.
    /// After [`close`](Self::close), or once the last [`Broadcast`](super::Broadcast) is dropped, this gives what is left, an end marker,
    /// and then `None`.
    pub async fn recv(&mut self) -> Option<Result<Bytes, Lagged>> {
        poll_fn(|cx| Pin::new(&mut *self).poll_next(cx)).await
    }

    /// Sends `item` to this subscriber alone, after all that has been sent so far: a snapshot, say. It takes its place when
    /// this is called, so an item that another thread sends while it is being encoded comes after it.
    /// It is not lost to lagging, and no other subscriber's bytes depend on its content.
    ///
    /// The item is a stream of its own, so the feed's next items reach this subscriber in a new stream.
    ///
    /// # Errors
    ///
    /// Nothing changes after any of these:
    /// - [`Error::ItemTooLong`], for an item over [`max_frame_length`](crate::Config::max_frame_length).
    /// - [`Error::TooManyInserts`], if 1,024 are unread, or if those after the first exceed the backlog.
    /// - [`Error::WriteAfterShutdown`], after [`close`](Self::close), or once [`recv`](Self::recv) has given `None`.
    pub fn insert(&mut self, item: &[u8]) -> Result<(), Error> {
        let mut feed = lock(&self.feed);
        feed.options.check_length(item)?;
        self.cursor.begin_insert(&mut feed)?;
        let mut options = feed.options.clone();
        drop(feed);

        options.blocks.closed_ended = true;
        let mut encoder = FrameEncoder::new(options);
        let mut wire = BytesMut::new();
        encoder.write_frame(item, &mut wire);
        encoder.end_stream(Marker::Restart, &mut wire);
        self.cursor.finish_insert(Bytes::copy_from_slice(&wire), &mut lock(&self.feed));
        self.wake();
        Ok(())
    }

    /// Takes no later item. [`recv`](Self::recv) then gives what was sent before, an end marker, and `None`. To go on with
    /// another subscription on the same connection, a mere drop will do, unless the subscriber requires end markers.
    pub fn close(&mut self) {
        self.cursor.close(&mut lock(&self.feed));
        self.wake();
    }

    /// The items that [`recv`](Self::recv) has not given yet, which tells how far the subscriber is behind. It
    /// includes inserts, and missed items until [`Lagged`] has reported them.
    pub fn len(&self) -> usize {
        self.cursor.unread_items(&lock(&self.feed)).try_into().unwrap_or(usize::MAX)
    }

    /// Whether [`len`](Self::len) is 0.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Something else may have polled this as a stream, and be waiting for it.
    fn wake(&mut self) {
        let waker = self.ticket.take().and_then(|ticket| lock(&self.feed).waiters.remove(ticket));
        waker.into_iter().for_each(|waker| waker.wake());
    }
}

impl Stream for Subscription {
    type Item = Result<Bytes, Lagged>;

    fn poll_next(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        let Self { feed, cursor, ticket } = self.get_mut();
        let mut feed = lock(feed);
        let old_waker = ticket.take().and_then(|ticket| feed.waiters.remove(ticket));
        let next = cursor.advance(&mut feed);
        if next.is_pending() {
            *ticket = Some(feed.waiters.add(cx.waker().clone()));
        }
        drop((feed, old_waker));
        next.map_ok(Batch::join)
    }
}

impl FusedStream for Subscription {
    fn is_terminated(&self) -> bool {
        self.cursor.has_ended()
    }
}

impl Drop for Subscription {
    fn drop(&mut self) {
        let mut feed = lock(&self.feed);
        let waker = self.ticket.and_then(|ticket| feed.waiters.remove(ticket));
        feed.stats.subscribers -= 1;
        self.cursor.abandon(&mut feed);
        drop((feed, waker));
    }
}

impl fmt::Debug for Subscription {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Subscription").finish_non_exhaustive()
    }
}
