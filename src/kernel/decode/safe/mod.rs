//! The decoding kernels without `unsafe`, for the feature `safe-decode`.
//!
//! They do the same jobs as the fast ones, in the same order, and are the place to learn what those
//! do. They are the same on every CPU, so they ignore the [`Cpu`] that they are given.

mod bits;
mod columns;
mod copy;
mod lanes;
mod matched;
mod pivot;

use bytes::BytesMut;
pub(crate) use columns::{join_columns, unpack};
pub(crate) use lanes::{
    LongTable, ShortTable, long_lanes, short_lanes as medium_lanes, short_lanes,
};
pub(crate) use matched::{compact, split};
pub(crate) use pivot::pivot;

use crate::history::Window;
use crate::kernel::Cpu;
use crate::kernel::matched::DecodeTables;

/// Appends the block that has these planes: a byte of each in turn.
pub(crate) fn join_planes(_: Cpu, planes: &[&[u8]], out: &mut BytesMut) {
    let block = extend(out, planes.iter().map(|plane| plane.len()).sum());
    for (number, plane) in planes.iter().enumerate() {
        for (place, &byte) in block.iter_mut().skip(number).step_by(planes.len()).zip(*plane) {
            *place = byte;
        }
    }
}

/// Prefetching takes `unsafe`, so this build does without.
pub(crate) fn prefetch_state(_: Option<&DecodeTables>, _: &Window) {}

/// Appends `count` zeros, and returns them to be overwritten.
#[inline]
fn extend(out: &mut BytesMut, count: usize) -> &mut [u8] {
    let start = out.len();
    out.resize(start + count, 0);
    &mut out[start..]
}
