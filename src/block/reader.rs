//! Hands each block to the reader for its kind.

use bytes::BytesMut;

use super::codebook::Codebook;
use super::head::{Body, Head, Kind};
use super::planes::PlaneCodes;
use super::repeats::RepeatsReader;
use super::{Preset, Toolset};
use crate::error::Error;
use crate::kernel::Cpu;

#[derive(Clone)]
pub(crate) struct BlockReader {
    codebook: Codebook,
    toolset: Toolset,
    /// Present while the stream has matches.
    repeats: Option<Box<RepeatsReader>>,
    plane_codes: Option<Box<PlaneCodes>>,
}

impl BlockReader {
    pub(crate) fn new(cpu: Cpu) -> Self {
        Self {
            codebook: Codebook::new(cpu, None),
            toolset: Toolset::Plain,
            repeats: None,
            plane_codes: None,
        }
    }

    /// Starts a stream. The work does not depend on the size of its window or dictionary.
    pub(crate) fn restart(&mut self, toolset: Toolset, preset: Option<&Preset>) {
        self.codebook.set_preset(preset);
        self.codebook.restart();
        (self.toolset, self.plane_codes) = (toolset, None);
        match toolset {
            Toolset::Matches(window) => {
                self.repeats
                    .get_or_insert_with(|| Box::new(RepeatsReader::new()))
                    .restart(window as usize);
            }
            Toolset::Plain | Toolset::Planes => self.repeats = None,
        }
    }

    #[inline(always)]
    pub(crate) fn has_matches(&self) -> bool {
        self.repeats.is_some()
    }

    /// Whether this stream may have blocks of `kind`.
    #[inline(always)]
    pub(crate) fn reads(&self, kind: Kind) -> bool {
        kind.is_plain()
            || match kind {
                Kind::PLANES => self.toolset != Toolset::Plain,
                Kind::MATCHED | Kind::BYPASS => self.has_matches(),
                _ => false,
            }
    }

    /// Appends the `head.length` bytes that `body` stands for. The kind must be one that this
    /// [`reads`](Self::reads).
    #[inline(always)]
    pub(crate) fn read(
        &mut self,
        head: Head,
        body: Body<'_>,
        out: &mut BytesMut,
    ) -> Result<(), Error> {
        let start = out.len();
        match (head.kind, &mut self.repeats) {
            (Kind::BYPASS, _) => {
                out.extend_from_slice(body.bytes);
                return Ok(());
            }
            (Kind::MATCHED, Some(repeats)) => {
                repeats.read(&mut self.codebook, head.length, body, out)
            }
            (Kind::PLANES, _) => {
                let codes = self.plane_codes.get_or_insert_default();
                super::planes::read(&mut self.codebook, codes, head.length, body.bytes, out)
            }
            _ => super::bytes::reader::read(&mut self.codebook, head, body, out),
        }?;
        if let Some(repeats) = &mut self.repeats {
            repeats.remember(&out[start..]);
        }
        Ok(())
    }

    /// Appends a matched block that has a brief head, if the stream
    /// [has matches](Self::has_matches). `admit` checks its length and makes room.
    #[inline(always)]
    pub(crate) fn read_brief_matched(
        &mut self,
        body: Body<'_>,
        out: &mut BytesMut,
        admit: impl FnOnce(usize, &mut BytesMut) -> Result<(), Error>,
    ) -> Result<(), Error> {
        if let Some(repeats) = &mut self.repeats {
            let start = out.len();
            repeats.read_compact(&self.codebook, body, out, admit)?;
            repeats.remember(&out[start..]);
        }
        Ok(())
    }
}
