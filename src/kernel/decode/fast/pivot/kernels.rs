//! What the decoding walk asks of a CPU.

use crate::kernel::decode::fast::ahead::Ahead;
use crate::kernel::pivot::kernels::Kernels;

/// A branch's bits, the first at the bottom of the first word.
#[derive(Clone, Copy)]
pub(super) struct Bitmap<'a> {
    pub(super) words: &'a [[u8; 8]],
    /// One to 64 more bits, under zeros.
    pub(super) last: u64,
}

impl Bitmap<'_> {
    #[inline(always)]
    pub(super) fn count_ones(self) -> usize {
        let ones = |word: &[u8; 8]| u64::from_le_bytes(*word).count_ones() as usize;
        self.words.iter().map(ones).sum::<usize>() + self.last.count_ones() as usize
    }
}

/// # Safety
///
/// The rules are those of [`Kernels`].
pub(super) trait DecodeKernels: Kernels {
    unsafe fn count_ones(bitmap: Bitmap<'_>) -> usize;

    /// Writes the next byte of `left` for each 0, and of `right` for each 1. With `LEAF`, `left`
    /// is one byte, used every time. `ahead` may take a step for every 64 bytes.
    unsafe fn merge<const LEAF: bool>(
        bitmap: Bitmap<'_>,
        left: *const u8,
        right: *const u8,
        out: *mut u8,
        ahead: Ahead,
    );

    /// Writes `bytes[index]` for each index of `width` bits. `bytes` has `1 << width` entries.
    unsafe fn unpack(packed: *const u8, count: usize, width: usize, bytes: *const u8, out: *mut u8);
}
