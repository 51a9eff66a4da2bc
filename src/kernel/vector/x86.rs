//! The vector operations in AVX2.

use std::arch::x86_64::*;

use super::{NarrowVector, Vector, WideVector, forward};

impl Vector for __m128i {
    forward! {
        fn load(from: *const u8) -> Self { _mm_loadu_si128(from.cast()) }
        fn store(self, to: *mut u8) { _mm_storeu_si128(to.cast(), self) }
        fn splat(byte: u8) -> Self { _mm_set1_epi8(byte as i8) }
        fn add(self, other: Self) -> Self { _mm_add_epi8(self, other) }
        fn or(self, other: Self) -> Self { _mm_or_si128(self, other) }
        fn xor(self, other: Self) -> Self { _mm_xor_si128(self, other) }
        fn shuffle(self, indices: Self) -> Self { _mm_shuffle_epi8(self, indices) }
    }
}

impl NarrowVector for __m128i {
    forward! {
        fn store_low(self, to: *mut u8) { _mm_storeu_si64(to, self) }
        fn store_high(self, to: *mut u8) { _mm_storeu_si64(to, _mm_unpackhi_epi64(self, self)) }
        fn load_halves(low: *const u8, high: *const u8) -> Self {
            _mm_unpacklo_epi64(_mm_loadu_si64(low), _mm_loadu_si64(high))
        }
        fn zip_low(self, other: Self) -> Self { _mm_unpacklo_epi8(self, other) }
        fn zip_high(self, other: Self) -> Self { _mm_unpackhi_epi8(self, other) }
        fn running_sums(self) -> Self {
            let twos = self.add(_mm_slli_si128::<1>(self));
            let fours = twos.add(_mm_slli_si128::<2>(twos));
            let eights = fours.add(_mm_slli_si128::<4>(fours));
            eights.add(_mm_slli_si128::<8>(eights))
        }
    }
}

impl Vector for __m256i {
    forward! {
        fn load(from: *const u8) -> Self { _mm256_loadu_si256(from.cast()) }
        fn store(self, to: *mut u8) { _mm256_storeu_si256(to.cast(), self) }
        fn splat(byte: u8) -> Self { _mm256_set1_epi8(byte as i8) }
        fn add(self, other: Self) -> Self { _mm256_add_epi8(self, other) }
        fn or(self, other: Self) -> Self { _mm256_or_si256(self, other) }
        fn xor(self, other: Self) -> Self { _mm256_xor_si256(self, other) }
        fn shuffle(self, indices: Self) -> Self { _mm256_shuffle_epi8(self, indices) }
    }
}

impl WideVector for __m256i {
    forward! {
        fn repeat(row: &[u8; 16]) -> Self { _mm256_broadcastsi128_si256(Vector::load(row.as_ptr())) }
        fn load_rows(from: *const u8, stride: usize) -> Self {
            _mm256_loadu2_m128i(from.add(stride).cast(), from.cast())
        }
        fn store_rows(self, to: *mut u8, stride: usize) {
            _mm256_castsi256_si128(self).store(to);
            _mm256_extracti128_si256::<1>(self).store(to.add(stride));
        }
        fn splat_u64(word: u64) -> Self { _mm256_set1_epi64x(word as i64) }
        fn and(self, other: Self) -> Self { _mm256_and_si256(self, other) }
        fn look_up(self, indices: Self) -> Self {
            self.shuffle(_mm256_adds_epu8(indices, Self::splat(0x70)))
        }
        fn look_up_low(self, indices: Self) -> Self { self.shuffle(indices) }
        fn shift_right_u64(self, bits: u32) -> Self {
            _mm256_srlv_epi64(self, Self::splat_u64(bits.into()))
        }
        fn multiply_u16(self, other: Self) -> Self { _mm256_mullo_epi16(self, other) }
        fn at_least(self, other: Self) -> u32 { self.equal(_mm256_max_epu8(self, other)) }
        fn equal(self, other: Self) -> u32 {
            _mm256_movemask_epi8(_mm256_cmpeq_epi8(self, other)) as u32
        }
    }
}
