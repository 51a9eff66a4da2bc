//! What `docs/format.md` freezes. Changing anything here needs a new version of the format.

pub(crate) mod codes;
pub(crate) mod columns;
pub(crate) mod head;
pub(crate) mod marker;
pub(crate) mod matched;
pub(crate) mod signature;
mod starting;
pub(crate) mod values;

/// The most bytes in one block.
pub(crate) const MAX_BLOCK: usize = 1 << 16;

/// The most bytes in a preset's dictionary.
pub(crate) const MAX_DICTIONARY: usize = 1 << 16;

/// In the `Pivot` layout, a block is coded in pages of this many bytes, which suits the L1 cache.
pub(crate) const PAGE: usize = 1 << 14;

/// In the `Lanes` layout, a block has the most lanes from this length up.
pub(crate) const LONG_BLOCK: usize = 1024;
pub(crate) const MAX_LANES: usize = 6;

/// The most planes in a block.
pub(crate) const MAX_WIDTH: usize = 8;

/// Whether a plane block may have elements of so many bytes.
pub(crate) fn is_plane_width(bytes: usize) -> bool {
    matches!(bytes, 2 | 4 | MAX_WIDTH)
}

/// A lane costs about a byte, so short blocks have fewer.
#[inline]
pub(crate) fn lane_count(block_len: usize) -> usize {
    let at_least = |len| usize::from(block_len >= len);
    1 + at_least(16) + at_least(40) + at_least(88) + 2 * at_least(LONG_BLOCK)
}

/// The bytes in plane number `plane` of a block of `length`.
#[inline]
pub(crate) fn plane_len(length: usize, width: usize, plane: usize) -> usize {
    (length + width - 1 - plane) / width
}
