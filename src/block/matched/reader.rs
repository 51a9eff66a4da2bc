//! Reads matched blocks.

use bytes::{BufMut, BytesMut};

use super::SharedCodes;
use crate::block::bytewise::reader::{read_part, take_part};
use crate::block::codebook::Codebook;
use crate::block::{Preset, make_room};
use crate::code::varint;
use crate::error::Error;
use crate::format::MAX_BLOCK;
use crate::format::codes::{self, CodeSet};
use crate::format::head::{Body, Kind};
use crate::format::matched::{Form, Recent};
use crate::history::{Past, STRIDE, Window};
use crate::kernel::decode;
use crate::kernel::matched::{DecodeTables, Split};
use crate::kernel::pivot::OVERHANG;

/// What is known of a compact block's length before its bit string is read.
#[derive(Clone, Copy)]
pub(crate) enum Length {
    /// From a full head.
    Exactly(usize),
    /// A brief head has no length, so only the limit on frames holds.
    UpTo(usize),
}

impl Length {
    /// Checks the `length` that the bit string gives, and makes room for it.
    #[inline(always)]
    fn admit(self, length: usize, out: &mut BytesMut) -> Result<(), Error> {
        let overrun = || Error::malformed("a match runs past the end of its block");
        match self {
            Self::UpTo(_) if length > MAX_BLOCK => return Err(overrun()),
            Self::UpTo(limit) if length > limit => {
                return Err(Error::FrameTooLong { length: length as u64, limit: limit as u64 });
            }
            Self::UpTo(_) => make_room(out, length, Kind::MATCHED),
            Self::Exactly(stated) if length > stated => return Err(overrun()),
            Self::Exactly(stated) if length < stated => {
                return Err(Error::malformed("literals and matches do not add up to their block"));
            }
            Self::Exactly(_) => {}
        }
        Ok(())
    }
}

#[derive(Clone)]
pub(crate) struct MatchedReader {
    window: Window,
    recent: Recent,
    /// Present once the stream has changed a code.
    own_tables: Option<Box<DecodeTables>>,
}

impl MatchedReader {
    pub(crate) fn new(window: usize) -> Self {
        Self { window: Window::new(window), recent: Recent::AT_START, own_tables: None }
    }

    /// Starts a stream, with new state in the old window's allocation.
    pub(crate) fn restart(&mut self, window: usize) {
        let old = std::mem::replace(self, Self::new(window));
        self.window.recycle(old.window);
    }

    #[inline]
    pub(crate) fn window_bytes(&self) -> usize {
        self.window.bytes()
    }

    /// Puts decoded bytes in the window.
    #[inline]
    pub(crate) fn remember(&mut self, bytes: &[u8]) {
        self.window.push(bytes);
    }

    /// Appends a block whose body is one bit string.
    #[inline(always)]
    pub(crate) fn read_compact(
        &mut self,
        codebook: &Codebook,
        body: Body<'_>,
        expected: Length,
        out: &mut BytesMut,
    ) -> Result<(), Error> {
        decode::prefetch_state(self.own_tables.as_deref(), &self.window);
        let (tables, past) = context(&self.own_tables, &self.window, codebook.preset());
        decode::compact(
            codebook.cpu,
            tables,
            body,
            past,
            &mut self.recent,
            out,
            #[inline(always)]
            move |length, out| expected.admit(length, out),
        )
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
            Some(&flags) if flags <= Form::Split as u8 | CodeSet::ALL.0 => flags,
            _ => return Err(Error::malformed("a matched block has unknown flags")),
        };
        let new_codes = CodeSet(flags & CodeSet::ALL.0);
        if new_codes != CodeSet::NONE {
            self.read_codes(codebook.preset(), new_codes, &mut rest)?;
        }
        if flags & Form::Split as u8 != 0 {
            return self.read_split(codebook, length, rest, out);
        }
        let body = Body { bytes: rest, onward: &body.onward[body.bytes.len() - rest.len()..] };
        self.read_compact(codebook, body, Length::Exactly(length), out)
    }

    fn read_codes(
        &mut self,
        preset: Option<&Preset>,
        which: CodeSet,
        input: &mut &[u8],
    ) -> Result<(), Error> {
        let distances = self.window.distances();
        let shared = || Box::new(SharedCodes::of(preset).decode[distances as usize].clone());
        let tables = self.own_tables.get_or_insert_with(shared);
        for field in which.fields() {
            tables.set_field(field, &codes::read_field(field, distances, input)?);
        }
        if which.has_literals() {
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
        let sequences = number()?;
        let mut ends = [0; 3];
        let mut end = 0;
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
        read_part(codebook, head, body, &mut literals)?;
        literals.put_bytes(0, STRIDE);

        let (tables, past) = context(&self.own_tables, &self.window, codebook.preset());
        let split = Split { length, sequences, input, ends, padded_literals: &literals };
        decode::split(codebook.cpu, tables, &split, past, &mut self.recent, out)
    }
}

/// The tables in force, and all that a match can copy from.
#[inline]
fn context<'a>(
    own_tables: &'a Option<Box<DecodeTables>>,
    window: &'a Window,
    preset: Option<&'a Preset>,
) -> (&'a DecodeTables, Past<'a>) {
    let tables = own_tables
        .as_deref()
        .unwrap_or_else(|| &SharedCodes::of(preset).decode[window.distances() as usize]);
    (tables, Past { dictionary: preset.and_then(Preset::dictionary), window })
}
