//! What the encoding walk asks of a CPU.

use crate::format::PAGE;
use crate::kernel::SLACK;

/// Kernels work in steps of up to 64 bytes and do not stop mid-step.
///
/// # Safety
///
/// The CPU must be of the implementation's tier. Each pointer must be valid for its data and
/// `SLACK` bytes more, and where it is read, those must be initialised too. `count` is not zero,
/// and `width` is from 1 to 8.
pub(in crate::kernel) trait Kernels {
    /// For debug assertions: whether this CPU is of the implementation's tier.
    fn runs_here() -> bool;

    /// For debug assertions: whether a call on `count` bytes, packed in `width` bits, is allowed.
    fn allows(count: usize, width: usize) -> bool {
        Self::runs_here() && (1..=PAGE).contains(&count) && (1..=8).contains(&width)
    }

    /// Writes `ranks[byte]` for each byte of `page`.
    unsafe fn rank(ranks: &[u8; 256], page: &[u8], out: *mut u8);

    /// Moves the ranks from `split` up to `right`, closes up the others unless `LEAF`, writes a
    /// bit for each, and returns how many went right. The padding must be below `split`.
    unsafe fn partition<const LEAF: bool>(
        ranks: *mut u8,
        count: usize,
        split: u8,
        right: *mut u8,
        bitmap: *mut u8,
    ) -> usize;

    /// Writes each rank less `first` in `width` bits. The padding must equal `first`.
    unsafe fn pack(ranks: *const u8, count: usize, first: u8, width: usize, out: *mut u8);
}

/// For debug assertions: whether each byte of padding after `count` ranks `is_fit`.
///
/// # Safety
///
/// The padding must be initialised.
pub(in crate::kernel) unsafe fn is_padded(
    ranks: *const u8,
    count: usize,
    is_fit: impl Fn(u8) -> bool,
) -> bool {
    // SAFETY: the caller vouches for the padding.
    (count..count + SLACK).all(|index| is_fit(unsafe { ranks.add(index).read() }))
}
