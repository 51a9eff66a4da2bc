//! The kernels in plain code: the fallback, and the reference for the others.

use std::hint::select_unpredictable;

use super::kernels::{Bitmap, Kernels, is_padded};
use crate::kernel::ahead::Ahead;

pub(super) struct Portable;

impl Kernels for Portable {
    fn runs_here() -> bool {
        true
    }

    unsafe fn rank(ranks: &[u8; 256], page: &[u8], out: *mut u8) {
        debug_assert!(Self::runs_here() && page.len() <= super::PAGE);
        for (index, &byte) in page.iter().enumerate() {
            // SAFETY: `out` is as long as the page.
            unsafe { out.add(index).write(ranks[usize::from(byte)]) };
        }
    }

    unsafe fn partition<const LEAF: bool>(
        ranks: *mut u8,
        count: usize,
        split: u8,
        right: *mut u8,
        bitmap: *mut u8,
    ) -> usize {
        debug_assert!(Self::allows(count, 1));
        // SAFETY: the ranks are padded.
        debug_assert!(unsafe { is_padded(ranks, count, |rank| rank < split) });
        let mut rights = 0;
        // SAFETY: the last step runs under 8 bytes into the padding, which stays left.
        unsafe {
            for step in 0..count.div_ceil(8) {
                let mut bits = 0;
                for bit in 0..8 {
                    let index = 8 * step + bit;
                    let rank = ranks.add(index).read();
                    right.add(rights).write(rank);
                    if !LEAF {
                        ranks.add(index - rights).write(rank);
                    }
                    bits |= u8::from(rank >= split) << bit;
                    rights += usize::from(rank >= split);
                }
                bitmap.add(step).write(bits);
            }
        }
        rights
    }

    unsafe fn pack(ranks: *const u8, count: usize, first: u8, width: usize, out: *mut u8) {
        debug_assert!(Self::allows(count, width));
        // SAFETY: the ranks are padded.
        debug_assert!(unsafe { is_padded(ranks, count, |rank| rank == first) });
        for step in 0..count.div_ceil(8) {
            // SAFETY: a step runs under 8 bytes into the slack of either side.
            unsafe {
                let eight = ranks.add(8 * step).cast::<[u8; 8]>().read();
                let word = eight
                    .iter()
                    .rev()
                    .fold(0, |word, rank| word << width | u64::from(rank - first));
                out.add(width * step).cast::<[u8; 8]>().write(word.to_le_bytes());
            }
        }
    }

    unsafe fn count_ones(bitmap: Bitmap<'_>) -> usize {
        debug_assert!(Self::allows(64 * bitmap.words.len() + 1, 1));
        bitmap.count_ones()
    }

    unsafe fn merge<const LEAF: bool>(
        bitmap: Bitmap<'_>,
        mut left: *const u8,
        mut right: *const u8,
        mut out: *mut u8,
        _: Ahead,
    ) {
        debug_assert!(Self::allows(64 * bitmap.words.len() + 1, 1));
        for word in bitmap.words.iter().copied().map(u64::from_le_bytes).chain([bitmap.last]) {
            for bit in 0..64 {
                let is_right = word >> bit & 1 == 1;
                // SAFETY: the zeros above the last bit take under 64 bytes of the left padding,
                // and put as many in the output's slack.
                unsafe {
                    out.write(select_unpredictable(is_right, right, left).read());
                    out = out.add(1);
                    right = right.add(is_right.into());
                    left = left.add((!LEAF && !is_right).into());
                }
            }
        }
    }

    unsafe fn unpack(
        packed: *const u8,
        count: usize,
        width: usize,
        bytes: *const u8,
        out: *mut u8,
    ) {
        debug_assert!(Self::allows(count, width));
        for step in 0..count.div_ceil(8) {
            // SAFETY: a step runs under 8 bytes into the slack of either side, and an index is
            // below `1 << width`.
            unsafe {
                let word = u64::from_le_bytes(packed.add(width * step).cast::<[u8; 8]>().read());
                for offset in 0..8 {
                    let index = (word >> (width * offset)) as usize & ((1 << width) - 1);
                    out.add(8 * step + offset).write(bytes.add(index).read());
                }
            }
        }
    }
}
