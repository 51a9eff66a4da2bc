//! The decoding kernels with `unsafe`.

mod ahead;
mod columns;
mod lanes;
mod matched;
mod padded;
mod pivot;
mod planes;

pub(crate) use columns::{join_columns, unpack};
pub(crate) use lanes::{LongTable, ShortTable, long_lanes, medium_lanes, short_lanes};
pub(crate) use matched::{compact, prefetch_state, split};
pub(crate) use pivot::decode as pivot;
pub(crate) use planes::join_planes;
