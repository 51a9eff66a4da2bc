//! A subscriber's way through the feed, and the markers on it.

use std::collections::VecDeque;
use std::task::Poll;

use bytes::{Bytes, BytesMut};

use super::Lagged;
use super::batch::Batch;
use super::feed::{Feed, Promise};
use super::log::{Next, Reader};
use super::page::{Distance, Frames};
use crate::error::Error;
use crate::format::marker::Marker;
use crate::frame::{Ending, FrameEncoder, Options};

const MOST_INSERTS: usize = 1024;

/// What a subscriber keeps for itself, as it comes before its place in the log.
enum Kept {
    Frames(Frames),
    Promised(Promise),
    /// An item for this subscriber alone, as a whole stream.
    Insert(Bytes),
    /// So many items are lost.
    Gap(u64),
}

impl Kept {
    /// A promise is left out, as it holds only the one frame that was being encoded.
    fn wire(&self) -> Option<&Bytes> {
        match self {
            Self::Frames(Frames { bytes, .. }) | Self::Insert(bytes) => Some(bytes),
            Self::Promised(_) | Self::Gap(_) => None,
        }
    }

    fn release(self, feed: &mut Feed) {
        self.wire().into_iter().for_each(|wire| feed.set_aside.remove(wire));
    }
}

/// What the bytes that a subscriber has got end with.
#[derive(Clone, Copy)]
enum Tail {
    /// Nothing, a restart marker or an independent frame. An end marker needs a signature before it.
    NoStream,
    Frame(Ending),
    EndMarker,
    EndOfFeed,
}

/// Why no more can join a batch.
#[derive(PartialEq)]
enum Stop {
    Waiting,
    Lagged,
    Ended,
}

pub(super) struct Cursor {
    kept: VecDeque<Kept>,
    /// `None` once the subscription is closed.
    reader: Option<Reader>,
    tail: Tail,
}

impl Cursor {
    pub(super) fn new(feed: &mut Feed) -> Self {
        Self { kept: VecDeque::new(), reader: Some(feed.join()), tail: Tail::NoStream }
    }

    pub(super) fn has_ended(&self) -> bool {
        matches!(self.tail, Tail::EndOfFeed)
    }

    pub(super) fn unread_items(&self, feed: &Feed) -> u64 {
        let items = |kept: &Kept| match kept {
            Kept::Frames(Frames { count, .. }) | Kept::Gap(count) => *count,
            Kept::Promised(_) | Kept::Insert(_) => 1,
        };
        let in_log = self
            .reader
            .as_ref()
            .map_or(0, |reader| feed.stats.items.saturating_sub(reader.next_item));
        in_log + self.kept.iter().map(items).sum::<u64>()
    }

    /// Makes the place for an insert, after all that has been sent. The first is not weighed, as a snapshot may be large.
    pub(super) fn begin_insert(&mut self, feed: &mut Feed) -> Result<(), Error> {
        let sizes = self.kept.iter().filter_map(|kept| match kept {
            Kept::Insert(wire) => Some(wire.len()),
            _ => None,
        });
        let unread = sizes.clone().count();
        if self.has_ended() || self.reader.is_none() {
            return Err(Error::WriteAfterShutdown);
        } else if unread >= MOST_INSERTS || sizes.skip(1).sum::<usize>() > feed.log.backlog {
            return Err(Error::TooManyInserts { unread });
        }
        self.close(feed);
        self.reader = Some(feed.join());
        Ok(())
    }

    pub(super) fn finish_insert(&mut self, wire: Bytes, feed: &mut Feed) {
        self.keep(Kept::Insert(wire), feed);
    }

    /// Leaves the log, and keeps the frames of all items so far, unless that would be over the backlog.
    pub(super) fn close(&mut self, feed: &mut Feed) {
        let Some(mut reader) = self.reader.take() else { return };
        let due = feed.cohorts.next_item() - reader.next_item;
        let kept_before = self.kept.len();
        let has_lagged = loop {
            match feed.log.read(&mut reader, usize::MAX) {
                Next::Frames(frames) => self.keep(Kept::Frames(frames), feed),
                Next::Nothing => {
                    break self.kept_distance(feed.log.backlog).exceeds(feed.log.backlog);
                }
                Next::Lagged => break true,
            }
        };
        if has_lagged && due > 0 {
            self.kept.drain(kept_before..).for_each(|kept| kept.release(feed));
            self.kept.push_back(Kept::Gap(due));
        } else {
            self.kept.extend(feed.promise(&reader).map(Kept::Promised));
        }
        feed.leave(reader);
    }

    pub(super) fn abandon(&mut self, feed: &mut Feed) {
        self.reader.take().into_iter().for_each(|reader| feed.leave(reader));
        self.kept.drain(..).for_each(|kept| kept.release(feed));
    }

    fn keep(&mut self, kept: Kept, feed: &mut Feed) {
        kept.wire().into_iter().for_each(|wire| feed.set_aside.add(wire));
        self.kept.push_back(kept);
    }

    fn kept_distance(&self, backlog: usize) -> Distance {
        let frames = self.kept.iter().filter_map(|kept| match kept {
            Kept::Frames(frames) => Some(frames),
            Kept::Promised(promise) => promise.get(),
            Kept::Insert(_) | Kept::Gap(_) => None,
        });
        frames
            .map(|frames| Distance::of(frames.bytes.len(), backlog))
            .fold(Distance::default(), Distance::plus)
    }

    #[inline]
    pub(super) fn advance(&mut self, feed: &mut Feed) -> Poll<Option<Result<Batch, Lagged>>> {
        let mut batch = Batch::default();
        let stop = self
            .take_kept(feed, &mut batch)
            .unwrap_or_else(|| self.take_from_log(feed, &mut batch));
        if batch.is_empty() {
            match self.tail {
                _ if stop == Stop::Waiting => return Poll::Pending,
                Tail::Frame(_) if stop == Stop::Lagged => self.restart(&mut batch),
                _ if stop == Stop::Lagged => return Poll::Ready(Some(Err(self.skip(feed)))),
                Tail::NoStream | Tail::Frame(_) if !feed.has_broken_off => {
                    self.finish(&feed.options, &mut batch)
                }
                _ => {
                    self.tail = Tail::EndOfFeed;
                    return Poll::Ready(None);
                }
            }
        }
        Poll::Ready(Some(Ok(batch)))
    }

    /// Returns `None` once all has been taken.
    #[inline]
    fn take_kept(&mut self, feed: &mut Feed, batch: &mut Batch) -> Option<Stop> {
        while let Some(kept) = self.kept.front() {
            let frames = match kept {
                Kept::Frames(frames) => Some(frames),
                Kept::Promised(promise) => promise.get(),
                Kept::Gap(_) => return Some(Stop::Lagged),
                Kept::Insert(wire) if wire.len() <= batch.room() => {
                    let wire = wire.clone();
                    self.restart(batch);
                    batch.push(wire);
                    self.pop_kept(feed);
                    continue;
                }
                Kept::Insert(_) => None,
            };
            let Some(frames) = frames.filter(|frames| frames.bytes.len() <= batch.room()).cloned()
            else {
                // Only a sender's panic can leave a promise open when the feed ends.
                return Some(if feed.is_closed { Stop::Ended } else { Stop::Waiting });
            };
            self.put_frames(frames, &feed.options, batch);
            self.pop_kept(feed);
        }
        None
    }

    fn pop_kept(&mut self, feed: &mut Feed) {
        self.kept.pop_front().into_iter().for_each(|kept| kept.release(feed));
        if self.kept.is_empty() {
            self.kept = VecDeque::new();
        }
    }

    #[inline]
    fn take_from_log(&mut self, feed: &mut Feed, batch: &mut Batch) -> Stop {
        while let Some(reader) = &mut self.reader {
            if reader.next_item >= feed.stats.items {
                return if feed.is_closed { Stop::Ended } else { Stop::Waiting };
            }
            match feed.log.read(reader, batch.room()) {
                Next::Frames(frames) => self.put_frames(frames, &feed.options, batch),
                Next::Nothing => return Stop::Waiting,
                Next::Lagged => return Stop::Lagged,
            }
        }
        Stop::Ended
    }

    #[inline]
    fn put_frames(&mut self, frames: Frames, options: &Options, batch: &mut Batch) {
        if frames.starts_stream {
            self.restart(batch);
        }
        self.tail = Ending::after(&frames.bytes, options).map_or(Tail::NoStream, Tail::Frame);
        batch.push(frames.bytes);
    }

    /// Ends the stream that the subscriber is in, if there is one.
    fn restart(&mut self, batch: &mut Batch) {
        if let Tail::Frame(ending) = std::mem::replace(&mut self.tail, Tail::NoStream) {
            let mut wire = BytesMut::new();
            ending.write(Marker::Restart, &mut wire);
            batch.push(wire.freeze());
        }
    }

    fn finish(&mut self, options: &Options, batch: &mut Batch) {
        let mut wire = BytesMut::new();
        match std::mem::replace(&mut self.tail, Tail::EndMarker) {
            Tail::Frame(ending) => ending.write(Marker::End, &mut wire),
            _ => FrameEncoder::new(options.clone()).end_stream(Marker::End, &mut wire),
        }
        batch.push(wire.freeze());
    }

    /// Goes on after a gap, or else at the next item to be sent.
    fn skip(&mut self, feed: &mut Feed) -> Lagged {
        let mut missed = 0;
        if let Some(&Kept::Gap(items)) = self.kept.front() {
            missed = items;
            self.pop_kept(feed);
        } else if let Some(reader) = self.reader.take() {
            missed = feed.cohorts.next_item() - reader.next_item;
            feed.leave(reader);
            self.reader = Some(feed.join());
        }
        feed.stats.lags += 1;
        Lagged { missed }
    }
}
