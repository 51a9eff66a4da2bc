//! Reads the plane blocks of versions 2 and 3, which give each byte position of an array's elements a code of its own.
//!
//! ```text
//! | head | rotation:4 width:4 | a bit for each raw plane | raw planes | a block for each other one |
//! ```

use bytes::BytesMut;

use crate::block::bytewise::reader::{read_in_slot, take_part};
use crate::block::codebook::Codebook;
use crate::code::Code;
use crate::error::Error;
use crate::format::{MAX_WIDTH, is_plane_width, plane_len};
use crate::kernel::decode;
use crate::kernel::pivot::OVERHANG;

/// Appends the `length` bytes that `body` stands for.
#[inline(never)]
pub(crate) fn read(
    codebook: &mut Codebook,
    codes: &mut [Option<Box<Code>>; MAX_WIDTH],
    length: usize,
    body: &[u8],
    out: &mut BytesMut,
) -> Result<(), Error> {
    let mismatch = || Error::malformed("a block's planes do not add up to it");
    let (&[shape, raw], mut rest) = body.split_first_chunk().ok_or_else(mismatch)?;
    let width = usize::from(shape & 0xf);
    let rotation = usize::from(shape >> 4);
    if !is_plane_width(width) {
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
        read_in_slot(codebook, &mut codes[(plane + rotation) % width], head, body, &mut decoded)?;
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
