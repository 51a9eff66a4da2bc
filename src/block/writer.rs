//! The way of a block through the encoder.

use bytes::BytesMut;

use super::BlockOptions;
use super::matched::MatchedWriter;
use super::plain::writer::{PlainWriter, write_run, write_stored};
use super::planes::PlanesWriter;
use crate::format::head::{Brief, Kind, Place};
use crate::policy::{Fallback, PlanesPolicy, Role};
use crate::search::Strategy;

#[derive(Clone)]
pub(crate) struct BlockWriter {
    plain: PlainWriter,
    matched: Option<Box<MatchedWriter>>,
    planes: Option<Box<PlanesWriter>>,
}

impl BlockWriter {
    pub(crate) fn new(options: &BlockOptions) -> Self {
        let has_matches = options.stated_window().is_some();
        Self {
            plain: PlainWriter::new(options),
            matched: has_matches.then(|| Box::new(MatchedWriter::new(options))),
            planes: options.byte_planes.then(|| Box::new(PlanesWriter::new(options))),
        }
    }

    /// Starts a stream, with new state in the old allocations. Every independent frame comes here.
    #[inline]
    pub(crate) fn restart(&mut self, options: &BlockOptions) {
        self.plain.restart(options);
        self.matched.iter_mut().for_each(|matched| **matched = MatchedWriter::new(options));
        self.planes.iter_mut().for_each(|planes| **planes = PlanesWriter::new(options));
    }

    pub(crate) fn set_strategy(&mut self, strategy: Strategy) {
        self.matched.iter_mut().for_each(|matched| matched.set_strategy(strategy));
    }

    /// Every block starts here. A message in steady traffic takes one of the two short ways.
    #[inline(always)]
    pub(crate) fn write(&mut self, block: &[u8], place: Place, out: &mut BytesMut) {
        if let Some(matched) = &mut self.matched {
            if place == Place::Inner || !matched.write_steady(&self.plain, block, out) {
                self.write_any_kind(block, place, out);
            }
        } else if self.planes.is_some() && PlanesPolicy::considers(block) {
            self.write_any_kind(block, place, out);
        } else {
            self.plain.write(block, out);
        }
        if let Some(planes) = &mut self.planes {
            planes.offset = planes.offset.wrapping_add(block.len() as u8);
        }
    }

    /// Writes `block` as it is. Nothing that decides a later block's size sees it.
    pub(crate) fn write_uncompressed(&self, block: &[u8], out: &mut BytesMut) {
        write_stored(if self.matched.is_some() { Kind::BYPASS } else { Kind::STORED }, block, out);
    }

    /// Tries a run, matches, planes and plain coding, in that order, as far as the policy wants.
    #[inline(never)]
    fn write_any_kind(&mut self, block: &[u8], place: Place, out: &mut BytesMut) {
        let Self { plain, matched, planes } = self;
        if write_run(block, out) {
            return matched.iter_mut().for_each(|matched| matched.pass(block));
        }
        let planes = planes.as_deref_mut().filter(|_| PlanesPolicy::considers(block));
        let planes =
            planes.and_then(|writer| Some((writer.widths.plan(plain.cpu(), block)?, writer)));
        let mut brief = Brief::Coded;
        let mut fallback = Fallback::Plain;
        if let Some(matched) = matched {
            brief = Brief::with_matches(place);
            match matched.write(plain, block, place, planes.as_ref().map(|&(plan, _)| plan), out) {
                Ok(()) => return,
                Err(wanted) => fallback = wanted,
            }
        }
        if planes.is_some_and(|(plan, writer)| writer.write(plain, block, plan, out)) {
            return;
        }
        match fallback {
            Fallback::Plain => plain.choose_and_write(block, Role::Usual, brief, out),
            Fallback::Stored => write_stored(Kind::STORED, block, out),
        }
    }
}
