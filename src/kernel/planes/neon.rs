//! Even and odd bytes in NEON.

use std::arch::aarch64::*;

use super::Planes;
use super::zip::{Zip, by_width};
use crate::kernel::Cpu;

/// # Safety
///
/// As for [`by_width`].
pub(super) unsafe fn neon<const SPLIT: bool>(
    block: *mut u8,
    length: usize,
    width: usize,
    planes: Planes,
) -> usize {
    debug_assert!(Cpu::has_vectors());
    // SAFETY: the caller vouches for all of it.
    unsafe { by_width::<SPLIT, uint8x16_t>(block, length, width, planes) }
}

impl Zip for uint8x16_t {
    #[inline(always)]
    unsafe fn unzip(first: Self, second: Self) -> [Self; 2] {
        debug_assert!(Cpu::has_vectors());
        // SAFETY: the caller vouches for the CPU.
        unsafe { [vuzp1q_u8(first, second), vuzp2q_u8(first, second)] }
    }

    #[inline(always)]
    unsafe fn zip(even: Self, odd: Self) -> [Self; 2] {
        debug_assert!(Cpu::has_vectors());
        // SAFETY: the caller vouches for the CPU.
        unsafe { [vzip1q_u8(even, odd), vzip2q_u8(even, odd)] }
    }
}
