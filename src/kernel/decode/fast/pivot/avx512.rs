//! The decoding kernels in AVX-512, which merges 64 bytes with an instruction a side.

use std::arch::x86_64::*;

use super::kernels::{Bitmap, DecodeKernels};
use crate::kernel::avx512::{ByteTable, load, load_partial};
use crate::kernel::cpu::for_avx512;
use crate::kernel::decode::fast::ahead::Ahead;
use crate::kernel::pivot::avx512::{Avx512, by_width};
use crate::kernel::pivot::kernels::Kernels;

/// Moves each `width` bytes, which are eight indices, to a 64-bit element of their own.
static SPREAD: [[u8; 64]; 8] = by_width!(|width, i| i / 8 * width + i % 8);
/// Where in its element each index starts.
static BIT_OFFSETS: [[u8; 64]; 8] = by_width!(|width, i| i % 8 * width);
/// Repeats a group's bytes, so that the bits above an index do not matter.
static REPEAT: [[u8; 64]; 8] = by_width!(|width, i| i % (1 << width));

impl DecodeKernels for Avx512 {
    for_avx512! {
        unsafe fn count_ones(bitmap: Bitmap<'_>) -> usize {
            debug_assert!(Self::allows(64 * bitmap.words.len() + 1, 1));
            let (chunks, rest) = bitmap.words.as_flattened().as_chunks::<64>();
            let mut sums = _mm512_popcnt_epi64(load_partial(rest));
            for chunk in chunks {
                sums = _mm512_add_epi64(sums, _mm512_popcnt_epi64(load(chunk)));
            }
            _mm512_reduce_add_epi64(sums) as usize + bitmap.last.count_ones() as usize
        }

        unsafe fn merge<const LEAF: bool>(
            bitmap: Bitmap<'_>,
            left: *const u8,
            right: *const u8,
            out: *mut u8,
            ahead: Ahead,
        ) {
            debug_assert!(Self::allows(64 * bitmap.words.len() + 1, 1));
            // SAFETY: `left` is the leaf's byte, or is padded.
            let leaf = _mm512_set1_epi8(unsafe { left.read() } as i8);
            let mut rights = 0;
            let mut merge = |step: usize, bits: u64| {
                ahead.fetch(step);
                // SAFETY: each access starts within its data or at its end.
                unsafe {
                    let lefts = if LEAF {
                        leaf
                    } else {
                        let lefts = _mm512_loadu_si512(left.add(64 * step - rights).cast());
                        _mm512_mask_expand_epi8(lefts, !bits, lefts)
                    };
                    let merged = _mm512_mask_expand_epi8(
                        lefts,
                        bits,
                        _mm512_loadu_si512(right.add(rights).cast()),
                    );
                    _mm512_storeu_si512(out.add(64 * step).cast(), merged);
                }
                rights += bits.count_ones() as usize;
            };
            for (step, word) in bitmap.words.iter().enumerate() {
                merge(step, u64::from_le_bytes(*word));
            }
            merge(bitmap.words.len(), bitmap.last);
        }

        unsafe fn unpack(
            packed: *const u8,
            count: usize,
            width: usize,
            bytes: *const u8,
            out: *mut u8,
        ) {
            debug_assert!(Self::allows(count, width));
            // SAFETY: `bytes` has `1 << width` entries and the slack, and `unpack_with` has this
            // function's rules.
            unsafe {
                let first = _mm512_loadu_si512(bytes.cast());
                if width <= 6 {
                    let table = _mm512_permutexvar_epi8(load(&REPEAT[width - 1]), first);
                    unpack_with(packed, count, width, out, |indices| {
                        _mm512_permutexvar_epi8(indices, table)
                    });
                } else if width == 7 {
                    let second = _mm512_loadu_si512(bytes.add(64).cast());
                    unpack_with(packed, count, width, out, |indices| {
                        _mm512_permutex2var_epi8(first, indices, second)
                    });
                } else {
                    let table = ByteTable::new(&*bytes.cast());
                    unpack_with(packed, count, width, out, |indices| table.look_up(indices));
                }
            }
        }
    }
}

for_avx512! {
    /// # Safety
    ///
    /// As for [`DecodeKernels::unpack`].
    #[inline]
    unsafe fn unpack_with(
        packed: *const u8,
        count: usize,
        width: usize,
        out: *mut u8,
        look_up: impl Fn(__m512i) -> __m512i,
    ) {
        debug_assert!(Avx512::allows(count, width));
        let (spread, offsets) = (load(&SPREAD[width - 1]), load(&BIT_OFFSETS[width - 1]));
        for step in 0..count.div_ceil(64) {
            // SAFETY: each access starts within its data.
            unsafe {
                let words = _mm512_permutexvar_epi8(
                    spread,
                    _mm512_loadu_si512(packed.add(8 * width * step).cast()),
                );
                _mm512_storeu_si512(
                    out.add(64 * step).cast(),
                    look_up(_mm512_multishift_epi64_epi8(offsets, words)),
                );
            }
        }
    }
}
