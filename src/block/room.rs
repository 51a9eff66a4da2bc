//! The buffer that an item is decoded into.

use bytes::{Buf, BufMut, BytesMut};

use crate::format::head::Kind;
use crate::history::STRIDE;
use crate::kernel::pivot::OVERHANG;
use crate::kernel::{CACHE_LINE, SLACK};

/// From this length up, an item starts on a cache line, which vector stores are faster for.
const ALIGNED_ITEM: usize = 2048;

/// Allocates once, for an item and for what the kernels of its `kind` write past it. The caller
/// may keep the item for long, so the spare room is always small beside its length.
#[inline(always)]
pub(crate) fn make_room(out: &mut BytesMut, length: usize, kind: Kind) {
    if out.capacity() > 0 {
        return out.reserve(length + OVERHANG);
    } else if length < ALIGNED_ITEM {
        let spare = if kind == Kind::MATCHED { STRIDE } else { 0 };
        return allocate(out, length + spare);
    }
    let spare = if length < 16 * OVERHANG { SLACK } else { OVERHANG };
    *out = BytesMut::with_capacity(length + spare + CACHE_LINE);
    let misalignment = out.as_ptr().addr().wrapping_neg() % CACHE_LINE;
    out.put_bytes(0, misalignment);
    out.advance(misalignment);
}

/// As a function of its own, this builds the new buffer in place. Inlined, it would be built on the
/// stack and copied, and that copy stalls the CPU.
#[inline(never)]
fn allocate(out: &mut BytesMut, capacity: usize) {
    *out = BytesMut::with_capacity(capacity);
}
