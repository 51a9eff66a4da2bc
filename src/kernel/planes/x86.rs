//! Even and odd bytes in AVX2 and AVX-512.

use std::arch::x86_64::*;

use super::Planes;
use super::zip::{Zip, by_width};
use crate::kernel::Cpu;
use crate::kernel::avx512::bytes;
use crate::kernel::cpu::{for_avx2, for_avx512};

for_avx2! {
    /// # Safety
    ///
    /// As for [`by_width`].
    pub(super) unsafe fn avx2<const SPLIT: bool>(
        block: *mut u8,
        length: usize,
        width: usize,
        planes: Planes,
    ) -> usize {
        debug_assert!(Cpu::has_vectors());
        // SAFETY: the caller vouches for all of it.
        unsafe { by_width::<SPLIT, __m256i>(block, length, width, planes) }
    }
}

for_avx512! {
    /// # Safety
    ///
    /// As for [`by_width`].
    pub(super) unsafe fn avx512<const SPLIT: bool>(
        block: *mut u8,
        length: usize,
        width: usize,
        planes: Planes,
    ) -> usize {
        debug_assert!(Cpu::has_avx512());
        // SAFETY: the caller vouches for all of it.
        unsafe { by_width::<SPLIT, __m512i>(block, length, width, planes) }
    }
}

impl Zip for __m256i {
    #[inline(always)]
    unsafe fn unzip(first: Self, second: Self) -> [Self; 2] {
        debug_assert!(Cpu::has_vectors());
        // SAFETY: the caller vouches for the CPU.
        unsafe {
            let low = _mm256_set1_epi16(0xff);
            let even =
                _mm256_packus_epi16(_mm256_and_si256(first, low), _mm256_and_si256(second, low));
            let odd =
                _mm256_packus_epi16(_mm256_srli_epi16::<8>(first), _mm256_srli_epi16::<8>(second));
            // Packing works within halves, which leaves the middle quarters swapped.
            [_mm256_permute4x64_epi64::<0xd8>(even), _mm256_permute4x64_epi64::<0xd8>(odd)]
        }
    }

    #[inline(always)]
    unsafe fn zip(even: Self, odd: Self) -> [Self; 2] {
        debug_assert!(Cpu::has_vectors());
        // SAFETY: the caller vouches for the CPU.
        unsafe {
            let (low, high) = (_mm256_unpacklo_epi8(even, odd), _mm256_unpackhi_epi8(even, odd));
            [
                _mm256_permute2x128_si256::<0x20>(low, high),
                _mm256_permute2x128_si256::<0x31>(low, high),
            ]
        }
    }
}

impl Zip for __m512i {
    #[inline(always)]
    unsafe fn unzip(first: Self, second: Self) -> [Self; 2] {
        debug_assert!(Cpu::has_avx512());
        // SAFETY: the caller vouches for the CPU.
        unsafe {
            [
                _mm512_permutex2var_epi8(first, bytes!(|i| 2 * i), second),
                _mm512_permutex2var_epi8(first, bytes!(|i| 2 * i + 1), second),
            ]
        }
    }

    #[inline(always)]
    unsafe fn zip(even: Self, odd: Self) -> [Self; 2] {
        debug_assert!(Cpu::has_avx512());
        // SAFETY: the caller vouches for the CPU.
        unsafe {
            [
                _mm512_permutex2var_epi8(even, bytes!(|i| i / 2 + i % 2 * 64), odd),
                _mm512_permutex2var_epi8(even, bytes!(|i| 32 + i / 2 + i % 2 * 64), odd),
            ]
        }
    }
}
