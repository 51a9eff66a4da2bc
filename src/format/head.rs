//! The head of a frame or block: its kind, its decoded length, and the size of its body.
//!
//! ```text
//! full:   | varint of length << 5 | kind << 1 |  size, for coded and long kinds |
//! brief:  | size << 1 | 1 |  length |
//! ```
//!
//! The brief form is for the commonest block: short, in `Lanes`, in the current code, unpatched.
//! In a stream with matches, a frame that starts with an odd byte is a matched block instead, and
//! its head gives only a size.

use bytes::BytesMut;

use super::MAX_BLOCK;
use crate::code::varint;
use crate::error::Error;

/// The greatest length that a head can state, just under 1 GiB. A 32-bit CPU can hold it too.
pub(crate) const MAX_ITEM: usize = (1 << (7 * varint::MAX_LEN - 5)) - 1;

/// The most by which a coded body may exceed its block: room for a code description.
const CODED_EXCESS: usize = 256;

/// Where a block stands.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Place {
    WholeFrame,
    /// In a long frame, or in another block.
    Inner,
}

/// What a head stands for if its first byte is odd.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Brief {
    Coded,
    Matched,
}

impl Brief {
    #[inline]
    pub(crate) fn with_matches(place: Place) -> Self {
        if place == Place::WholeFrame { Self::Matched } else { Self::Coded }
    }
}

/// What tells the kinds of coded block apart.
pub(crate) struct Coding {
    pub(crate) pivot: bool,
    pub(crate) new_code: bool,
    pub(crate) patched: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Kind(u8);

impl Kind {
    pub(crate) const STORED: Self = Self(0);
    pub(crate) const RUN: Self = Self(1);
    /// A frame of several blocks.
    pub(crate) const LONG: Self = Self(2);
    pub(crate) const MARKER: Self = Self(3);
    /// The kinds that version 2 adds.
    pub(crate) const MATCHED: Self = Self(4);
    /// In versions 2 and 3, this is a plane block.
    pub(crate) const COLUMNS: Self = Self(5);
    /// Stored bytes that do not enter the window.
    pub(crate) const BYPASS: Self = Self(6);
    /// What the first byte of a signature reads as. It is also the kind of a signature's shape.
    pub(crate) const SIGNATURE: Self = Self(7);
    const BRIEF: Self = Self(Self::CODED);

    const CODED: u8 = 8;
    const PIVOT: u8 = 4;
    const NEW_CODE: u8 = 2;
    const PATCHED: u8 = 1;

    #[inline]
    pub(crate) fn coded(Coding { pivot, new_code, patched }: Coding) -> Self {
        let flag = |on: bool, bit: u8| u8::from(on) * bit;
        Self(
            Self::CODED
                | flag(pivot, Self::PIVOT)
                | flag(new_code, Self::NEW_CODE)
                | flag(patched, Self::PATCHED),
        )
    }

    #[inline]
    pub(crate) fn peek(input: &[u8]) -> Option<Self> {
        if is_brief(input) {
            Some(Self::BRIEF)
        } else {
            input.first().map(|byte| Self(byte >> 1 & 0xf))
        }
    }

    /// Whether this is a block that codes each byte alone, as all blocks of version 1 do.
    #[inline]
    pub(crate) fn is_bytewise(self) -> bool {
        self.is_coded() || self == Self::STORED || self == Self::RUN
    }

    #[inline]
    pub(crate) fn is_coded(self) -> bool {
        self.0 & Self::CODED != 0
    }

    #[inline]
    pub(crate) fn is_pivot(self) -> bool {
        self.0 & Self::PIVOT != 0
    }

    #[inline]
    pub(crate) fn has_new_code(self) -> bool {
        self.0 & Self::NEW_CODE != 0
    }

    #[inline]
    pub(crate) fn is_patched(self) -> bool {
        self.0 & Self::PATCHED != 0
    }

    /// For the kinds with a size field. The rules tie `size` to `length` both ways, which bounds
    /// what a decoder buffers, and what it allocates for the bytes that it has.
    #[inline]
    fn allows(self, length: usize, size: usize) -> bool {
        match self {
            Self::LONG => size <= length + length / 64 + 2 * CODED_EXCESS,
            Self::MATCHED | Self::COLUMNS => size <= length + 4 * CODED_EXCESS,
            _ => (length.div_ceil(8)..=length + CODED_EXCESS).contains(&size),
        }
    }

    /// Writes a full head, up to its size field.
    #[inline]
    pub(crate) fn write(self, length: usize, out: &mut BytesMut) {
        varint::write((length as u64) << 5 | u64::from(self.0) << 1, |byte| {
            out.extend_from_slice(&[byte])
        });
    }
}

/// Whether `input` starts with a marker or a signature, whose kinds differ in one bit.
#[inline]
pub(crate) fn is_control(input: &[u8]) -> bool {
    input.first().is_some_and(|byte| byte & 0b1_0111 == Kind::MARKER.0 << 1)
}

#[inline]
pub(crate) fn is_brief(input: &[u8]) -> bool {
    input.first().is_some_and(|byte| byte & 1 == 1)
}

/// The head of a coded, matched or column block whose body is still being written.
pub(crate) struct OpenHead {
    kind: Kind,
    length: usize,
    is_brief: bool,
    /// Where the body starts. The two bytes before it are left to fill.
    pub(crate) body: usize,
}

impl OpenHead {
    #[inline(always)]
    pub(crate) fn write(kind: Kind, length: usize, brief: Brief, out: &mut BytesMut) -> Self {
        let is_brief = brief == Brief::Coded && kind == Kind::BRIEF && length < 256;
        if !is_brief {
            kind.write(length, out);
        }
        out.extend_from_slice(&[0; 2]);
        Self { kind, length, is_brief, body: out.len() }
    }

    /// The bytes by which this head is longer than a stored block's, about.
    #[inline]
    pub(crate) fn excess(&self) -> usize {
        if self.is_brief { 0 } else { 2 }
    }

    /// Fills the size in. Returns `false` if no head of this form allows it.
    #[inline(always)]
    #[must_use]
    pub(crate) fn close(self, out: &mut BytesMut) -> bool {
        let size = out.len() - self.body;
        let (field, end) = if self.is_brief {
            // A size of 128 or more is complemented, and its length with it. Only then is the
            // size the larger of the two, which tells the reader.
            let fold = ((size as i8) >> 7) as u8;
            ([(size as u8 ^ fold) << 1 | 1, self.length as u8 ^ fold], self.length)
        } else {
            ((size as u16).to_le_bytes(), 1 << 16)
        };
        out[self.body - 2..self.body].copy_from_slice(&field);
        size < end && self.kind.allows(self.length, size)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Head {
    pub(crate) kind: Kind,
    /// Decoded bytes.
    pub(crate) length: usize,
    /// The bytes of the body, which comes next.
    size: usize,
}

#[derive(Clone, Copy)]
pub(crate) struct Body<'a> {
    pub(crate) bytes: &'a [u8],
    /// The same bytes, and the input after them.
    pub(crate) onward: &'a [u8],
}

impl Head {
    /// Reads a head off the front of `input`, whose `kind` has been peeked and is not reserved. A
    /// length over `limit` is refused with `too_long`.
    #[inline(always)]
    pub(crate) fn read(
        kind: Kind,
        input: &mut &[u8],
        limit: usize,
        too_long: impl Fn(u64) -> Error,
    ) -> Result<Self, Error> {
        let within_limit = |length: u64| {
            if length <= limit as u64 { Ok(length as usize) } else { Err(too_long(length)) }
        };
        if is_brief(input) {
            let [first, second] = take(input)?;
            let fold = u8::from(first >> 1 >= second).wrapping_neg();
            return Self::sized(
                kind,
                within_limit((second ^ fold).into())?,
                (first >> 1 ^ fold).into(),
            );
        }
        let length = within_limit(varint::take(input)? >> 5)?;
        let size = match (kind, length) {
            (Kind::STORED | Kind::BYPASS, 0..=MAX_BLOCK) => length,
            (Kind::RUN, 1..=MAX_BLOCK) => 1,
            (Kind::LONG, 1..) => {
                return Self::sized(kind, length, u32::from_le_bytes(take(input)?) as usize);
            }
            (_, 1..=MAX_BLOCK)
                if kind.is_coded() || matches!(kind, Kind::MATCHED | Kind::COLUMNS) =>
            {
                return Self::sized(kind, length, u16::from_le_bytes(take(input)?).into());
            }
            _ => return Err(Error::malformed("a length is out of range for its kind")),
        };
        Ok(Self { kind, length, size })
    }

    /// Takes a block off the front of a body that has arrived whole. So a cut, like a length over
    /// `limit`, is a `mismatch` with that body.
    #[inline(never)]
    pub(crate) fn take_inner<'a>(
        kind: Kind,
        input: &mut &'a [u8],
        limit: usize,
        mismatch: fn() -> Error,
    ) -> Result<(Self, Body<'a>), Error> {
        Self::read(kind, input, limit, |_| mismatch())
            .and_then(|head| Ok((head, head.body(input)?)))
            .map_err(|error| if error == Error::Truncated { mismatch() } else { error })
    }

    #[inline]
    fn sized(kind: Kind, length: usize, size: usize) -> Result<Self, Error> {
        if kind.allows(length, size) {
            Ok(Self { kind, length, size })
        } else {
            Err(Error::malformed("a size is out of range for its length"))
        }
    }

    /// Takes the body off the front of `input`.
    #[inline]
    pub(crate) fn body<'a>(self, input: &mut &'a [u8]) -> Result<Body<'a>, Error> {
        Body::take(self.size, input)
    }
}

impl<'a> Body<'a> {
    #[inline]
    fn take(size: usize, input: &mut &'a [u8]) -> Result<Self, Error> {
        let onward = *input;
        let Some(bytes) = input.split_off(..size) else { return Err(Error::Truncated) };
        Ok(Self { bytes, onward })
    }
}

/// A brief matched head has one byte for sizes below this, and two from it up.
const TWO_BYTE_SIZE: usize = 112;

/// The brief head of a matched block whose bit string is still being written.
pub(crate) struct BriefMatchedHead {
    start: usize,
}

impl BriefMatchedHead {
    #[inline]
    pub(crate) fn write(out: &mut BytesMut) -> Self {
        let start = out.len();
        out.extend_from_slice(&[0]);
        Self { start }
    }

    /// The bytes of the bit string so far.
    #[inline]
    pub(crate) fn size(&self, out: &BytesMut) -> usize {
        out.len() - self.start - 1
    }

    /// Fills the size in. Returns `false` if the bit string is too long for such a head.
    #[inline(always)]
    #[must_use]
    pub(crate) fn close(self, out: &mut BytesMut) -> bool {
        let (start, size) = (self.start, self.size(out));
        let Some(excess) = size.checked_sub(TWO_BYTE_SIZE) else {
            out[start] = (size << 1 | 1) as u8;
            return true;
        };
        out.extend_from_slice(&[0]);
        out.copy_within(start + 1..start + 1 + size, start + 2);
        out[start] = ((TWO_BYTE_SIZE + excess / 256) << 1 | 1) as u8;
        out[start + 1] = excess as u8;
        TWO_BYTE_SIZE + excess / 256 < 128
    }
}

/// Takes a matched block that has a brief head off the front of `input`.
#[inline]
pub(crate) fn take_brief_matched<'a>(input: &mut &'a [u8]) -> Result<Body<'a>, Error> {
    let [first] = take(input)?;
    let mut size = usize::from(first >> 1);
    if let Some(high) = size.checked_sub(TWO_BYTE_SIZE) {
        size = TWO_BYTE_SIZE + 256 * high + usize::from(take::<1>(input)?[0]);
    }
    Body::take(size, input)
}

/// Reads `LEN` bytes off the front of `input`.
#[inline]
pub(crate) fn take<const LEN: usize>(input: &mut &[u8]) -> Result<[u8; LEN], Error> {
    let Some((&bytes, rest)) = input.split_first_chunk() else { return Err(Error::Truncated) };
    *input = rest;
    Ok(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_greatest_length_round_trips() {
        let mut out = BytesMut::new();
        Kind::LONG.write(MAX_ITEM, &mut out);
        out.extend_from_slice(&[0; 4]);
        let head = Head::read(Kind::LONG, &mut &out[..], MAX_ITEM, |_| unreachable!()).unwrap();
        assert_eq!(head.length, (1 << 30) - 1);
    }

    #[test]
    fn a_writer_cannot_break_the_rules_for_heads() {
        let write = |kind, length, brief, size| {
            let mut out = BytesMut::new();
            let head = OpenHead::write(kind, length, brief, &mut out);
            out.resize(out.len() + size, 0);
            head.close(&mut out).then(|| is_brief(&out))
        };
        assert_eq!(write(Kind::BRIEF, 100, Brief::Coded, 50), Some(true));
        assert_eq!(write(Kind::BRIEF, 100, Brief::Matched, 50), Some(false));
        assert_eq!(write(Kind::BRIEF, 100, Brief::Coded, 100), None);
        assert_eq!(write(Kind::MATCHED, 100, Brief::Matched, 1125), None);
        assert_eq!(write(Kind::COLUMNS, MAX_BLOCK, Brief::Coded, MAX_BLOCK), None);
        for (size, fits) in [(4207, true), (4208, false)] {
            let mut out = BytesMut::new();
            let head = BriefMatchedHead::write(&mut out);
            out.resize(1 + size, 0);
            assert_eq!(head.close(&mut out), fits);
        }
    }

    #[test]
    fn every_brief_head_round_trips_in_two_bytes() {
        for length in 2..=255_usize {
            for size in length.div_ceil(8)..length {
                let mut out = BytesMut::new();
                let head = OpenHead::write(Kind::BRIEF, length, Brief::Coded, &mut out);
                out.resize(2 + size, 0);
                assert!(head.close(&mut out));
                let mut input = &out[..];
                assert_eq!(Kind::peek(input), Some(Kind::BRIEF));
                let head = Head::read(Kind::BRIEF, &mut input, 255, |_| unreachable!()).unwrap();
                assert_eq!((head.length, head.size, input.len()), (length, size, size));
            }
        }
    }
}
