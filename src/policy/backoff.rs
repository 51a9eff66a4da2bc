//! Tries a costly alternative on every block while it wins, and ever less often while it loses.

#[derive(Clone, Default)]
pub(super) struct Backoff {
    /// The tries in a row that were in vain.
    misses: u8,
    /// The blocks still to pass over because of them.
    pause: u8,
}

impl Backoff {
    /// Runs `attempt`, unless this block is one to pass over.
    #[inline]
    pub(super) fn run<T>(
        &mut self,
        longest_pause: u8,
        attempt: impl FnOnce() -> Option<T>,
    ) -> Option<T> {
        if self.try_pass(longest_pause) {
            return None;
        }
        attempt().inspect(|_| *self = Self::default())
    }

    /// Passes over a block, if a pause is on. Otherwise the block's try counts as in vain, until the
    /// caller starts afresh.
    #[inline]
    pub(super) fn try_pass(&mut self, longest_pause: u8) -> bool {
        if self.pause > 0 {
            self.pause -= 1;
            return true;
        }
        // The pauses are 0, 0, 1, 2, 4, 8 and so on.
        self.pause = ((1_u16 << self.misses) / 4).min(longest_pause.into()) as u8;
        self.misses = (self.misses + 1).min(10);
        false
    }
}
