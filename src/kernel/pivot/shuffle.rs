//! The kernels for AVX2 and NEON, built on 16-byte shuffles whose indices come from tables.

use super::kernels::{Bitmap, Kernels, is_padded};
use super::shuffle_tables::{GATHER, MERGE_HIGH, MERGE_LOW, PARTITION, UNPACK};
use crate::kernel::ahead::Ahead;
use crate::kernel::vector::{Narrow, NarrowVector, Vector, WIDE, Wide, WideVector};

pub(super) struct Shuffle;

#[cfg(target_arch = "x86_64")]
use crate::kernel::cpu::for_avx2 as for_this_cpu;

#[cfg(target_arch = "aarch64")]
macro_rules! for_this_cpu {
    ($($function:item)*) => {$(#[target_feature(enable = "neon")] $function)*};
}

impl Kernels for Shuffle {
    fn runs_here() -> bool {
        crate::kernel::Cpu::has_vectors()
    }

    for_this_cpu! {
        unsafe fn rank(ranks: &[u8; 256], page: &[u8], out: *mut u8) {
            debug_assert!(Self::runs_here() && page.len() <= super::PAGE);
            let whole = page.len() - page.len() % (4 * WIDE);
            // Text leaves many rows of the table zero, and those need no lookup.
            let (mut used_rows, mut used) = ([0_u8; 16], 0);
            let rows = ranks.as_chunks::<16>().0;
            for (index, row) in rows.iter().enumerate() {
                used_rows[used % 16] = index as u8;
                used += usize::from(*row != [0; 16]);
            }
            // SAFETY: vectors stay within the `whole` bytes, and the portable kernel does the rest.
            unsafe {
                for start in (0..whole).step_by(4 * WIDE) {
                    let bytes =
                        [0, 1, 2, 3].map(|part| Wide::load(page.as_ptr().add(start + part * WIDE)));
                    let mut found = [Wide::splat(0); 4];
                    for &index in &used_rows[..used] {
                        let (row, high) =
                            (Wide::repeat(&rows[usize::from(index % 16)]), Wide::splat(index << 4));
                        for part in 0..4 {
                            found[part] = found[part].or(row.look_up(bytes[part].xor(high)));
                        }
                    }
                    for (part, found) in found.into_iter().enumerate() {
                        found.store(out.add(start + part * WIDE));
                    }
                }
                super::portable::Portable::rank(ranks, &page[whole..], out.add(whole));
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
            let (mut next_left, mut next_right) = (ranks, right);
            // SAFETY: each access ends within `WIDE + 8` bytes of its data's end, and a left store
            // ends no later than the eight ranks just read.
            unsafe {
                for step in 0..count.div_ceil(WIDE) {
                    let chunk = ranks.add(step * WIDE);
                    let bits = Wide::load(chunk).at_least(Wide::splat(split));
                    bitmap.add(step * WIDE / 8).cast::<u32>().write_unaligned(bits);
                    for eight in 0..WIDE / 8 {
                        let bits = usize::from((bits >> (8 * eight)) as u8);
                        let order = Narrow::load(PARTITION.0[bits].as_ptr());
                        let sides = Narrow::load(chunk.add(8 * eight)).shuffle(order);
                        sides.store_low(next_right);
                        next_right = next_right.add(bits.count_ones() as usize);
                        if !LEAF {
                            sides.store_high(next_left);
                            next_left = next_left.add(8 - bits.count_ones() as usize);
                        }
                    }
                }
                next_right.offset_from_unsigned(right)
            }
        }

        unsafe fn pack(ranks: *const u8, count: usize, first: u8, width: usize, out: *mut u8) {
            debug_assert!(Self::allows(count, width));
            // SAFETY: the ranks are padded.
            debug_assert!(unsafe { is_padded(ranks, count, |rank| rank == first) });
            let gap = 8 - width as u32;
            // SAFETY: each access ends within `WIDE` bytes of its data's end.
            unsafe {
                let gather = Wide::repeat(&GATHER.0[width - 1]);
                let join = |halves: Wide, low_half: u64, gap: u32| {
                    let low = halves.and(Wide::splat_u64(low_half));
                    low.or(halves.xor(low).shift_right_u64(gap))
                };
                for step in 0..count.div_ceil(WIDE) {
                    let indices =
                        Wide::load(ranks.add(step * WIDE)).add(Wide::splat(first.wrapping_neg()));
                    let pairs = join(indices, 0x00ff_00ff_00ff_00ff, gap);
                    let fours = join(pairs, 0x0000_ffff_0000_ffff, 2 * gap);
                    let eights = join(fours, 0x0000_0000_ffff_ffff, 4 * gap);
                    eights.shuffle(gather).store_rows(out.add(step * WIDE / 8 * width), 2 * width);
                }
            }
        }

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
/// As for [`Kernels::unpack`], with `16 * ROWS` readable `bytes`.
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
