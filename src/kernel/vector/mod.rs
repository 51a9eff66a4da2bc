//! The few vector operations that the AVX2 and NEON kernels are written in, once for both.

#[cfg(target_arch = "aarch64")]
mod neon;
#[cfg(target_arch = "x86_64")]
mod x86;

#[cfg(target_arch = "aarch64")]
pub(super) use std::arch::aarch64::{uint8x16_t as Narrow, uint8x16_t as Wide};
#[cfg(target_arch = "x86_64")]
pub(super) use std::arch::x86_64::{__m128i as Narrow, __m256i as Wide};

/// The bytes in a [`Wide`].
pub(super) const WIDE: usize = size_of::<Wide>();

/// A vector made of 16-byte rows.
///
/// # Safety
///
/// Every method needs a CPU of the AVX2 or NEON tier. A pointer must be valid for the bytes that
/// its method names, or else for a whole vector.
pub(super) trait Vector: Copy {
    unsafe fn load(from: *const u8) -> Self;
    unsafe fn store(self, to: *mut u8);
    unsafe fn splat(byte: u8) -> Self;
    unsafe fn add(self, other: Self) -> Self;
    unsafe fn or(self, other: Self) -> Self;
    unsafe fn xor(self, other: Self) -> Self;
    /// Within each row: an index below 16 picks a byte, and one from 128 up gives zero.
    unsafe fn shuffle(self, indices: Self) -> Self;
}

/// What only [`Narrow`] needs. The safety rules are those of [`Vector`].
pub(super) trait NarrowVector: Vector {
    /// Writes 8 bytes.
    unsafe fn store_low(self, to: *mut u8);
    /// Writes 8 bytes.
    unsafe fn store_high(self, to: *mut u8);
    /// Reads 8 bytes from each.
    unsafe fn load_halves(low: *const u8, high: *const u8) -> Self;
    /// A byte of each in turn, from their low halves.
    unsafe fn zip_low(self, other: Self) -> Self;
    unsafe fn zip_high(self, other: Self) -> Self;
    /// Each byte plus all before it.
    unsafe fn running_sums(self) -> Self;
}

/// What only [`Wide`] needs. The safety rules are those of [`Vector`].
pub(super) trait WideVector: Vector {
    /// Puts `row` in every row.
    unsafe fn repeat(row: &[u8; 16]) -> Self;
    /// Reads 16 bytes for each row, `stride` apart.
    unsafe fn load_rows(from: *const u8, stride: usize) -> Self;
    /// Writes 16 bytes for each row, `stride` apart, in rising order.
    unsafe fn store_rows(self, to: *mut u8, stride: usize);
    unsafe fn splat_u64(word: u64) -> Self;
    unsafe fn and(self, other: Self) -> Self;
    /// Like `shuffle`, with zero for every index from 16 up.
    unsafe fn look_up(self, indices: Self) -> Self;
    /// Like `shuffle`, by the low four bits of every index below 128.
    unsafe fn look_up_low(self, indices: Self) -> Self;
    unsafe fn shift_right_u64(self, bits: u32) -> Self;
    unsafe fn multiply_u16(self, other: Self) -> Self;
    /// Bit `i` says whether byte `i` is at least that of `other`.
    unsafe fn at_least(self, other: Self) -> u32;
    /// Bit `i` says whether byte `i` equals that of `other`.
    unsafe fn equal(self, other: Self) -> u32;
}

/// Implements trait methods that are each one expression of intrinsics.
macro_rules! forward {
    ($(fn $name:ident($($parameters:tt)*) $(-> $result:ty)? $body:block)*) => {$(
        #[inline(always)]
        unsafe fn $name($($parameters)*) $(-> $result)? {
            debug_assert!(crate::kernel::Cpu::has_vectors());
            // SAFETY: the trait's caller vouches for the CPU and for any pointer.
            unsafe { $body }
        }
    )*};
}
use forward;
