//! Decodes matched blocks.

mod compact;
mod copy;
mod split;

pub(crate) use compact::read_compact as compact;
pub(crate) use split::read_split as split;

use crate::history::{Past, STRIDE, Window};
use crate::kernel::matched::{DecodeTables, cold};
use crate::kernel::{may_be_uncached, prefetch};

/// Asks for what a compact block is about to need, which is all but the rare long words.
#[inline(always)]
pub(crate) fn prefetch_state(tables: Option<&DecodeTables>, window: &Window) {
    #[inline(never)]
    fn ask(tables: Option<&DecodeTables>, window: &Window) {
        if let Some(tables) = tables {
            prefetch(&tables.fields);
            prefetch(&tables.short_lengths);
            prefetch(&tables.short_literals);
        }
        prefetch(window.busiest_part());
    }
    if may_be_uncached(window) {
        ask(tables, window);
    }
}
