//! The vector operations in NEON.

use std::arch::aarch64::*;

use super::{NarrowVector, Vector, WideVector, forward};

impl Vector for uint8x16_t {
    forward! {
        fn load(from: *const u8) -> Self { vld1q_u8(from) }
        fn store(self, to: *mut u8) { vst1q_u8(to, self) }
        fn splat(byte: u8) -> Self { vdupq_n_u8(byte) }
        fn add(self, other: Self) -> Self { vaddq_u8(self, other) }
        fn or(self, other: Self) -> Self { vorrq_u8(self, other) }
        fn xor(self, other: Self) -> Self { veorq_u8(self, other) }
        fn shuffle(self, indices: Self) -> Self { vqtbl1q_u8(self, indices) }
    }
}

impl NarrowVector for uint8x16_t {
    forward! {
        fn store_low(self, to: *mut u8) { vst1_u8(to, vget_low_u8(self)) }
        fn store_high(self, to: *mut u8) { vst1_u8(to, vget_high_u8(self)) }
        fn load_halves(low: *const u8, high: *const u8) -> Self { vcombine_u8(vld1_u8(low), vld1_u8(high)) }
        fn zip_low(self, other: Self) -> Self { vzip1q_u8(self, other) }
        fn zip_high(self, other: Self) -> Self { vzip2q_u8(self, other) }
        fn running_sums(self) -> Self {
            let zero = Self::splat(0);
            let twos = self.add(vextq_u8::<15>(zero, self));
            let fours = twos.add(vextq_u8::<14>(zero, twos));
            let eights = fours.add(vextq_u8::<12>(zero, fours));
            eights.add(vextq_u8::<8>(zero, eights))
        }
    }
}

impl WideVector for uint8x16_t {
    forward! {
        fn repeat(row: &[u8; 16]) -> Self { Self::load(row.as_ptr()) }
        fn load_rows(from: *const u8, _stride: usize) -> Self { Self::load(from) }
        fn store_rows(self, to: *mut u8, _stride: usize) { self.store(to) }
        fn splat_u64(word: u64) -> Self { vreinterpretq_u8_u64(vdupq_n_u64(word)) }
        fn and(self, other: Self) -> Self { vandq_u8(self, other) }
        fn look_up(self, indices: Self) -> Self { self.shuffle(indices) }
        fn look_up_low(self, indices: Self) -> Self { self.shuffle(indices.and(Self::splat(0x8f))) }
        fn shift_right_u64(self, bits: u32) -> Self {
            vreinterpretq_u8_u64(vshlq_u64(vreinterpretq_u64_u8(self), vdupq_n_s64(-i64::from(bits))))
        }
        fn multiply_u16(self, other: Self) -> Self {
            vreinterpretq_u8_u16(vmulq_u16(vreinterpretq_u16_u8(self), vreinterpretq_u16_u8(other)))
        }
        fn at_least(self, other: Self) -> u32 { self.equal(vmaxq_u8(self, other)) }
        fn equal(self, other: Self) -> u32 {
            let bits = vceqq_u8(self, other).and(Self::splat_u64(0x8040_2010_0804_0201));
            u32::from(vaddv_u8(vget_low_u8(bits))) | u32::from(vaddv_u8(vget_high_u8(bits))) << 8
        }
    }
}
