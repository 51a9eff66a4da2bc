//! The way of a block through the encoder.

use bytes::BytesMut;

use super::BlockOptions;
use super::bytewise::writer::{BytewiseWriter, write_run, write_stored};
use super::columns::ColumnWriter;
use super::matched::MatchedWriter;
use crate::format::head::{Brief, Kind, Place};
use crate::policy::{ColumnPolicy, Fallback, Role};
use crate::search::Strategy;

#[derive(Clone)]
pub(crate) struct BlockWriter {
    bytewise: BytewiseWriter,
    matched: Option<Box<MatchedWriter>>,
    columns: Option<Box<ColumnWriter>>,
}

impl BlockWriter {
    pub(crate) fn new(options: &BlockOptions) -> Self {
        let has_matches = options.stated_window().is_some();
        Self {
            bytewise: BytewiseWriter::new(options),
            matched: has_matches.then(|| Box::new(MatchedWriter::new(options))),
            columns: options.byte_planes.then(|| Box::new(ColumnWriter::new(options))),
        }
    }

    /// Starts a stream, with new state in the old allocations. Every independent frame comes here.
    #[inline]
    pub(crate) fn restart(&mut self, options: &BlockOptions) {
        self.bytewise.restart(options);
        self.matched.iter_mut().for_each(|matched| **matched = MatchedWriter::new(options));
        self.columns.iter_mut().for_each(|columns| **columns = ColumnWriter::new(options));
    }

    pub(crate) fn set_strategy(&mut self, strategy: Strategy) {
        self.matched.iter_mut().for_each(|matched| matched.set_strategy(strategy));
    }

    /// Every block starts here. A message in steady traffic takes one of the two short ways.
    #[inline(always)]
    pub(crate) fn write(&mut self, block: &[u8], place: Place, out: &mut BytesMut) {
        if let Some(matched) = &mut self.matched {
            if place == Place::Inner || !matched.write_steady(&self.bytewise, block, out) {
                self.write_any_kind(block, place, out);
            }
        } else if self.columns.is_some() && ColumnPolicy::considers(block) {
            self.write_any_kind(block, place, out);
        } else {
            self.bytewise.write(block, out);
        }
    }

    /// Writes `block` as it is. Nothing that decides a later block's size sees it.
    pub(crate) fn write_uncompressed(&self, block: &[u8], out: &mut BytesMut) {
        write_stored(if self.matched.is_some() { Kind::BYPASS } else { Kind::STORED }, block, out);
    }

    /// Tries a run, matches, columns and bytewise coding, in that order, as far as the policy wants.
    #[inline(never)]
    fn write_any_kind(&mut self, block: &[u8], place: Place, out: &mut BytesMut) {
        let Self { bytewise, matched, columns } = self;
        if write_run(block, out) {
            return matched.iter_mut().for_each(|matched| matched.pass(block));
        }
        let mut columns = columns.as_deref_mut().filter(|_| ColumnPolicy::considers(block));
        let mut bid = columns.as_mut().and_then(|columns| columns.policy.bid(block));
        let is_sure = columns
            .as_ref()
            .zip(bid.as_ref())
            .is_some_and(|(columns, bid)| columns.policy.is_sure(bid));
        let start = out.len();
        let mut brief = Brief::Coded;
        let mut fallback = Fallback::Bytewise;
        if let Some(matched) = matched {
            brief = Brief::with_matches(place);
            let compete = |bytewise: &BytewiseWriter, size, out: &mut BytesMut| {
                columns.as_mut().is_some_and(|columns| {
                    columns.compete(bytewise, bid.take(), Some(size), block, out)
                })
            };
            match matched.write(bytewise, block, place, is_sure, compete, out) {
                Ok(()) => return,
                Err(wanted) => fallback = wanted,
            }
        }
        let is_written = columns.is_some_and(|columns| match bid {
            Some(bid) if is_sure => columns.write(bytewise, &bid, block, out),
            bid => columns.compete(bytewise, bid, None, block, out),
        });
        match fallback {
            _ if is_written => {}
            Fallback::Bytewise => bytewise.choose_and_write(block, Role::Usual, brief, out),
            Fallback::Stored => write_stored(Kind::STORED, block, out),
        }
        matched.iter_mut().for_each(|matched| matched.note_unmatched(block, out.len() - start));
    }
}
