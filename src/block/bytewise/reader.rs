//! Reads one block.

use bytes::{BufMut, BytesMut};

use super::patches;
use crate::block::codebook::Codebook;
use crate::code::{Code, description};
use crate::error::Error;
use crate::format::LONG_BLOCK;
use crate::format::head::{Body, Head, Kind};
use crate::kernel::decode;

/// Appends the `head.length` bytes that `body` stands for.
#[inline(always)]
pub(crate) fn read(
    codebook: &mut Codebook,
    head: Head,
    body: Body<'_>,
    out: &mut BytesMut,
) -> Result<(), Error> {
    read_with(codebook, head, body, LONG_BLOCK, out)
}

/// From a length of `long` up, a block in lanes is worth the larger table.
#[inline(always)]
fn read_with(
    codebook: &mut Codebook,
    head: Head,
    Body { bytes, onward }: Body<'_>,
    long: usize,
    out: &mut BytesMut,
) -> Result<(), Error> {
    let Head { kind, length, .. } = head;
    let mut body = bytes;
    if !kind.is_coded() {
        match kind {
            Kind::RUN => out.put_bytes(body[0], length),
            _ => out.extend_from_slice(body),
        }
        return Ok(());
    }
    if kind.has_new_code() {
        read_code(codebook, &mut body)?;
    } else if codebook.code().is_none() {
        return Err(Error::malformed("a block reuses a code, and none was sent"));
    }
    let mut patch_list = body;
    if kind.is_patched() {
        patches::read(&mut body, length, |_, _| ())?;
    }

    let cpu = codebook.cpu;
    let start = out.len();
    if kind.is_pivot() {
        decode::pivot(cpu, codebook.table(), body, length, out)?;
    } else if length < LONG_BLOCK {
        let input = &onward[bytes.len() - body.len()..];
        decode::short_lanes(cpu, codebook.table(), input, body.len(), length, out)?;
    } else if length < long {
        let input = &onward[bytes.len() - body.len()..];
        decode::medium_lanes(cpu, codebook.table(), input, body.len(), length, out)?;
    } else {
        decode::long_lanes(cpu, codebook.table(), body, length, out)?;
    }
    if kind.is_patched() {
        patches::read(&mut patch_list, length, |position, byte| out[start + position] = byte)?;
    }
    Ok(())
}

/// The same for a block inside another.
#[inline]
pub(crate) fn read_part(
    codebook: &mut Codebook,
    head: Head,
    body: Body<'_>,
    out: &mut BytesMut,
) -> Result<(), Error> {
    read_apart(codebook, head, body, LONG_BLOCK, out)
}

/// The same, with the code in `slot` as the current one. Its table serves this block alone.
pub(crate) fn read_in_slot(
    codebook: &mut Codebook,
    slot: &mut Option<Box<Code>>,
    head: Head,
    body: Body<'_>,
    out: &mut BytesMut,
) -> Result<(), Error> {
    /// A shorter block does not repay the building of the larger table.
    const LONG_PART: usize = 6 << 10;
    let aside = codebook.borrow_code(slot);
    let result = read_apart(codebook, head, body, LONG_PART, out);
    codebook.give_back(slot, aside);
    result
}

/// All inner blocks share this one copy of the code.
#[inline(never)]
fn read_apart(
    codebook: &mut Codebook,
    head: Head,
    body: Body<'_>,
    long: usize,
    out: &mut BytesMut,
) -> Result<(), Error> {
    read_with(codebook, head, body, long, out)
}

/// Takes a bytewise block of up to `limit` bytes off the front of `input`, which is part of another
/// block's body. If there is none, the error is `mismatch`.
#[inline(never)]
pub(crate) fn take_part<'a>(
    input: &mut &'a [u8],
    limit: usize,
    mismatch: fn() -> Error,
) -> Result<(Head, Body<'a>), Error> {
    let kind = Kind::peek(input).filter(|kind| kind.is_bytewise()).ok_or_else(mismatch)?;
    Head::take_inner(kind, input, limit, mismatch)
}

#[inline(never)]
fn read_code(codebook: &mut Codebook, body: &mut &[u8]) -> Result<(), Error> {
    description::read(body).map(|code| codebook.install(&code))
}
