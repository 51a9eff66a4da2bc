//! Takes records apart into filtered columns.
//!
//! ```text
//! block --transpose--> grid: a line for each column --filter--> homes --pack--> flags and other bytes
//! ```

#[forbid(unsafe_code)]
mod grid;
#[forbid(unsafe_code)]
pub(super) mod restore;
#[forbid(unsafe_code)]
pub(super) mod sparse;
pub(super) mod transpose;

use std::hint::black_box;

pub(crate) use grid::{CHUNK, Grid};
pub(crate) use restore::Homes;

use super::{Cpu, planes, tuned};
use crate::format::MAX_WIDTH;
use crate::format::columns::{Extent, Filter, Home, Plan};

/// The columns of `block`. `above` has the byte before each of them.
#[inline(never)]
pub(crate) fn split(cpu: Cpu, block: &[u8], extent: Extent, above: &[u8]) -> Grid {
    let mut grid = Grid::new(extent);
    transpose::split(cpu, block, &mut grid);
    for (column, &above) in above.iter().enumerate() {
        grid.set_above(column, above);
        grid.seal(column);
    }
    grid
}

/// Filters `columns` of `grid`, each with its filter and its bias, to its place in `out`. That must have a
/// [`CHUNK`] more, which is overwritten.
#[inline(always)]
fn filter_all(cpu: Cpu, grid: &Grid, jobs: impl Iterator<Item = Job>, out: &mut [u8]) {
    tuned(
        cpu,
        #[inline(always)]
        || {
            for Job { column, filter, bias, start } in jobs {
                grid.filter(column, filter, bias, &mut out[start..]);
            }
        },
    );
}

struct Job {
    column: usize,
    filter: Filter,
    bias: u8,
    start: usize,
}

/// Filters one column into `out`, which must have a [`CHUNK`] more than it.
#[inline(never)]
pub(crate) fn filter(cpu: Cpu, grid: &Grid, column: usize, filter: Filter, out: &mut [u8]) {
    filter_all(cpu, grid, [Job { column, filter, bias: 0, start: 0 }].into_iter(), out);
}

/// Filters all columns of `piece`, and gives `take` the bytes of each home. `above` has the byte before each column.
#[inline]
pub(crate) fn distribute(
    cpu: Cpu,
    piece: &[u8],
    extent: Extent,
    plan: &Plan,
    above: &[u8],
    take: impl FnOnce(Homes<'_>),
) {
    let sizes = extent.homes(plan);
    let gap = if plan.is_planes() { 0 } else { CHUNK };
    let mut total = 0;
    let mut starts = [0; Home::COUNT];
    for (start, size) in starts.iter_mut().zip(sizes) {
        *start = total;
        total += size + gap;
    }
    let mut ends = starts;
    let jobs = plan.0.iter().enumerate().map(|(column, planned)| {
        let end = &mut ends[planned.home.number()];
        let start = std::mem::replace(end, *end + extent.rows(column));
        Job { column, filter: planned.filter, bias: planned.home.bias(), start }
    });
    let mut bytes;
    if plan.is_planes() {
        assert!(
            piece.len() == extent.length()
                && extent.stride == plan.stride()
                && extent.phase < extent.stride
        );
        bytes = Vec::<u8>::with_capacity(total);
        let first = bytes.as_mut_ptr();
        let mut lines = [first; MAX_WIDTH];
        jobs.for_each(|job| lines[extent.offset(job.column)] = first.wrapping_add(job.start));
        // SAFETY: the columns lie one after another and fill the `total`, and all their bytes are written.
        unsafe {
            planes::transpose::<true>(
                cpu,
                piece.as_ptr().cast_mut(),
                piece.len(),
                extent.stride,
                lines,
            );
            bytes.set_len(total);
        }
    } else {
        bytes = vec![0; total];
        filter_all(cpu, &split(cpu, piece, extent, above), jobs, &mut bytes);
    }
    let mut homes = Homes::default();
    for (home, (start, size)) in
        black_box(&mut homes[..]).iter_mut().zip(starts.into_iter().zip(sizes))
    {
        *home = &bytes[start..][..size];
    }
    take(homes);
}

/// The flags of the sparse `bytes`, and those that are not zero.
#[inline(never)]
pub(crate) fn pack(cpu: Cpu, bytes: &[u8]) -> [Vec<u8>; 2] {
    let [mut flags, mut others, mut both_levels] = [const { Vec::new() }; 3];
    let mut kept_flags = Vec::new();
    pack_level(cpu, bytes, &mut flags, &mut others);
    pack_level(cpu, &flags, &mut both_levels, &mut kept_flags);
    both_levels.append(&mut kept_flags);
    [both_levels, others]
}

#[inline(never)]
fn pack_level(cpu: Cpu, bytes: &[u8], flags: &mut Vec<u8>, others: &mut Vec<u8>) {
    #[cfg(any(target_arch = "x86_64", all(target_arch = "aarch64", target_endian = "little")))]
    if let Some(vectors) = cpu.vectors() {
        use super::vector::{Vector, WIDE, Wide, WideVector};
        let zeros = |group: &[u8; 64]| {
            (0..64).step_by(WIDE).fold(0, |mask, at| {
                // SAFETY: `vectors` proves the CPU, and the load is within the group.
                mask | u64::from(unsafe { Wide::load(group[at..].as_ptr()).equal(Wide::splat(0)) })
                    << at
            })
        };
        return vectors.run(
            #[inline(always)]
            || {
                sparse::pack(
                    bytes,
                    flags,
                    others,
                    #[inline(always)]
                    |group| !zeros(group),
                )
            },
        );
    }
    let _ = cpu;
    sparse::pack(bytes, flags, others, |group| {
        group.iter().rev().fold(0, |mask, &byte| mask << 1 | u64::from(byte != 0))
    });
}
