//! Copies between a block and the lines of its grid.
//!
//! Strides of 2, 4 and 8 have kernels of their own. Any other goes by *tiles* of 16 rows and 8 columns. Four rounds
//! of interleaving turn a tile's rows into its columns, and three turn them back. The last tile of a row may reach into the next.

use bytes::BytesMut;

use super::{CHUNK, Grid};
use crate::format::is_plane_width;
use crate::kernel::{Cpu, keep_rolled, planes};

pub(super) fn split(cpu: Cpu, block: &[u8], grid: &mut Grid) {
    assert_eq!(block.len(), grid.extent.length());
    let lines = grid.bytes.as_mut_ptr();
    // SAFETY: the block has the grid's length, and only the lines are written.
    unsafe { transpose::<true>(cpu, block.as_ptr().cast_mut(), lines, grid) }
}

/// Appends the block.
pub(in crate::kernel) fn join(cpu: Cpu, grid: &Grid, out: &mut BytesMut) {
    let length = grid.extent.length();
    out.reserve(length);
    // SAFETY: there is room for the grid's length, all of which is written, and the lines are only read.
    unsafe {
        let block = out.spare_capacity_mut().as_mut_ptr().cast();
        transpose::<false>(cpu, block, grid.bytes.as_ptr().cast_mut(), grid);
        out.set_len(out.len() + length);
    }
}

/// # Safety
///
/// `block` must be valid for the grid's length, and `lines` must be its bytes. If `SPLIT`, the lines must be
/// writable, and otherwise the block.
unsafe fn transpose<const SPLIT: bool>(cpu: Cpu, block: *mut u8, lines: *mut u8, grid: &Grid) {
    let (length, stride, pitch) = (grid.extent.length(), grid.extent.stride, grid.pitch);
    assert!(
        grid.bytes.len() >= stride * pitch
            && pitch >= CHUNK + (length / stride + 1).next_multiple_of(16)
    );
    let lines = lines.wrapping_add(CHUNK);
    // SAFETY: each line has room for its column in whole tiles, and the caller vouches for the rest.
    unsafe {
        if stride == 1 {
            return if SPLIT {
                lines.copy_from_nonoverlapping(block, length)
            } else {
                block.copy_from_nonoverlapping(lines, length)
            };
        } else if is_plane_width(stride) {
            let planes = std::array::from_fn(|plane| lines.add(plane % stride * pitch));
            return planes::transpose::<SPLIT>(cpu, block, length, stride, planes);
        }
        #[cfg(any(target_arch = "x86_64", all(target_arch = "aarch64", target_endian = "little")))]
        if let Some(vectors) = cpu.vectors() {
            return vectors.run(
                #[inline(always)]
                || tiles::transpose::<SPLIT>(block, length, stride, lines, pitch),
            );
        }
        for column in 0..stride {
            for (row, at) in (column..length).step_by(stride).enumerate() {
                keep_rolled();
                let [in_block, in_line] = [block.add(at), lines.add(column * pitch + row)];
                if SPLIT { in_line.write(in_block.read()) } else { in_block.write(in_line.read()) }
            }
        }
    }
}

#[cfg(any(target_arch = "x86_64", all(target_arch = "aarch64", target_endian = "little")))]
mod tiles {
    use std::mem::MaybeUninit;

    use crate::format::columns::MAX_STRIDE;
    use crate::kernel::vector::{Narrow, NarrowVector, Vector};

    const ROWS: usize = 16;
    const COLUMNS: usize = 8;

    /// # Safety
    ///
    /// The CPU must have vectors. `block` must be valid for `length` bytes, and each of the `stride` lines for
    /// its column in whole tiles.
    #[inline(always)]
    pub(super) unsafe fn transpose<const SPLIT: bool>(
        block: *mut u8,
        length: usize,
        stride: usize,
        lines: *mut u8,
        pitch: usize,
    ) {
        assert!((1..=MAX_STRIDE).contains(&stride));
        let mut spare = [MaybeUninit::<u8>::uninit(); ROWS * MAX_STRIDE + COLUMNS];
        let spare = spare.as_mut_ptr().cast::<u8>();
        let reach = ROWS * stride + COLUMNS;
        for (band, start) in (0..length).step_by(ROWS * stride).enumerate() {
            let left = length - start;
            // SAFETY: a band of tiles touches `reach` bytes. Where the block has fewer left, it works on the spare room.
            unsafe {
                let rows = if left < reach { spare } else { block.add(start) };
                if SPLIT && left < reach {
                    spare.copy_from_nonoverlapping(block.add(start), left);
                    spare.add(left).write_bytes(0, reach - left);
                }
                // A joined tile that reaches into the next row comes before the one that belongs there.
                for first in (0..stride.div_ceil(COLUMNS)).rev().map(|tile| tile * COLUMNS) {
                    let line = |column: usize| {
                        lines.add((first + column).min(stride - 1) * pitch + band * ROWS)
                    };
                    tile::<SPLIT>(rows.add(first), stride, line);
                }
                if !SPLIT && left < reach {
                    block.add(start).copy_from_nonoverlapping(spare, left.min(ROWS * stride));
                }
            }
        }
    }

    /// Columns past the last stand for that one, so they are stored before it.
    #[inline(always)]
    unsafe fn tile<const SPLIT: bool>(
        rows: *mut u8,
        stride: usize,
        line: impl Fn(usize) -> *mut u8,
    ) {
        // SAFETY: the caller vouches for the CPU, for 8 bytes of each row and for 16 of each line.
        unsafe {
            let mut vectors = [Narrow::splat(0); COLUMNS];
            for (number, vector) in vectors.iter_mut().enumerate() {
                let row = rows.add(2 * number * stride);
                *vector = if SPLIT {
                    Narrow::load_halves(row, row.add(stride))
                } else {
                    Narrow::load(line(number))
                };
            }
            for _ in 0..3 + usize::from(SPLIT) {
                let old = vectors;
                for pair in 0..COLUMNS / 2 {
                    vectors[2 * pair] = old[pair].zip_low(old[pair + COLUMNS / 2]);
                    vectors[2 * pair + 1] = old[pair].zip_high(old[pair + COLUMNS / 2]);
                }
            }
            for number in 0..COLUMNS {
                if SPLIT {
                    vectors[COLUMNS - 1 - number].store(line(COLUMNS - 1 - number));
                } else {
                    vectors[number].store_low(rows.add(2 * number * stride));
                    vectors[number].store_high(rows.add((2 * number + 1) * stride));
                }
            }
        }
    }
}
