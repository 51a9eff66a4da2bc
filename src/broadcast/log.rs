//! The latest frames of one cohort after another, up to the backlog.
//!
//! ```text
//! items:    | 7 | 8 | 9 | 10 | 11 |     | 15 | 16 |
//! streams:  | first cohort | second |   | third    |
//! pages:    | page      | page     |    | page     |
//! ```

use std::collections::VecDeque;
use std::ops::{Range, RangeInclusive};

use bytes::Bytes;

/// Small frames share a page of up to this many bytes, as an allocation for each would outweigh them.
/// Readers share a page too, so it is copied to grow.
const PAGE: usize = 2 << 10;

/// One cohort's stream.
#[derive(Clone)]
pub(super) struct Stream {
    pub(super) first_item: u64,
    /// It is for those who joined at these items.
    pub(super) joins: RangeInclusive<u64>,
}

/// The frames of consecutive items.
struct Page {
    first_item: u64,
    bytes: Bytes,
    starts: Vec<u16>,
}

/// Whole frames of one stream.
pub(super) struct Frames {
    pub(super) bytes: Bytes,
    pub(super) count: u64,
    pub(super) starts_stream: bool,
}

#[derive(Clone, Copy)]
struct Oversize {
    item: u64,
    size: usize,
}

#[derive(Default)]
pub(super) struct Log {
    pages: VecDeque<Page>,
    streams: VecDeque<Stream>,
    /// The frames of earlier items are gone, though a page may still have their bytes.
    kept_from: u64,
    /// The bytes of the frames that are kept, but for `oversize`.
    weight: usize,
    /// The latest frame that is larger than the backlog. If it counted, it would reach nobody.
    oversize: Option<Oversize>,
}

impl Page {
    fn end_item(&self) -> u64 {
        self.first_item + self.starts.len() as u64
    }

    fn offset(&self, item: u64) -> usize {
        let start = self.starts.get((item - self.first_item) as usize);
        start.map_or(self.bytes.len(), |&start| start.into())
    }
}

impl Log {
    pub(super) fn kept_from(&self) -> u64 {
        self.kept_from
    }

    pub(super) fn append(&mut self, stream: &Stream, item: u64, frame: Bytes, backlog: usize) {
        if self.streams.back().is_none_or(|last| last.first_item != stream.first_item) {
            self.streams.push_back(stream.clone());
        }
        let size = frame.len();
        self.weight += match size > backlog {
            true => self.oversize.replace(Oversize { item, size }).map_or(0, |older| older.size),
            false => size,
        };
        match self.pages.back_mut() {
            Some(page) if page.end_item() == item && page.bytes.len() + size <= PAGE => {
                page.starts.push(page.bytes.len() as u16);
                page.bytes = [&page.bytes[..], &frame].concat().into();
            }
            _ => self.pages.push_back(Page { first_item: item, bytes: frame, starts: vec![0] }),
        }
        while self.weight > backlog {
            self.drop_oldest_frame();
        }
    }

    pub(super) fn drop_before(&mut self, item: u64) {
        while self.pages.front().is_some_and(|page| page.first_item.max(self.kept_from) < item) {
            self.drop_oldest_frame();
        }
    }

    fn drop_oldest_frame(&mut self) {
        let page = &self.pages[0];
        let item = page.first_item.max(self.kept_from);
        if self.oversize.take_if(|oversize| oversize.item == item).is_none() {
            self.weight -= page.offset(item + 1) - page.offset(item);
        }
        self.kept_from = item + 1;
        if self.kept_from == page.end_item() {
            self.pages.pop_front();
        }
        while self.streams.get(1).is_some_and(|next| next.first_item <= self.kept_from) {
            self.streams.pop_front();
        }
    }

    /// Frames from the start of `items`, if this log has them for one who joined at `joined`.
    #[inline]
    pub(super) fn frames(&self, joined: u64, items: Range<u64>) -> Option<Frames> {
        let index = last_index(&self.streams, |stream| stream.first_item <= items.start)?;
        let stream = &self.streams[index];
        if !stream.joins.contains(&joined) || items.start < self.kept_from {
            return None;
        }
        let page = &self.pages[last_index(&self.pages, |page| page.first_item <= items.start)?];
        let stream_end = self.streams.get(index + 1).map_or(u64::MAX, |next| next.first_item);
        let end = items.end.min(stream_end).min(page.end_item());
        (items.start < end).then(|| Frames {
            bytes: page.bytes.slice(page.offset(items.start)..page.offset(end)),
            count: end - items.start,
            starts_stream: stream.first_item == items.start,
        })
    }
}

/// The last of the leading entries that `has_begun`. For most readers it is the very last.
#[inline]
fn last_index<T>(entries: &VecDeque<T>, has_begun: impl Fn(&T) -> bool) -> Option<usize> {
    match has_begun(entries.back()?) {
        true => Some(entries.len() - 1),
        false => entries.partition_point(has_begun).checked_sub(1),
    }
}
