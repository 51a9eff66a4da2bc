//! Loads from a bit string that never leave the input.

/// At least 8 bytes, which begin with the bit string.
#[derive(Clone, Copy)]
pub(super) struct PaddedBits<'a>(&'a [u8]);

impl<'a> PaddedBits<'a> {
    #[inline]
    pub(super) fn new(input: &'a [u8], spare: &'a mut [u8; 8]) -> Self {
        if input.len() >= 8 {
            return Self(input);
        }
        spare[..input.len()].copy_from_slice(input);
        Self(spare)
    }

    #[cfg(all(target_arch = "x86_64", target_pointer_width = "64"))]
    #[inline]
    pub(super) fn start(self) -> *const u8 {
        self.0.as_ptr()
    }

    /// The last byte from which a whole word can be loaded.
    #[inline]
    pub(super) fn last_word(self) -> usize {
        self.0.len() - 8
    }

    /// At least 57 bits from `position` on, over zeros. Past the bit string they are arbitrary.
    #[inline]
    pub(super) fn window(self, position: usize) -> u64 {
        let byte = self.last_word().min(position / 8);
        // SAFETY: `byte` is clamped.
        unsafe { self.word(byte) }.wrapping_shl((position - 8 * byte) as u32)
    }

    /// Like [`window`](Self::window), without the clamp.
    ///
    /// # Safety
    ///
    /// `position / 8` must not be over [`last_word`](Self::last_word).
    #[inline(always)]
    pub(super) unsafe fn window_unclamped(self, position: usize) -> u64 {
        debug_assert!(position / 8 <= self.last_word());
        // SAFETY: the caller vouches for the position.
        unsafe { self.word(position / 8) << (position % 8) }
    }

    /// # Safety
    ///
    /// `byte` must not be over [`last_word`](Self::last_word).
    #[inline]
    unsafe fn word(self, byte: usize) -> u64 {
        debug_assert!(byte <= self.last_word());
        // SAFETY: the caller keeps the 8 bytes inside the source.
        u64::from_be_bytes(unsafe { self.0.as_ptr().add(byte).cast::<[u8; 8]>().read() })
    }
}
