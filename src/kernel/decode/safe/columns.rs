//! Puts records together from their filtered columns.

use bytes::BytesMut;

use super::extend;
use crate::format::columns::{Extent, Plan};
use crate::kernel::Cpu;
use crate::kernel::columns::restore::{restore, running_sums};
use crate::kernel::columns::{Grid, Homes, sparse};

/// The `length` sparse bytes that have these `flags` and `others`, if those fit.
#[inline(never)]
pub(crate) fn unpack(_: Cpu, length: usize, flags: &[u8], others: &[u8]) -> Option<Vec<u8>> {
    sparse::unpack(length, flags, others)
}

/// Appends the piece. `row` has the byte above each column.
pub(crate) fn join_columns(
    _: Cpu,
    extent: Extent,
    plan: &Plan,
    homes: Homes<'_>,
    row: &[u8],
    out: &mut BytesMut,
) {
    let mut grid = Grid::new(extent);
    restore(&mut grid, plan, homes, row, |byte| byte, running_sums);
    let block = extend(out, extent.length());
    for column in 0..extent.stride {
        let rows = block[extent.offset(column)..].chunks_mut(extent.stride);
        rows.zip(grid.column(column)).for_each(|(row, &byte)| row[0] = byte);
    }
}
