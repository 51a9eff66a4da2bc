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
        if self.pause > 0 {
            self.pause -= 1;
            return None;
        }
        let found = attempt();
        if found.is_some() {
            self.misses = 0;
        } else {
            // The pauses are 0, 0, 1, 2, 4, 8 and so on.
            self.pause = longest_pause.min((1 << self.misses) / 4);
            self.misses = (self.misses + 1).min(7);
        }
        found
    }
}
