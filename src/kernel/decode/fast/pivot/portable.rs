//! The decoding kernels in bytewise code.

use std::hint::select_unpredictable;

use super::kernels::{Bitmap, DecodeKernels};
use crate::kernel::decode::fast::ahead::Ahead;
use crate::kernel::pivot::kernels::Kernels;
use crate::kernel::pivot::portable::Portable;

impl DecodeKernels for Portable {
    #[inline(never)]
    unsafe fn count_ones(bitmap: Bitmap<'_>) -> usize {
        debug_assert!(Self::allows(64 * bitmap.words.len() + 1, 1));
        bitmap.count_ones()
    }

    #[inline(never)]
    unsafe fn merge<const LEAF: bool>(
        bitmap: Bitmap<'_>,
        mut left: *const u8,
        mut right: *const u8,
        mut out: *mut u8,
        _: Ahead,
    ) {
        debug_assert!(Self::allows(64 * bitmap.words.len() + 1, 1));
        for word in bitmap.words.iter().copied().map(u64::from_le_bytes).chain([bitmap.last]) {
            for bit in 0..std::hint::black_box(64) {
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
