//! The one seam between the readers of blocks and the decoding kernels.
//!
//! The feature `safe-decode` puts the kernels in `safe/` here, and leaves the fast ones out. For any
//! input, both sets give the same bytes or the same kind of error.

#[cfg(feature = "safe-decode")]
pub(crate) use super::safe::*;
#[cfg(not(feature = "safe-decode"))]
pub(crate) use fast::*;

#[cfg(not(feature = "safe-decode"))]
mod fast {
    pub(crate) use crate::kernel::lanes::decode_long::decode_long as long_lanes;
    pub(crate) use crate::kernel::lanes::decode_short::decode_short as short_lanes;
    pub(crate) use crate::kernel::lanes::decode_tables::{
        MultiTable as LongTable, SingleTable as ShortTable,
    };
    pub(crate) use crate::kernel::matched::read_compact::read_compact as compact;
    pub(crate) use crate::kernel::matched::read_split::read_split as split;
    use crate::kernel::matched::{DecodeTables, Window};
    pub(crate) use crate::kernel::pivot::decode::decode as pivot;
    pub(crate) use crate::kernel::planes::join as join_planes;
    use crate::kernel::prefetch;

    /// Asks for what a compact block is about to need, which is all but the rare long words.
    #[inline(never)]
    pub(crate) fn prefetch_state(tables: Option<&DecodeTables>, window: &Window) {
        if let Some(tables) = tables {
            prefetch(&tables.fields);
            prefetch(&tables.short_lengths);
            prefetch(&tables.short_literals);
        }
        window.prefetch();
    }
}
