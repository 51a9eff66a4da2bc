//! Hands each block to the reader for its kind.

use bytes::BytesMut;

use super::Preset;
use super::codebook::Codebook;
use super::columns::ColumnReader;
use super::matched::{Length, MatchedReader};
use crate::error::Error;
use crate::format::head::{Body, Head, Kind, is_brief};
use crate::format::signature::Signature;
use crate::kernel::Cpu;

#[derive(Clone)]
pub(crate) struct BlockReader {
    codebook: Codebook,
    version: u8,
    /// Present while the stream has matches.
    matched: Option<Box<MatchedReader>>,
    columns: Option<Box<ColumnReader>>,
}

impl BlockReader {
    pub(crate) fn new(cpu: Cpu) -> Self {
        Self { codebook: Codebook::new(cpu, None), version: 1, matched: None, columns: None }
    }

    /// Starts a stream. The work does not depend on the size of its window or dictionary.
    pub(crate) fn restart(&mut self, signature: Signature, preset: Option<&Preset>) {
        self.codebook.set_preset(preset);
        self.codebook.restart();
        self.version = signature.version;
        self.columns = None;
        match (signature.window, &mut self.matched) {
            (Some(window), Some(matched)) => matched.restart(window as usize),
            (Some(window), None) => {
                self.matched = Some(Box::new(MatchedReader::new(window as usize)));
            }
            (None, _) => self.matched = None,
        }
    }

    /// The memory that the window takes.
    #[inline]
    pub(crate) fn window_bytes(&self) -> usize {
        self.matched.as_deref().map_or(0, MatchedReader::window_bytes)
    }

    /// Whether this stream may have blocks of `kind`.
    #[inline]
    pub(crate) fn reads(&self, kind: Kind) -> bool {
        kind.is_bytewise()
            || match kind {
                Kind::COLUMNS => self.version > 1,
                Kind::MATCHED | Kind::BYPASS => self.matched.is_some(),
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
        match (head.kind, &mut self.matched) {
            (Kind::BYPASS, _) => {
                out.extend_from_slice(body.bytes);
                return Ok(());
            }
            (Kind::MATCHED, Some(matched)) => {
                matched.read(&mut self.codebook, head.length, body, out)
            }
            (Kind::COLUMNS, _) if self.version >= 4 => self.columns.get_or_insert_default().read(
                &mut self.codebook,
                head.length,
                body.bytes,
                out,
            ),
            (Kind::COLUMNS, _) => {
                let codes = &mut self.columns.get_or_insert_default().codes;
                super::planes::read(&mut self.codebook, codes, head.length, body.bytes, out)
            }
            _ => super::bytewise::reader::read(&mut self.codebook, head, body, out),
        }?;
        if let Some(matched) = &mut self.matched {
            matched.remember(&out[start..]);
        }
        Ok(())
    }

    /// The reader for the frame at the start of `input`, if that has a brief matched head.
    #[inline]
    pub(crate) fn brief_matched(&mut self, input: &[u8]) -> Option<BriefReader<'_>> {
        let matched = self.matched.as_deref_mut().filter(|_| is_brief(input))?;
        Some(BriefReader { matched, codebook: &self.codebook })
    }
}

pub(crate) struct BriefReader<'a> {
    matched: &'a mut MatchedReader,
    codebook: &'a Codebook,
}

impl BriefReader<'_> {
    /// Appends the block, which may have up to `limit` bytes.
    #[inline(never)]
    pub(crate) fn read(
        self,
        body: Body<'_>,
        limit: usize,
        out: &mut BytesMut,
    ) -> Result<(), Error> {
        let start = out.len();
        self.matched.read_compact(self.codebook, body, Length::UpTo(limit), out)?;
        self.matched.remember(&out[start..]);
        Ok(())
    }
}
