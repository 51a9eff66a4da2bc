//! The `Lanes` encoder in AVX-512: 64 bytes at a step, with no scalar bit handling.
//!
//! ```text
//! look up 64 words; join neighbours into pairs, fours, and eights
//! prefix-sum the groups' lengths, which gives each its bit offset in a byte
//! put the last bits of the group before in front of each, and left-align it
//! compress the completed bytes of all groups into one store
//! ```

use std::arch::x86_64::*;
use std::mem::MaybeUninit;
use std::ops::Range;

use super::{EncodeTable, LaneEnds, MAX_LANES, lane_count, share, split};
use crate::code::MAX_LENGTH;
use crate::format::LONG_BLOCK;
use crate::kernel::avx512::{ByteTable, bytes, load, load_partial, low_bits};
use crate::kernel::cpu::for_avx512;

/// Eight bit strings, right-aligned in 64-bit elements.
#[derive(Clone, Copy)]
struct Groups {
    bits: __m512i,
    lens: __m512i,
}

struct Writer {
    next: *mut u8,
    /// The address where the room ends.
    limit: usize,
    /// In every element: the latest bits, right-aligned.
    latest: __m512i,
    /// In every element: how many of those belong to the byte at `next`.
    used: __m512i,
}

for_avx512! {
    /// # Safety
    ///
    /// `room` must hold the longest words and 64 bytes more.
    pub(super) unsafe fn write_lanes(
        table: &EncodeTable,
        block: &[u8],
        room: &mut [MaybeUninit<u8>],
        ends: &mut LaneEnds,
    ) {
        debug_assert!(room.len() >= (block.len() * MAX_LENGTH).div_ceil(8) + 64);
        let Range { start, end } = room.as_mut_ptr_range();
        let (start, limit) = (start.cast::<u8>(), end.addr());
        let tables = [ByteTable::new(&table.halves[0]), ByteTable::new(&table.halves[1])];
        let zero = _mm512_setzero_si512();
        let first = |vector: __m512i| _mm_cvtsi128_si32(_mm512_castsi512_si128(vector)) as usize;
        let mut writer = Writer { next: start, limit, latest: zero, used: zero };
        // A short block takes fewer steps in one run, with its lanes measured on the side.
        let (runs, last) = if block.len() < LONG_BLOCK {
            ends[..3].copy_from_slice(&measure_short(tables[0], block));
            (1, lane_count(block.len()) - 1)
        } else {
            (MAX_LANES, MAX_LANES - 1)
        };
        // SAFETY: every store starts within the bit string or at its end.
        unsafe {
            for (run, end) in split(block, runs).zip(&mut ends[last + 1 - runs..]) {
                writer.put_run(tables, run);
                *end = writer.next.offset_from_unsigned(start) * 8 + first(writer.used);
            }
            writer.next.write((first(writer.latest) << (8 - first(writer.used))) as u8);
        }
    }

    /// Where the first three lanes of a short block end.
    #[inline]
    fn measure_short(low_halves: ByteTable, block: &[u8]) -> [usize; 3] {
        let lanes = lane_count(block.len());
        let lane_len = share(block.len(), lanes);
        // A short block has 16 chunks at most, so sums of lengths fit in bytes.
        let mut sums = [_mm512_setzero_si512(); 3];
        for start in (0..(lanes - 1) * lane_len).step_by(64) {
            let gaps = _mm512_and_si512(
                low_halves.look_up(load_partial(&block[start..])),
                _mm512_set1_epi8(0x1f),
            );
            let lens = _mm512_sub_epi8(_mm512_set1_epi8(16), gaps);
            for (lane, sum) in sums.iter_mut().enumerate() {
                let before_end = low_bits(((lane + 1) * lane_len).saturating_sub(start));
                *sum = _mm512_mask_add_epi8(*sum, before_end, *sum, lens);
            }
        }
        let widen = |sum: __m512i| _mm512_sad_epu8(sum, _mm512_setzero_si512());
        let upper = _mm512_or_si512(
            _mm512_slli_epi64::<16>(widen(sums[1])),
            _mm512_slli_epi64::<32>(widen(sums[2])),
        );
        let ends = _mm512_reduce_add_epi64(_mm512_or_si512(widen(sums[0]), upper)) as usize;
        [ends & 0xffff, ends >> 16 & 0xffff, ends >> 32]
    }

    /// Joins the four table entries in each element. Two neighbours touch once the upper is
    /// right-aligned and the lower left-aligned, so each join is two shifts.
    #[inline]
    fn join_four(entries: __m512i) -> Groups {
        let gaps = _mm512_and_si512(entries, _mm512_set1_epi16(0x1f));
        let touching =
            _mm512_srlv_epi16(entries, _mm512_and_si512(entries, _mm512_set1_epi32(0x1f_0000)));
        let pairs = _mm512_srlv_epi32(touching, _mm512_and_si512(entries, _mm512_set1_epi32(0x1f)));
        let lower_gap = _mm512_madd_epi16(gaps, _mm512_set1_epi64(0x1_0001));
        Groups {
            bits: _mm512_srlv_epi64(_mm512_sllv_epi32(pairs, lower_gap), lower_gap),
            lens: _mm512_sad_epu8(gaps, _mm512_set1_epi16(16)),
        }
    }
}

impl Writer {
    for_avx512! {
        /// # Safety
        ///
        /// `self.next` must have room for the words and 64 bytes more.
        #[inline]
        unsafe fn put_run(&mut self, [low, high]: [ByteTable; 2], run: &[u8]) {
            debug_assert!(self.next.addr() + run.len() * MAX_LENGTH / 8 + 64 <= self.limit);
            // Once unpacked to 16 bits, each four is a 64-bit element with its first byte on top.
            let order = bytes!(|i| i / 16 * 16 + [3, 11, 7, 15][i % 16 / 4] - i % 4);
            let look_up = |bytes: __m512i| {
                let bytes = _mm512_shuffle_epi8(bytes, order);
                [low.look_up(bytes), high.look_up(bytes)]
            };
            let join = |[low, high]: [__m512i; 2]| {
                [
                    join_four(_mm512_unpacklo_epi8(low, high)),
                    join_four(_mm512_unpackhi_epi8(low, high)),
                ]
            };
            let Some(before_last) = run.len().checked_sub(1) else { return };
            let (chunks, last) = run.split_at(before_last / 64 * 64);
            let look_up_last = || {
                let [low, high] = look_up(load_partial(last));
                let real = _mm512_cmplt_epu8_mask(order, _mm512_set1_epi8(last.len() as i8));
                // The padding gets empty words.
                [
                    _mm512_mask_mov_epi8(_mm512_set1_epi8(16), real, low),
                    _mm512_maskz_mov_epi8(real, high),
                ]
            };
            // SAFETY: the caller vouches for the room.
            unsafe {
                let entries = if let [first, others @ ..] = chunks.as_chunks::<64>().0 {
                    // Each stage is a long chain of latencies, so they work on different chunks.
                    let mut joined = join(look_up(load(first)));
                    for chunk in others {
                        let entries = look_up(load(chunk));
                        self.put_words(joined, 64);
                        joined = join(entries);
                    }
                    let entries = look_up_last();
                    self.put_words(joined, 64);
                    entries
                } else {
                    look_up_last()
                };
                self.put_words(join(entries), last.len());
            }
        }

        /// Appends `count` words, given as the first and the second four of each eight.
        ///
        /// # Safety
        ///
        /// `self.next` must have room for the words and 64 bytes more.
        #[inline]
        unsafe fn put_words(&mut self, [front, back]: [Groups; 2], count: usize) {
            debug_assert!(self.next.addr() + count * MAX_LENGTH / 8 + 64 <= self.limit);
            let lens = _mm512_add_epi64(front.lens, back.lens);
            // A group shares its element with up to seven earlier bits.
            if _mm512_cmpgt_epu64_mask(lens, _mm512_set1_epi64(57)) == 0 {
                let bits = _mm512_or_si512(_mm512_rolv_epi64(front.bits, back.lens), back.bits);
                // SAFETY: the caller vouches for the room.
                return unsafe { self.put_groups::<1>(Groups { bits, lens }, count.div_ceil(8)) };
            }
            let fours = |order: __m512i| Groups {
                bits: _mm512_permutex2var_epi64(front.bits, order, back.bits),
                lens: _mm512_permutex2var_epi64(front.lens, order, back.lens),
            };
            let count = count.div_ceil(4);
            // SAFETY: the caller vouches for the room.
            unsafe {
                self.put_groups::<2>(
                    fours(_mm512_setr_epi64(0, 8, 1, 9, 2, 10, 3, 11)),
                    count.min(8),
                );
                if count > 8 {
                    self.put_groups::<2>(
                        fours(_mm512_setr_epi64(4, 12, 5, 13, 6, 14, 7, 15)),
                        count - 8,
                    );
                }
            }
        }

        /// Appends the first `count` groups; the others are empty. Any `REACH` whole groups must
        /// hold seven bits.
        ///
        /// # Safety
        ///
        /// `self.next` must have room for 64 bytes.
        #[inline]
        unsafe fn put_groups<const REACH: usize>(
            &mut self,
            Groups { bits, lens }: Groups,
            count: usize,
        ) {
            debug_assert!(self.next.addr() + 64 <= self.limit && (1..=8).contains(&count));
            let (zero, seven) = (_mm512_setzero_si512(), _mm512_set1_epi64(7));
            let ends = _mm512_add_epi64(lens, _mm512_alignr_epi64::<7>(lens, zero));
            let ends = _mm512_add_epi64(ends, _mm512_alignr_epi64::<6>(ends, zero));
            let ends = _mm512_add_epi64(ends, _mm512_alignr_epi64::<4>(ends, zero));
            let ends = _mm512_add_epi64(ends, self.used);
            let filled =
                _mm512_add_epi64(_mm512_and_si512(_mm512_sub_epi64(ends, lens), seven), lens);

            let (mut joined, left_aligned) = (bits, _mm512_rorv_epi64(bits, lens));
            for _ in 0..REACH {
                let before = _mm512_alignr_epi64::<7>(joined, self.latest);
                joined = _mm512_shldv_epi64(before, left_aligned, lens);
            }
            let aligned = _mm512_rorv_epi64(joined, filled);
            let big_endian = _mm512_shuffle_epi8(aligned, bytes!(|i| (i % 16) ^ 7));
            let filled = _mm512_shuffle_epi8(filled, bytes!(|i| i & 8));
            let complete = _mm512_cmple_epu8_mask(bytes!(|i| 8 * (i % 8 + 1)), filled);
            // SAFETY: the caller vouches for 64 bytes, and at most those are passed.
            unsafe {
                _mm512_storeu_si512(
                    self.next.cast(),
                    _mm512_maskz_compress_epi8(complete, big_endian),
                );
                self.next = self.next.add(complete.count_ones() as usize);
            }
            self.latest = _mm512_permutexvar_epi64(_mm512_set1_epi64(count as i64 - 1), joined);
            self.used = _mm512_and_si512(_mm512_permutexvar_epi64(seven, ends), seven);
        }
    }
}
