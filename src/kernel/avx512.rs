//! Pieces that the AVX-512 kernels share. They need a CPU of that level.

use std::arch::x86_64::*;

use super::cpu::for_avx512;

/// A constant vector whose byte `$index` is `$value`.
macro_rules! bytes {
    (|$index:ident| $value:expr) => {
        $crate::kernel::avx512::load(
            &const {
                let mut bytes = [0_u8; 64];
                let mut $index = 0;
                while $index < 64 {
                    bytes[$index] = $value as u8;
                    $index += 1;
                }
                bytes
            },
        )
    };
}
pub(super) use bytes;

/// A 256-entry table, held in registers.
#[derive(Clone, Copy)]
pub(super) struct ByteTable([__m512i; 4]);

for_avx512! {
    #[inline]
    pub(super) fn load(bytes: &[u8; 64]) -> __m512i {
        // SAFETY: the array is one vector long.
        unsafe { _mm512_loadu_si512(bytes.as_ptr().cast()) }
    }

    /// Loads up to 64 bytes and fills the rest with zeros.
    #[inline]
    pub(super) fn load_partial(bytes: &[u8]) -> __m512i {
        // SAFETY: bytes outside the mask are not touched.
        unsafe { _mm512_maskz_loadu_epi8(low_bits(bytes.len()), bytes.as_ptr().cast()) }
    }

    #[inline]
    pub(super) fn low_bits(count: usize) -> u64 {
        _bzhi_u64(u64::MAX, count.min(64) as u32)
    }
}

impl ByteTable {
    for_avx512! {
        #[inline]
        pub(super) fn new(table: &[u8; 256]) -> Self {
            let parts = table.as_chunks::<64>().0;
            Self([load(&parts[0]), load(&parts[1]), load(&parts[2]), load(&parts[3])])
        }

        #[inline]
        pub(super) fn look_up(self, indices: __m512i) -> __m512i {
            let low = _mm512_permutex2var_epi8(self.0[0], indices, self.0[1]);
            let high = _mm512_permutex2var_epi8(self.0[2], indices, self.0[3]);
            _mm512_mask_blend_epi8(_mm512_movepi8_mask(indices), low, high)
        }
    }
}
