//! Reads plane blocks.

use bytes::BytesMut;

use super::PlaneCodes;
use crate::block::codebook::Codebook;
use crate::block::plain::reader::{self, take_part};
use crate::error::Error;
use crate::format::{MAX_WIDTH, Width, plane_len};
use crate::kernel::decode;
use crate::kernel::pivot::OVERHANG;

/// Appends the `length` bytes that `body` stands for.
#[inline(never)]
pub(crate) fn read(
    codebook: &mut Codebook,
    codes: &mut PlaneCodes,
    length: usize,
    body: &[u8],
    out: &mut BytesMut,
) -> Result<(), Error> {
    let mismatch = || Error::malformed("a block's planes do not add up to it");
    let (&[shape, raw], mut rest) = body.split_first_chunk().ok_or_else(mismatch)?;
    let width = usize::from(shape & 0xf);
    let rotation = usize::from(shape >> 4);
    if Width::new(width).is_none() {
        return Err(Error::malformed("a block's planes have a width other than 2, 4 or 8"));
    } else if rotation >= width || usize::from(raw) >> width != 0 {
        return Err(Error::malformed("a block names a plane beyond its width"));
    }
    let numbers = |is_raw: bool| (0..width).filter(move |plane| (raw >> plane & 1 == 1) == is_raw);
    let len = |plane| plane_len(length, width, plane);

    let mut planes: [&[u8]; MAX_WIDTH] = Default::default();
    for plane in numbers(true) {
        planes[plane] = rest.split_off(..len(plane)).ok_or_else(mismatch)?;
    }
    let mut decoded = BytesMut::with_capacity(numbers(false).map(len).sum::<usize>() + OVERHANG);
    for plane in numbers(false) {
        let (head, body) = take_part(&mut rest, length, mismatch)?;
        if head.length != len(plane) {
            return Err(mismatch());
        }
        let slot = &mut codes[(plane + rotation) % width];
        let aside = codebook.borrow_code(slot);
        let result = reader::read_part(codebook, head, body, &mut decoded);
        codebook.give_back(slot, aside);
        result?;
    }
    if !rest.is_empty() {
        return Err(mismatch());
    }
    let mut decoded = &decoded[..];
    for plane in numbers(false) {
        planes[plane] = decoded.split_off(..len(plane)).ok_or_else(mismatch)?;
    }
    decode::join_planes(codebook.cpu, &planes[..width], out);
    Ok(())
}
