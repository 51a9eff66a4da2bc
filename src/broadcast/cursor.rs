//! A subscriber's way through the feed, and the end markers on it.

use std::collections::VecDeque;
use std::task::Poll;

use bytes::{Bytes, BytesMut};

use super::Lagged;
use super::batch::Batch;
use super::feed::Feed;
use crate::error::Error;
use crate::frame::{Ending, FrameEncoder};

const MOST_INSERTS: usize = 1024;

/// An item for one subscriber, as a whole stream.
struct Insert {
    /// It comes before this item of the feed, at which the subscriber has joined again.
    at: u64,
    wire: Bytes,
}

/// What the bytes that a subscriber has got end with.
#[derive(Clone, Copy)]
enum Tail {
    /// Nothing, or an independent frame. An end marker needs a signature before it.
    NoStream,
    Frame(Ending),
    EndMarker,
    EndOfFeed,
}

pub(super) struct Cursor {
    next_item: u64,
    /// The join that the next item belongs to.
    joined: u64,
    inserts: VecDeque<Insert>,
    tail: Tail,
}

impl Cursor {
    pub(super) fn new(joined: u64) -> Self {
        Self { next_item: joined, joined, inserts: VecDeque::new(), tail: Tail::NoStream }
    }

    /// The join that the feed counts.
    pub(super) fn latest_join(&self) -> u64 {
        self.inserts.back().map_or(self.joined, |insert| insert.at)
    }

    /// Checks that there is room for an insert. The first is not weighed, as a snapshot may be large.
    pub(super) fn check_room(&self, backlog: usize) -> Result<(), Error> {
        let bytes: usize = self.inserts.iter().skip(1).map(|insert| insert.wire.len()).sum();
        if matches!(self.tail, Tail::EndOfFeed) {
            Err(Error::WriteAfterShutdown)
        } else if self.inserts.len() >= MOST_INSERTS || bytes > backlog {
            Err(Error::TooManyInserts { unread: self.inserts.len() })
        } else {
            Ok(())
        }
    }

    pub(super) fn insert(&mut self, wire: Bytes, feed: &mut Feed) {
        let at = feed.rejoin(self.latest_join());
        self.inserts.push_back(Insert { at, wire });
    }

    pub(super) fn advance(&mut self, feed: &mut Feed) -> Poll<Option<Result<Bytes, Lagged>>> {
        if let Some(wire) = self.gather(feed) {
            return Poll::Ready(Some(Ok(wire)));
        }
        let has_lagged = self.next_item < feed.published();
        if !has_lagged && !feed.is_closed {
            return Poll::Pending;
        }
        Poll::Ready(match self.tail {
            Tail::NoStream | Tail::Frame(_) => Some(Ok(self.end_stream(feed))),
            _ if has_lagged => Some(Err(self.skip(feed))),
            _ => {
                self.tail = Tail::EndOfFeed;
                None
            }
        })
    }

    /// Takes the frames and inserts that are ready, up to a batch.
    fn gather(&mut self, feed: &Feed) -> Option<Bytes> {
        let mut batch = Batch::default();
        while self.take_insert(feed, &mut batch) || self.take_frames(feed, &mut batch) {}
        batch.finish()
    }

    fn take_insert(&mut self, feed: &Feed, batch: &mut Batch) -> bool {
        if self.inserts.front().is_none_or(|insert| insert.at != self.next_item) {
            return false;
        } else if let Tail::Frame(_) = self.tail {
            batch.push(self.end_stream(feed));
        }
        if !batch.has_room_for(&self.inserts[0].wire) {
            return false;
        }
        self.inserts.pop_front().into_iter().for_each(|insert| batch.push(insert.wire));
        if self.inserts.is_empty() {
            self.inserts = VecDeque::new();
        }
        self.joined = self.next_item;
        self.tail = if feed.options.independent() { Tail::NoStream } else { Tail::EndMarker };
        true
    }

    #[inline]
    fn take_frames(&mut self, feed: &Feed, batch: &mut Batch) -> bool {
        let next_insert = self.inserts.front().map_or(u64::MAX, |insert| insert.at);
        let items = self.next_item..next_insert.min(feed.published());
        if items.is_empty() {
            return false;
        }
        let Some(frames) = feed.frames(self.joined, items) else { return false };
        if frames.starts_stream && matches!(self.tail, Tail::Frame(_)) {
            batch.push(self.end_stream(feed));
        }
        if !batch.has_room_for(&frames.bytes) {
            return false;
        }
        self.next_item += frames.count;
        self.tail = Ending::after(&frames.bytes, &feed.options).map_or(Tail::NoStream, Tail::Frame);
        batch.push(frames.bytes);
        true
    }

    fn end_stream(&mut self, feed: &Feed) -> Bytes {
        let mut wire = BytesMut::new();
        match std::mem::replace(&mut self.tail, Tail::EndMarker) {
            Tail::Frame(ending) => ending.write(&mut wire),
            _ => FrameEncoder::new(feed.options.clone()).finish(&mut wire),
        }
        wire.freeze()
    }

    /// Goes on at the next insert, or else at the next item to be sent.
    fn skip(&mut self, feed: &mut Feed) -> Lagged {
        self.joined = self.inserts.front().map_or_else(|| feed.rejoin(self.joined), |next| next.at);
        let missed = self.joined - self.next_item;
        self.next_item = self.joined;
        self.tail = Tail::NoStream;
        Lagged { missed }
    }
}
