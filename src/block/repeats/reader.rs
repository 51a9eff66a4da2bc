//! Reads matched blocks.

use std::mem::MaybeUninit;

use bytes::{BufMut, BytesMut};

use super::codes::{self, SharedCodes};
use super::{SPLIT, reach};
use crate::block::Preset;
use crate::block::bytes::reader::{read, take_part};
use crate::block::codebook::Codebook;
use crate::block::head::Body;
use crate::code::varint;
use crate::error::Error;
use crate::kernel::repeats::{
    self, COMPACT_LITERALS, DecodeTables, Past, Recent, STRIDE, Split, Window, scratch_len,
};
use crate::policy::LITERALS;

#[derive(Clone)]
pub(crate) struct RepeatsReader {
    window: Window,
    recent: Recent,
    /// Whether the stream has changed a code, so that `own_tables` are in force.
    changed: bool,
    own_tables: Option<Box<DecodeTables>>,
}

impl RepeatsReader {
    pub(crate) fn new() -> Self {
        Self { window: Window::default(), recent: Recent::START, changed: false, own_tables: None }
    }

    pub(crate) fn restart(&mut self, window: usize) {
        self.window.restart(window);
        (self.recent, self.changed) = (Recent::START, false);
    }

    /// Puts decoded bytes in the window.
    #[inline]
    pub(crate) fn remember(&mut self, bytes: &[u8]) {
        self.window.push(bytes);
    }

    /// Appends a block whose body is one bit string. Only that string tells the block's length, so
    /// `admit` gets to check it, and to make room, before anything is copied.
    #[inline(always)]
    pub(crate) fn read_compact(
        &mut self,
        codebook: &Codebook,
        body: Body<'_>,
        out: &mut BytesMut,
        admit: impl FnOnce(usize, &mut BytesMut) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (cpu, preset) = (codebook.cpu, codebook.preset());
        let mut scratch = [MaybeUninit::uninit(); scratch_len(COMPACT_LITERALS)];
        let parse = repeats::read_compact(
            cpu,
            self.tables(preset),
            body.onward,
            body.bytes.len(),
            &mut scratch,
        )?;
        admit(parse.length(), out)?;
        repeats::copy(cpu, &parse, &past(&self.window, preset), &mut self.recent, out)
    }

    /// Appends a block of `length` bytes that has a full head.
    #[inline(never)]
    pub(crate) fn read(
        &mut self,
        codebook: &mut Codebook,
        length: usize,
        body: Body<'_>,
        out: &mut BytesMut,
    ) -> Result<(), Error> {
        let mut rest = body.bytes;
        let flags = match rest.split_off_first() {
            Some(&flags) if flags < 2 * SPLIT => flags,
            _ => return Err(Error::malformed("a matched block has unknown flags")),
        };
        if flags & !SPLIT != 0 {
            self.read_codes(codebook.preset(), flags, &mut rest)?;
        }
        if flags & SPLIT != 0 {
            return self.read_split(codebook, length, rest, out);
        }
        let body = Body { bytes: rest, onward: &body.onward[body.bytes.len() - rest.len()..] };
        self.read_compact(codebook, body, out, |found, _| match found.cmp(&length) {
            std::cmp::Ordering::Equal => Ok(()),
            std::cmp::Ordering::Less => {
                Err(Error::malformed("literals and matches do not add up to their block"))
            }
            std::cmp::Ordering::Greater => {
                Err(Error::malformed("a match runs past the end of its block"))
            }
        })
    }

    fn read_codes(
        &mut self,
        preset: Option<&Preset>,
        flags: u8,
        input: &mut &[u8],
    ) -> Result<(), Error> {
        let tables = self.own_tables.get_or_insert_with(|| Box::new(DecodeTables::BLANK));
        if !std::mem::replace(&mut self.changed, true) {
            tables.as_mut().clone_from(&SharedCodes::of(preset).decode);
        }
        for field in (0..LITERALS).filter(|field| flags >> field & 1 == 1) {
            tables.set_field(field, &codes::read_field(field, input)?);
        }
        if flags >> LITERALS & 1 == 1 {
            let (code, escape) = codes::read_literals(input)?;
            tables.set_literals(&code, escape);
        }
        Ok(())
    }

    fn read_split(
        &mut self,
        codebook: &mut Codebook,
        length: usize,
        mut input: &[u8],
        out: &mut BytesMut,
    ) -> Result<(), Error> {
        let mismatch = || Error::malformed("a matched block's parts do not add up to it");
        let mut number = || match varint::take(&mut input) {
            Ok(number) if number <= u16::MAX.into() => Ok(number as usize),
            _ => Err(mismatch()),
        };
        let (sequences, mut ends, mut end) = (number()?, [0; 3], 0);
        for slot in &mut ends {
            end += number()?;
            *slot = end;
        }
        let mut rest = input.get(end..).ok_or_else(mismatch)?;
        let (head, body) = take_part(&mut rest, length, mismatch)?;
        if !rest.is_empty() {
            return Err(mismatch());
        }
        let mut literals = BytesMut::with_capacity(head.length + crate::kernel::pivot::OVERHANG);
        read(codebook, head, body, &mut literals)?;
        literals.put_bytes(0, STRIDE);

        let (preset, mut recent) = (codebook.preset(), self.recent);
        let split = Split { length, sequences, input, ends, padded_literals: &literals };
        let past = past(&self.window, preset);
        repeats::read_split(codebook.cpu, self.tables(preset), &split, &past, &mut recent, out)?;
        self.recent = recent;
        Ok(())
    }

    #[inline(always)]
    fn tables<'a>(&'a self, preset: Option<&'a Preset>) -> &'a DecodeTables {
        match &self.own_tables {
            Some(tables) if self.changed => tables,
            _ => &SharedCodes::of(preset).decode,
        }
    }
}

#[inline(always)]
fn past<'a>(window: &'a Window, preset: Option<&'a Preset>) -> Past<'a> {
    let dictionary = preset.and_then(Preset::dictionary);
    Past { dictionary, window, history: window.len(), reach: reach(window.size()) }
}
