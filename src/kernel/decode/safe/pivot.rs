//! Decodes the `Pivot` layout, by merging each page up its tree.

use bytes::BytesMut;

use super::extend;
use crate::code::bits::first_padded;
use crate::error::Error;
use crate::format::PAGE;
use crate::kernel::pivot::shape::{Node, Shape};
use crate::kernel::{Cpu, Fault};

/// Appends the `len` bytes of a block.
pub(crate) fn pivot(
    _: Cpu,
    shape: &Shape,
    mut payload: &[u8],
    len: usize,
    out: &mut BytesMut,
) -> Result<(), Error> {
    let mut spare = [0; PAGE];
    for page in extend(out, len).chunks_mut(PAGE) {
        let spare = &mut spare[..page.len()];
        read_node(shape, shape.root(), &mut payload, page, spare)?;
    }
    if payload.is_empty() {
        Ok(())
    } else {
        Err(Fault("a pivot block is longer than its nodes").into())
    }
}

/// Fills `bytes` with those of the page that lie under `node`. `spare` is as long as they are.
fn read_node(
    shape: &Shape,
    node: Node,
    input: &mut &[u8],
    bytes: &mut [u8],
    spare: &mut [u8],
) -> Result<(), Fault> {
    match node {
        _ if bytes.is_empty() => {}
        Node::Group { first_rank, width } => {
            let width = usize::from(width);
            let indices = take_bits(input, bytes.len() * width)?;
            for (number, byte) in bytes.iter_mut().enumerate() {
                *byte =
                    shape.bytes[usize::from(first_rank) + field(indices, number * width, width)];
            }
        }
        Node::Branch { left, .. } => {
            // The bitmap tells how many bytes each child has, so a merge takes just what they give.
            let bitmap = take_bits(input, bytes.len())?;
            let rights: usize = bitmap.iter().map(|bits| bits.count_ones() as usize).sum();
            let lefts = bytes.len() - rights;
            let (left, right) = shape.children(left);
            read_node(shape, left, input, &mut spare[..lefts], &mut bytes[..lefts])?;
            read_node(shape, right, input, &mut spare[lefts..], &mut bytes[lefts..])?;
            merge(bitmap, spare, lefts, bytes);
        }
    }
    Ok(())
}

/// For each 0 in `bitmap`, takes the next of the first `lefts` of `children`. For each 1, takes the
/// next of the others.
fn merge(bitmap: &[u8], children: &[u8], lefts: usize, merged: &mut [u8]) {
    let mut next_left = 0;
    let mut next_right = lefts;
    for (bytes, bits) in merged.chunks_mut(8).zip(bitmap) {
        for (bit, byte) in bytes.iter_mut().enumerate() {
            let is_right = bits >> bit & 1 == 1;
            *byte = children[std::hint::select_unpredictable(is_right, next_right, next_left)];
            next_right += usize::from(is_right);
            next_left += usize::from(!is_right);
        }
    }
}

/// Takes the bytes of a node that has `count` bits off the front of `input`.
fn take_bits<'a>(input: &mut &'a [u8], count: usize) -> Result<&'a [u8], Fault> {
    let node = input
        .split_off(..count.div_ceil(8))
        .ok_or(Fault("a pivot block is shorter than its nodes"))?;
    match node.last() {
        Some(last) if last >> ((count - 1) % 8) > 1 => Err(Fault("padding bits are not zero")),
        _ => Ok(node),
    }
}

/// The `width` bits at `position`, in bytes that fill from the bottom.
#[inline]
fn field(bits: &[u8], position: usize, width: usize) -> usize {
    let pair = u16::from_le_bytes(first_padded(&bits[position / 8..]));
    usize::from(pair >> (position % 8)) & ((1 << width) - 1)
}
