//! Searches a short message and writes its compact bit string, in one pass.
//!
//! The search mostly waits for loads and for branches, and the writing fills those waits.

use bytes::BytesMut;

use super::{Finder, Request, fits_ring, quick};
use crate::format::matched::Distances;
use crate::kernel::Cpu;
use crate::kernel::cpu::Level;
use crate::kernel::matched::parse::Scratch;
use crate::kernel::matched::write::CompactWriter;
use crate::kernel::matched::{EncodeTables, MIN_MATCH, Parse, Window};

impl Finder {
    /// Does the same as [`parse`](Self::parse) and then
    /// [`write_compact`](crate::kernel::matched::write_compact), or nothing if one pass cannot serve
    /// the request. It is fast only when it is called within [`tuned`](crate::kernel::tuned).
    #[inline(always)]
    pub(crate) fn parse_and_write<'a>(
        &mut self,
        cpu: Cpu,
        window: &mut Window,
        request: &Request<'_>,
        scratch: &'a mut Scratch,
        tables: &EncodeTables,
        out: &mut BytesMut,
    ) -> Option<Parse<'a>> {
        let Request { block, dictionary, effort, alone, .. } = *request;
        let is_quick = window.distances() == Distances::Near && !effort.thorough && !alone;
        let is_ready = !block.is_empty() && self.near.len() >= effort.slots.into();
        if !(is_quick && is_ready && fits_ring(window, block))
            || dictionary.is_some()
            || cpu.level() == Level::Portable
        {
            return None;
        }
        let search = self.search_in_ring(window, block);
        let mut writer =
            CompactWriter::<false>::new(tables, block.len() / MIN_MATCH, block.len(), out);
        // SAFETY: the search is in a ring, and the CPU has vectors. Matches do not overlap, so the
        // writer has room for all that the block can have.
        unsafe {
            let parse = quick::run::<true, false, true>(
                search,
                request,
                scratch,
                #[inline(always)]
                |sequence| writer.put(sequence),
            );
            writer.finish(&parse);
            Some(parse)
        }
    }
}
