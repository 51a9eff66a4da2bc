//! The kernels for AVX2 and NEON, built on 16-byte shuffles whose indices come from tables.

use super::kernels::{Kernels, is_padded};
use super::shuffle_tables::{GATHER, PARTITION};
use crate::kernel::cpu::for_vectors;
use crate::kernel::vector::{Narrow, NarrowVector, Vector, WIDE, Wide, WideVector};

pub(in crate::kernel) struct Shuffle;

impl Kernels for Shuffle {
    fn runs_here() -> bool {
        crate::kernel::Cpu::has_vectors()
    }

    for_vectors! {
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

    }
}
