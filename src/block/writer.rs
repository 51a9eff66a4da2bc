//! Picks the kind of each block.

use bytes::BytesMut;

use super::bytes::writer::{BytesWriter, write_run, write_stored};
use super::codebook::Codebook;
use super::head::Kind;
use super::planes::PlanesWriter;
use super::repeats::{Place, RepeatsMark, RepeatsWriter};
use super::{BlockOptions, Toolset};
use crate::kernel::repeats::Matcher;
use crate::policy::{Policy, RepeatsPolicy};

#[derive(Clone)]
pub(crate) struct BlockWriter {
    bytes: BytesWriter,
    repeats: Option<Box<RepeatsWriter>>,
    planes: Option<Box<PlanesWriter>>,
}

/// A point in a stream that a [`BlockWriter`] can go back to.
#[derive(Clone, Copy)]
pub(crate) struct BlockMark {
    bytes: u32,
    repeats: Option<RepeatsMark>,
    planes_offset: u8,
}

impl BlockWriter {
    pub(crate) fn new(options: &BlockOptions) -> Self {
        let BlockOptions { cpu, layout, ref preset, .. } = *options;
        let open_ended = !options.independent && !options.closed_ended;
        let repeats = match options.toolset() {
            Toolset::Matches(history) => {
                let matcher = Matcher::new(history as usize, options.window as usize);
                Some(Box::new(RepeatsWriter::new(matcher, RepeatsPolicy::new(open_ended))))
            }
            Toolset::Plain | Toolset::Planes => None,
        };
        let planes = || Box::new(PlanesWriter::new(Policy::new(cpu, layout, false, false)));
        let policy = Policy::new(cpu, layout, open_ended, preset.is_some());
        Self {
            bytes: BytesWriter::new(Codebook::new(cpu, preset.clone()), policy),
            repeats,
            planes: options.byte_planes.then(planes),
        }
    }

    /// Goes back to how a stream starts.
    pub(crate) fn restart(&mut self) {
        self.bytes.restart();
        self.repeats.iter_mut().for_each(|repeats| repeats.restart());
        self.planes.iter_mut().for_each(|planes| planes.restart());
    }

    #[inline]
    pub(crate) fn mark(&self) -> BlockMark {
        BlockMark {
            bytes: self.bytes.mark(),
            repeats: self.repeats.as_deref().map(RepeatsWriter::mark),
            planes_offset: self.planes.as_ref().map_or(0, |planes| planes.offset),
        }
    }

    /// Makes the next block follow `mark`, as those written since will not be sent. No old state is
    /// kept for this: whatever they changed is forgotten or sent again, which costs only size.
    pub(crate) fn rewind(&mut self, mark: BlockMark) {
        if let Some(planes) = &mut self.planes {
            planes.offset = mark.planes_offset;
            if mark.bytes != self.bytes.mark() {
                planes.forget_codes();
            }
        }
        self.bytes.rewind(mark.bytes);
        if let (Some(repeats), Some(mark)) = (&mut self.repeats, mark.repeats) {
            repeats.rewind(mark);
        }
    }

    #[inline(always)]
    pub(crate) fn write(&mut self, block: &[u8], place: Place, out: &mut BytesMut) {
        let may_be_planes = self.planes.is_some() && block.len() >= PlanesWriter::SHORTEST_BLOCK;
        if !(self.repeats.is_some() || may_be_planes) || !self.write_version_2(block, place, out) {
            self.bytes.write(block, out);
        }
        if let Some(planes) = &mut self.planes {
            planes.offset = planes.offset.wrapping_add(block.len() as u8);
        }
    }

    /// Writes `block` as it is. Nothing that decides a later block's size sees it.
    pub(crate) fn write_uncompressed(&self, block: &[u8], out: &mut BytesMut) {
        write_stored(if self.repeats.is_some() { Kind::BYPASS } else { Kind::STORED }, block, out);
    }

    /// Returns `false` if `block` is best written as a plain block.
    #[inline(never)]
    fn write_version_2(&mut self, block: &[u8], place: Place, out: &mut BytesMut) -> bool {
        let Self { bytes, repeats, planes } = self;
        if write_run(block, out) {
            repeats.iter_mut().for_each(|repeats| repeats.pass(block));
            return true;
        }
        let plan = planes.as_mut().and_then(|planes| planes.plan(bytes.cpu(), block));
        let rival = plan.map(|plan| plan.size);
        let written =
            repeats.as_mut().is_some_and(|repeats| repeats.write(bytes, block, place, rival, out))
                || planes
                    .as_mut()
                    .zip(plan)
                    .is_some_and(|(planes, plan)| planes.write(bytes, block, plan, out));
        let Some(repeats) = repeats else { return written };
        if !written && !repeats.suits_plain_coding(block) {
            write_stored(Kind::STORED, block, out);
            return true;
        }
        written
    }
}
