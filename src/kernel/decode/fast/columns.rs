//! Puts records together from their filtered columns.

use bytes::BytesMut;

use crate::format::columns::{Extent, Plan};
use crate::kernel::columns::restore::{restore, running_sums};
use crate::kernel::columns::{Grid, Homes, sparse, transpose};
use crate::kernel::{Cpu, tuned};

/// The `length` sparse bytes that have these `flags` and `others`, if those fit.
#[inline(never)]
pub(crate) fn unpack(cpu: Cpu, length: usize, flags: &[u8], others: &[u8]) -> Option<Vec<u8>> {
    tuned(
        cpu,
        #[inline(always)]
        || sparse::unpack(length, flags, others),
    )
}

/// Appends the piece. `row` has the byte above each column.
pub(crate) fn join_columns(
    cpu: Cpu,
    extent: Extent,
    plan: &Plan,
    homes: Homes<'_>,
    row: &[u8],
    out: &mut BytesMut,
) {
    let mut grid = Grid::new(extent);
    match cpu.vectors() {
        #[cfg(any(target_arch = "x86_64", all(target_arch = "aarch64", target_endian = "little")))]
        Some(vectors) => vectors.run(
            #[inline(always)]
            || {
                use crate::kernel::vector::{Narrow, NarrowVector, Vector};
                restore(
                    &mut grid,
                    plan,
                    homes,
                    row,
                    // SAFETY: `vectors` proves the CPU.
                    #[inline(always)]
                    |byte| unsafe { Narrow::splat(byte) },
                    // SAFETY: `vectors` proves the CPU, and each half of a chunk is a vector.
                    #[inline(always)]
                    |chunk, bias, mut sum| unsafe {
                        for at in [0, 16] {
                            let own = Narrow::load(chunk[at..].as_ptr())
                                .add(Narrow::splat(bias))
                                .running_sums();
                            own.add(sum).store(chunk[at..].as_mut_ptr());
                            sum = sum.add(own.shuffle(Narrow::splat(15)));
                        }
                        sum
                    },
                );
            },
        ),
        _ => restore(&mut grid, plan, homes, row, |byte| byte, running_sums),
    }
    transpose::join(cpu, &grid, out);
}
