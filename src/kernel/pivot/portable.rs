//! The kernels in bytewise code: the fallback, and the reference for the others.

use super::kernels::{Kernels, is_padded};

pub(in crate::kernel) struct Portable;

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
}
