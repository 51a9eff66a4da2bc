//! Decodes the [`Lanes`](crate::kernel::lanes) layout.

#[cfg(all(target_arch = "x86_64", target_pointer_width = "64"))]
mod bmi2;
mod long;
mod lookup;
mod short;
mod tables;

pub(crate) use long::decode_long as long_lanes;
pub(crate) use short::{decode_medium as medium_lanes, decode_short as short_lanes};
pub(crate) use tables::{MultiTable as LongTable, SingleTable as ShortTable};

use crate::format::{MAX_LANES, lane_count};
use crate::kernel::lanes::trailer;
