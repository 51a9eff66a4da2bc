//! What the readers of both forms share, the fast and the safe ones.
//!
//! Any bits decode to something, and loads stay inside the input. So the loops check little, and at
//! the end each bit string must have been used up exactly.

use super::DecodeTables;
use crate::format::matched::Distances;
use crate::format::values::{WORD_LIMIT, ranges};
use crate::kernel::Fault;

pub(in crate::kernel) const BAD_END: Fault =
    Fault("a matched block's bits do not end where their string does");

/// The parts of a block in the split form.
pub(crate) struct Split<'a> {
    pub(crate) length: usize,
    pub(crate) sequences: usize,
    /// The three strings start this, one after another, and end at `ends`.
    pub(crate) input: &'a [u8],
    pub(crate) ends: [usize; 3],
    /// The literals, and then [`STRIDE`](crate::history::STRIDE) more bytes.
    pub(crate) padded_literals: &'a [u8],
}

/// The value at the top of `window`, and a number whose low byte is the bits that it takes. `early` has the
/// same top `WORD_LIMIT` bits as `window`, and may be known sooner.
#[inline(always)]
pub(in crate::kernel) fn value_after<const FAR: bool>(
    tables: &DecodeTables,
    field: usize,
    early: u64,
    window: u64,
) -> (u32, u32) {
    let entry = u32::from(tables.fields[field][(early >> (64 - WORD_LIMIT)) as usize]);
    let [least, mask] = ranges(field, Distances::far_if(FAR))[entry as usize >> 8];
    (least + (window.wrapping_shr(entry.wrapping_neg()) as u32 & mask), entry)
}

/// Whether only the zeros that fill a byte lie between the bit `position` and the byte `end`.
#[inline]
pub(in crate::kernel) fn is_padding(input: &[u8], position: usize, end: usize) -> bool {
    let padding = (8 * end).wrapping_sub(position);
    let last = input.get(end.wrapping_sub(1)).map_or(0, |&byte| u32::from(byte));
    padding < 8 && last & !(u32::MAX << padding) == 0
}
