//! The walk that merges a page up the tree.
//!
//! A child's count is the number of zeros or ones in its parent's bitmap, and never comes from the
//! peer. So a merge takes exactly what the children gave, whatever the bits are.

#[cfg(target_arch = "x86_64")]
mod avx512;
mod kernels;
mod portable;
#[cfg(any(target_arch = "x86_64", all(target_arch = "aarch64", target_endian = "little")))]
mod shuffle;

use std::marker::PhantomData;

use bytes::BytesMut;

use self::kernels::{Bitmap, DecodeKernels};
use crate::code::bits::first_padded;
use crate::error::Error;
use crate::format::PAGE;
use crate::kernel::decode::fast::ahead::Ahead;
use crate::kernel::pivot::shape::{Node, Shape};
use crate::kernel::pivot::{OVERHANG, Scratch, stride, with_kernels};
use crate::kernel::{Cpu, Fault, SLACK};

/// Appends the `len` bytes of a block.
pub(crate) fn decode(
    cpu: Cpu,
    shape: &Shape,
    payload: &[u8],
    len: usize,
    out: &mut BytesMut,
) -> Result<(), Error> {
    // SAFETY: the kernels are those of `cpu`.
    with_kernels!(cpu, |K| unsafe { decode_with::<K>(shape, payload, len, out) })
        .map_err(Error::from)
}

/// # Safety
///
/// The CPU must be able to run `K`.
unsafe fn decode_with<K: DecodeKernels>(
    shape: &Shape,
    payload: &[u8],
    len: usize,
    out: &mut BytesMut,
) -> Result<(), Fault> {
    debug_assert!(K::runs_here());
    let (mut children, mut spare) = (Scratch::new(), Scratch::new());
    let mut walk = Walk::<K> {
        shape,
        input: payload,
        ahead: Ahead::NONE,
        merged: 2 * PAGE,
        kernels: PhantomData,
    };
    out.reserve(len + SLACK);
    for start in (0..len).step_by(PAGE) {
        let count = PAGE.min(len - start);
        let page = out.spare_capacity_mut().as_mut_ptr().cast::<u8>();
        walk.ahead = Ahead::new(walk.input, out, count, walk.merged / 64);
        walk.merged = 0;
        // Where it has the room, the output doubles as scratch space, which spares the cache.
        let spare =
            if out.capacity() - out.len() >= count + OVERHANG { page } else { spare.start() };
        // SAFETY: the page has room for its bytes and the slack, both scratch spaces for those and
        // the overhang, and a walk that succeeds has written `count` bytes.
        unsafe {
            walk.read(shape.root(), count, page, children.start(), spare)?;
            out.set_len(out.len() + count);
        }
    }
    if walk.input.is_empty() {
        Ok(())
    } else {
        Err(Fault("a pivot block is longer than its nodes"))
    }
}

struct Walk<'a, K> {
    shape: &'a Shape,
    input: &'a [u8],
    ahead: Ahead,
    /// The bytes merged for this page, which tells the pace for the next one.
    merged: usize,
    kernels: PhantomData<K>,
}

impl<'a, K: DecodeKernels> Walk<'a, K> {
    /// Writes the subtree's `count` bytes, at least one, to `out`.
    ///
    /// # Safety
    ///
    /// `out` must have room for `count` bytes and `SLACK`. `children` and `spare` must each have
    /// room for `count` bytes, and `2 * SLACK` for every level from `node` down. `spare` may be
    /// `out`.
    unsafe fn read(
        &mut self,
        node: Node,
        count: usize,
        out: *mut u8,
        children: *mut u8,
        spare: *mut u8,
    ) -> Result<(), Fault> {
        debug_assert!(K::allows(count, 1) && out.addr().abs_diff(children.addr()) >= count + SLACK);
        let (left, right) = match node {
            Node::Branch { left, .. } => self.shape.children(left),
            Node::Group { first_rank, width } => {
                // SAFETY: the caller vouches for `out`.
                return unsafe { self.unpack(first_rank, width.into(), count, out) };
            }
        };
        let bitmap = self.bitmap(count)?;
        // SAFETY: the children lie in `children`, the right one at most `2 * SLACK` after the end
        // of the left one, and they use `spare` only until the merge. Each is padded.
        unsafe {
            let rights = K::count_ones(bitmap);
            if left.is_leaf() {
                self.read_child(right, rights, children, spare)?;
                K::merge::<true>(
                    bitmap,
                    &self.shape.bytes[usize::from(left.first_rank())],
                    children,
                    out,
                    self.ahead,
                );
            } else {
                let right_bytes = children.add(stride(count - rights));
                self.read_child(left, count - rights, children, spare)?;
                self.read_child(right, rights, right_bytes, spare)?;
                K::merge::<false>(bitmap, children, right_bytes, out, self.ahead);
            }
        }
        self.ahead = self.ahead.after(count / 64);
        self.merged += count;
        Ok(())
    }

    /// Like `read`, for any `count`, and pads the output for a merge.
    ///
    /// # Safety
    ///
    /// `out` and `spare` must each have the room that `read` asks of its `spare`.
    #[inline(always)]
    unsafe fn read_child(
        &mut self,
        node: Node,
        count: usize,
        out: *mut u8,
        spare: *mut u8,
    ) -> Result<(), Fault> {
        debug_assert!(count <= PAGE && out.addr().abs_diff(spare.addr()) >= count + SLACK);
        // SAFETY: the caller vouches for the room.
        unsafe {
            if count > 0 {
                self.read(node, count, out, spare, out)?;
            }
            out.add(count).write_bytes(0, SLACK);
        }
        Ok(())
    }

    /// Passes over a node of `bits` bits, at least one. Returns the input from its start on.
    #[inline(always)]
    fn advance(&mut self, bits: usize) -> Result<&'a [u8], Fault> {
        let input = self.input;
        let Some((node, rest)) = input.split_at_checked(bits.div_ceil(8)) else {
            return Err(Fault("a pivot block is shorter than its nodes"));
        };
        if node[(bits - 1) / 8] >> ((bits - 1) % 8) > 1 {
            return Err(Fault("padding bits are not zero"));
        }
        self.input = rest;
        Ok(input)
    }

    #[inline]
    fn bitmap(&mut self, count: usize) -> Result<Bitmap<'a>, Fault> {
        let (words, rest) = self.advance(count)?.split_at((count - 1) / 64 * 8);
        let last = u64::from_le_bytes(first_padded(rest)) & u64::MAX >> (count.wrapping_neg() % 64);
        Ok(Bitmap { words: words.as_chunks().0, last })
    }

    /// # Safety
    ///
    /// `out` must have room for `count` bytes and `SLACK`.
    #[inline(always)]
    unsafe fn unpack(
        &mut self,
        first_rank: u8,
        width: usize,
        count: usize,
        out: *mut u8,
    ) -> Result<(), Fault> {
        debug_assert!(K::allows(count, width) && usize::from(first_rank) + (1 << width) <= 256);
        let packed = self.advance(count * width)?;
        let bytes = self.shape.bytes[first_rank.into()..].as_ptr();
        // SAFETY: a group's bytes are in the padded table. The kernel is given input with `SLACK`
        // after it: where the payload ends too soon, its last bytes come from a copy.
        unsafe {
            if self.input.len() >= SLACK {
                K::unpack(packed.as_ptr(), count, width, bytes, out);
                return Ok(());
            }
            let direct = packed.len().saturating_sub(SLACK) / (8 * width) * 64;
            if direct > 0 {
                K::unpack(packed.as_ptr(), direct, width, bytes, out);
            }
            let rest: [u8; 3 * SLACK] = first_padded(&packed[direct / 8 * width..]);
            K::unpack(rest.as_ptr(), count - direct, width, bytes, out.add(direct));
        }
        Ok(())
    }
}
