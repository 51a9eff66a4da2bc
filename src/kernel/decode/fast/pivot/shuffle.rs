//! The decoding kernels for AVX2 and NEON, built on 16-byte shuffles whose indices come from tables.

use super::kernels::{Bitmap, DecodeKernels};
use crate::kernel::cpu::for_vectors;
use crate::kernel::decode::fast::ahead::Ahead;
use crate::kernel::pivot::kernels::Kernels;
use crate::kernel::pivot::shuffle::Shuffle;
use crate::kernel::pivot::shuffle_tables::{Rows, ones_below, rows};
use crate::kernel::vector::{Narrow, Vector, WIDE, Wide, WideVector};

/// Added together, the rows for two bytes of a bitmap give `n` where a 1 takes the `n`th byte on
/// the right, and `!n` where a 0 takes the `n`th on the left. A shuffle by the sum picks from one
/// side, and by its complement from the other.
static MERGE_LOW: Rows<256> = rows!(256, |bits, column| if column < 8 {
    merge_index(bits, column, 0)
} else {
    ones_below(bits, 8)
});
static MERGE_HIGH: Rows<256> =
    rows!(256, |bits, column| if column < 8 { 0 } else { merge_index(bits, column - 8, 8) });

/// Four rows for each width, two for the even indices and two for the odd. The first brings the
/// bytes around an index into a 16-bit element, and the second multiplies it up to bit 8.
static UNPACK: Rows<32> = rows!(32, |row, column| {
    let bit = (column / 2 * 2 + row / 2 % 2) * (row / 4 + 1);
    if row % 2 == 0 { (bit / 8 + column % 2) % 16 } else { 256 >> (bit % 8) >> (8 * (column % 2)) }
});

const fn merge_index(bits: usize, position: usize, earlier: usize) -> usize {
    let ones = ones_below(bits, position);
    if bits >> position & 1 == 1 { ones } else { 255 - (earlier + position - ones) }
}

impl DecodeKernels for Shuffle {
    for_vectors! {
        unsafe fn count_ones(bitmap: Bitmap<'_>) -> usize {
            debug_assert!(Self::allows(64 * bitmap.words.len() + 1, 1));
            bitmap.count_ones()
        }

        unsafe fn merge<const LEAF: bool>(
            bitmap: Bitmap<'_>,
            mut left: *const u8,
            mut right: *const u8,
            mut out: *mut u8,
            ahead: Ahead,
        ) {
            debug_assert!(Self::allows(64 * bitmap.words.len() + 1, 1));
            // SAFETY: a word's loads end within 64 bytes of where each side stood before it, and
            // its stores within 64 of a place in the output.
            unsafe {
                let leaf = Narrow::splat(left.read());
                let mut merge = |word: &[u8; 8]| {
                    for &pair in word.as_chunks::<2>().0 {
                        let low = Narrow::load(MERGE_LOW.0[usize::from(pair[0])].as_ptr());
                        let order =
                            low.add(Narrow::load(MERGE_HIGH.0[usize::from(pair[1])].as_ptr()));
                        if LEAF {
                            // The shuffle leaves zeros on the left's side, which become the leaf.
                            Narrow::load(right).xor(leaf).shuffle(order).xor(leaf).store(out);
                        } else {
                            let lefts = Narrow::load(left).shuffle(order.xor(Narrow::splat(0xff)));
                            Narrow::load(right).shuffle(order).or(lefts).store(out);
                        }
                        let rights = u16::from_le_bytes(pair).count_ones() as usize;
                        right = right.add(rights);
                        if !LEAF {
                            left = left.add(16 - rights);
                        }
                        out = out.add(16);
                    }
                };
                for (step, word) in bitmap.words.iter().enumerate() {
                    ahead.fetch(step);
                    merge(word);
                }
                merge(&bitmap.last.to_le_bytes());
            }
        }

        unsafe fn unpack(
            packed: *const u8,
            count: usize,
            width: usize,
            bytes: *const u8,
            out: *mut u8,
        ) {
            debug_assert!(Self::allows(count, width));
            // SAFETY: the rows are the group's `1 << width` bytes, or 16 with the slack.
            unsafe {
                match width {
                    ..=4 => unpack_rows::<1>(packed, count, width, bytes, out),
                    5 => unpack_rows::<2>(packed, count, width, bytes, out),
                    6 => unpack_rows::<4>(packed, count, width, bytes, out),
                    7 => unpack_rows::<8>(packed, count, width, bytes, out),
                    _ => unpack_rows::<16>(packed, count, width, bytes, out),
                }
            }
        }
    }
}

/// # Safety
///
/// As for [`DecodeKernels::unpack`], with `16 * ROWS` readable `bytes`.
#[inline(always)]
unsafe fn unpack_rows<const ROWS: usize>(
    packed: *const u8,
    count: usize,
    width: usize,
    bytes: *const u8,
    out: *mut u8,
) {
    debug_assert!(Shuffle::allows(count, width) && 16 * ROWS >= 1 << width);
    // SAFETY: each access ends within `WIDE` bytes of its data's end.
    unsafe {
        let mut rows = [Wide::splat(0); ROWS];
        for (index, row) in rows.iter_mut().enumerate() {
            *row = Wide::repeat(&*bytes.add(16 * index).cast());
        }
        let controls = &UNPACK.0[4 * (width - 1)..][..4];
        let (even_bytes, even_lift) = (Wide::repeat(&controls[0]), Wide::repeat(&controls[1]));
        let (odd_bytes, odd_lift) = (Wide::repeat(&controls[2]), Wide::repeat(&controls[3]));
        let mask = 0x0001_0001_0001_0001 * ((1 << width) - 1);
        for step in 0..count.div_ceil(WIDE) {
            let source = Wide::load_rows(packed.add(step * WIDE / 8 * width), 2 * width);
            let even = source.shuffle(even_bytes).multiply_u16(even_lift).shift_right_u64(8);
            let odd = source.shuffle(odd_bytes).multiply_u16(odd_lift);
            let indices = even.and(Wide::splat_u64(mask)).or(odd.and(Wide::splat_u64(mask << 8)));
            let mut found =
                if ROWS == 1 { rows[0].shuffle(indices) } else { rows[0].look_up(indices) };
            for (index, row) in rows.iter().enumerate().skip(1) {
                found = found.or(row.look_up(indices.xor(Wide::splat(16 * index as u8))));
            }
            found.store(out.add(step * WIDE));
        }
    }
}
