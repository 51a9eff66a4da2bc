//! Prefetching for long items, which are too large for the nearer caches.

use bytes::BytesMut;

/// An output buffer with less room than this is taken to be cached.
const UNCACHED: usize = 1 << 20;

/// Spreads the prefetching of the next stretch of an item over the steps that decode this one.
/// Asking for it all at once would stall.
#[derive(Clone, Copy)]
pub(super) struct Ahead {
    pub(super) addresses: [usize; 2],
    /// Bytes a step. Zero turns prefetching off.
    pub(super) pace: usize,
}

impl Ahead {
    pub(super) const NONE: Self = Self { addresses: [0; 2], pace: 0 };

    /// For `len` bytes that take about `steps` steps to decode from `input` to the end of `out`.
    #[inline]
    pub(super) fn new(input: &[u8], out: &BytesMut, len: usize, steps: usize) -> Self {
        if out.capacity() < UNCACHED {
            return Self::NONE;
        }
        let addresses = [input.as_ptr().addr() + len / 2, out.as_ptr().addr() + out.len() + len];
        Self { addresses, pace: (len / steps.max(1)).min(64) }
    }

    #[inline]
    pub(super) fn after(self, steps: usize) -> Self {
        let [input, output] = self.addresses;
        let distance = steps * self.pace;
        Self { addresses: [input.wrapping_add(distance), output.wrapping_add(distance)], ..self }
    }

    #[inline(always)]
    pub(super) fn fetch(self, step: usize) {
        if self.pace > 0 {
            for _address in self.after(step).addresses {
                // SAFETY: a prefetch never faults, and SSE is part of x86-64.
                #[cfg(target_arch = "x86_64")]
                unsafe {
                    use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
                    _mm_prefetch::<_MM_HINT_T1>(std::ptr::without_provenance(_address));
                }
            }
        }
    }
}
