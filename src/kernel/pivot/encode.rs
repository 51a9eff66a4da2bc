//! The walk that partitions a page down the tree.

use std::marker::PhantomData;

use bytes::BytesMut;

use super::kernels::Kernels;
use super::shape::{Node, Shape};
use super::{PAGE, Scratch, stride, with_kernels};
use crate::code::MAX_LENGTH;
use crate::kernel::{Cpu, SLACK};

/// Appends the payload for `block`.
pub(crate) fn encode(cpu: Cpu, shape: &Shape, block: &[u8], out: &mut BytesMut) {
    // SAFETY: the kernels are those of `cpu`.
    with_kernels!(cpu, |K| unsafe { encode_with::<K>(shape, block, out) });
}

/// # Safety
///
/// The CPU must be able to run `K`.
unsafe fn encode_with<K: Kernels>(shape: &Shape, block: &[u8], out: &mut BytesMut) {
    debug_assert!(K::runs_here());
    let (mut ranks, mut spare) = (Scratch::new(), Scratch::new());
    for page in block.chunks(PAGE) {
        // The longest words, and a part-filled byte for each node.
        out.reserve(page.len() * MAX_LENGTH / 8 + 256 + SLACK);
        let start = out.spare_capacity_mut().as_mut_ptr().cast::<u8>();
        let mut walk = Walk::<K> { shape, next: start, kernels: PhantomData };
        // SAFETY: each scratch holds a page and the padding for a whole path, the output is
        // reserved, and the walk writes all of it up to `next`.
        unsafe {
            K::rank(&shape.ranks, page, ranks.start());
            walk.write(shape.root(), page.len(), ranks.start(), spare.start());
            out.set_len(out.len() + walk.next.offset_from_unsigned(start));
        }
    }
}

struct Walk<'a, K> {
    shape: &'a Shape,
    next: *mut u8,
    kernels: PhantomData<K>,
}

impl<K: Kernels> Walk<'_, K> {
    /// Writes the subtree for the `count` ranks at `ranks`.
    ///
    /// # Safety
    ///
    /// `ranks` and `spare` must each have room for `count` bytes, and `2 * SLACK` for every level
    /// from `node` down. `self.next` must have room for the subtree and `SLACK`.
    unsafe fn write(&mut self, node: Node, count: usize, ranks: *mut u8, spare: *mut u8) {
        debug_assert!(count <= PAGE && ranks.addr().abs_diff(spare.addr()) >= count + SLACK);
        if count == 0 {
            return;
        }
        // SAFETY: the padding makes `ranks` fit for the kernels. The left child's spare space
        // starts within `2 * SLACK` of the right child's ranks, which add up to `count` with its
        // own. The right child comes last, so it can have all of `ranks` to spare.
        unsafe {
            ranks.add(count).write_bytes(node.first_rank(), SLACK);
            match node {
                Node::Group { first_rank, width } => {
                    K::pack(ranks, count, first_rank, width.into(), self.next);
                    self.next = self.next.add((count * usize::from(width)).div_ceil(8));
                }
                Node::Branch { left, .. } => {
                    let (left, right) = self.shape.children(left);
                    let bitmap = self.next;
                    self.next = self.next.add(count.div_ceil(8));
                    let rights = if left.is_leaf() {
                        K::partition::<true>(ranks, count, right.first_rank(), spare, bitmap)
                    } else {
                        let rights =
                            K::partition::<false>(ranks, count, right.first_rank(), spare, bitmap);
                        self.write(left, count - rights, ranks, spare.add(stride(rights)));
                        rights
                    };
                    self.write(right, rights, spare, ranks);
                }
            }
        }
    }
}
