//! Asks for a connection's state ahead of its use.
//!
//! When thousands of connections take turns, each message finds its tables out of the cache. Every
//! lookup depends on the one before it, so the misses would come one after another. Asking for all
//! of a table at once overlaps them.

use std::cell::Cell;

pub(crate) const CACHE_LINE: usize = 64;

thread_local! {
    /// The addresses of the last two states that this thread worked on: one for each direction.
    static LATEST: Cell<[usize; 2]> = const { Cell::new([0; 2]) };
}

/// Whether this thread has worked on other connections since it last asked about `state`. A lone
/// connection stays in the cache, and prefetching would only cost it time.
#[inline(always)]
pub(crate) fn may_be_uncached<T>(state: &T) -> bool {
    let (address, latest) = (std::ptr::from_ref(state).addr(), LATEST.get());
    let uncached = address != latest[0] && address != latest[1];
    if uncached {
        LATEST.set([address, latest[0]]);
    }
    uncached
}

#[inline(always)]
pub(crate) fn prefetch<T: ?Sized>(value: &T) {
    let start = std::ptr::from_ref(value).cast::<u8>();
    for line in 0..size_of_val(value).div_ceil(CACHE_LINE) {
        let _place = start.wrapping_add(line * CACHE_LINE);
        // SAFETY: a prefetch never faults, and SSE is part of x86-64.
        #[cfg(target_arch = "x86_64")]
        unsafe {
            std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_place.cast());
        }
        // SAFETY: a prefetch never faults, and changes no register or memory.
        #[cfg(target_arch = "aarch64")]
        unsafe {
            std::arch::asm!("prfm pldl1keep, [{}]", in(reg) _place, options(nostack, readonly, preserves_flags));
        }
    }
}
