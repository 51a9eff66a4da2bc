//! The kernels in AVX-512, which partitions 64 bytes with an instruction a side.

use std::arch::x86_64::*;

use super::kernels::{Kernels, is_padded};

use crate::kernel::avx512::{ByteTable, load, load_partial};
use crate::kernel::cpu::for_avx512;

pub(in crate::kernel) struct Avx512;

/// For each width from 1 to 8, 64 bytes whose byte `$index` is `$value`.
macro_rules! by_width {
    (|$width:ident, $index:ident| $value:expr) => {{
        let mut rows = [[0_u8; 64]; 8];
        let mut cell = 0;
        while cell < 8 * 64 {
            let ($width, $index) = (cell / 64 + 1, cell % 64);
            rows[$width - 1][$index] = $value as u8;
            cell += 1;
        }
        rows
    }};
}

pub(in crate::kernel) use by_width;

/// Closes up the low `width` bytes of each 64-bit element, which are eight indices.
static GATHER: [[u8; 64]; 8] = by_width!(|width, i| i / width % 8 * 8 + i % width);

impl Kernels for Avx512 {
    fn runs_here() -> bool {
        crate::kernel::Cpu::has_avx512()
    }

    for_avx512! {
        unsafe fn rank(ranks: &[u8; 256], page: &[u8], out: *mut u8) {
            debug_assert!(Self::runs_here() && page.len() <= super::PAGE);
            let table = ByteTable::new(ranks);
            let (chunks, rest) = page.as_chunks::<64>();
            let out = out.cast::<__m512i>();
            // SAFETY: the last store ends within the slack.
            unsafe {
                for (step, chunk) in chunks.iter().enumerate() {
                    _mm512_storeu_si512(out.add(step), table.look_up(load(chunk)));
                }
                _mm512_storeu_si512(out.add(chunks.len()), table.look_up(load_partial(rest)));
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
            let split = _mm512_set1_epi8(split as i8);
            let mut rights = 0;
            for step in 0..count.div_ceil(64) {
                // SAFETY: each access starts within its data, and a left store ends no later than
                // the load before it.
                unsafe {
                    let chunk = _mm512_loadu_si512(ranks.add(64 * step).cast());
                    let bits = _mm512_cmpge_epu8_mask(chunk, split);
                    bitmap.cast::<u64>().add(step).write_unaligned(bits);
                    // Merging into `chunk` avoids a false dependency that zeroing has on AMD.
                    _mm512_storeu_si512(
                        right.add(rights).cast(),
                        _mm512_mask_compress_epi8(chunk, bits, chunk),
                    );
                    if !LEAF {
                        let lefts = _mm512_mask_compress_epi8(chunk, !bits, chunk);
                        _mm512_storeu_si512(ranks.add(64 * step - rights).cast(), lefts);
                    }
                    rights += bits.count_ones() as usize;
                }
            }
            rights
        }

        unsafe fn pack(ranks: *const u8, count: usize, first: u8, width: usize, out: *mut u8) {
            debug_assert!(Self::allows(count, width));
            // SAFETY: the ranks are padded.
            debug_assert!(unsafe { is_padded(ranks, count, |rank| rank == first) });
            let (first, gather) = (_mm512_set1_epi8(first as i8), load(&GATHER[width - 1]));
            // Joins the halves of each element, which hold `bits` bits each.
            let join = |halves: __m512i, low_half: __m512i, gap: usize| {
                let high = _mm512_srlv_epi64(
                    _mm512_andnot_si512(low_half, halves),
                    _mm512_set1_epi64(gap as i64),
                );
                _mm512_ternarylogic_epi64::<0xea>(halves, low_half, high)
            };
            for step in 0..count.div_ceil(64) {
                // SAFETY: each access starts within its data.
                unsafe {
                    let indices =
                        _mm512_sub_epi8(_mm512_loadu_si512(ranks.add(64 * step).cast()), first);
                    let pairs = join(indices, _mm512_set1_epi16(0xff), 8 - width);
                    let fours = join(pairs, _mm512_set1_epi32(0xffff), 16 - 2 * width);
                    let eights = join(fours, _mm512_set1_epi64(0xffff_ffff), 32 - 4 * width);
                    _mm512_storeu_si512(
                        out.add(8 * width * step).cast(),
                        _mm512_permutexvar_epi8(gather, eights),
                    );
                }
            }
        }

    }
}
