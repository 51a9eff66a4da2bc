//! Reads matched blocks.

use bytes::{BufMut, BytesMut};

use super::SPLIT;
use super::codes::{self, SharedCodes};
use crate::block::Preset;
use crate::block::bytes::reader::{read, take_part};
use crate::block::codebook::Codebook;
use crate::block::head::Body;
use crate::code::varint;
use crate::error::Error;
use crate::kernel::may_be_uncached;
use crate::kernel::pivot::OVERHANG;
use crate::kernel::repeats::{self, DecodeTables, FIRST_DISTANCE, Past, STRIDE, Split, Window};
use crate::policy::LITERALS;

#[derive(Clone)]
pub(crate) struct RepeatsReader {
    window: Window,
    last_distance: u32,
    /// Present once the stream has changed a code.
    own_tables: Option<Box<DecodeTables>>,
}

impl RepeatsReader {
    pub(crate) fn new() -> Self {
        Self { window: Window::default(), last_distance: FIRST_DISTANCE, own_tables: None }
    }

    pub(crate) fn restart(&mut self, window: usize) {
        self.window.restart(window);
        (self.last_distance, self.own_tables) = (FIRST_DISTANCE, None);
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
        if may_be_uncached(self) {
            self.prefetch();
        }
        let (preset, mut distance) = (codebook.preset(), self.last_distance);
        let (input, past) = ((body.onward, body.bytes.len()), (self.past(preset), &mut distance));
        repeats::read_compact(codebook.cpu, self.tables(preset), input, past, out, admit)?;
        self.last_distance = distance;
        Ok(())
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

    #[inline(never)]
    fn prefetch(&self) {
        self.own_tables.iter().for_each(|tables| tables.prefetch());
        self.window.prefetch();
    }

    fn read_codes(
        &mut self,
        preset: Option<&Preset>,
        flags: u8,
        input: &mut &[u8],
    ) -> Result<(), Error> {
        let tables =
            self.own_tables.get_or_insert_with(|| Box::new(SharedCodes::of(preset).decode.clone()));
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
        let mut literals = BytesMut::with_capacity(head.length + OVERHANG);
        read(codebook, head, body, &mut literals)?;
        literals.put_bytes(0, STRIDE);

        let (preset, mut distance) = (codebook.preset(), self.last_distance);
        let split = Split { length, sequences, input, ends, padded_literals: &literals };
        repeats::read_split(
            codebook.cpu,
            self.tables(preset),
            &split,
            (self.past(preset), &mut distance),
            out,
        )?;
        self.last_distance = distance;
        Ok(())
    }

    #[inline(always)]
    fn past<'a>(&'a self, preset: Option<&'a Preset>) -> Past<'a> {
        Past { dictionary: preset.and_then(Preset::dictionary), window: &self.window }
    }

    #[inline(always)]
    fn tables<'a>(&'a self, preset: Option<&'a Preset>) -> &'a DecodeTables {
        self.own_tables.as_deref().unwrap_or_else(|| &SharedCodes::of(preset).decode)
    }
}
