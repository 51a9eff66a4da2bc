//! A number of bytes to wait, which doubles each time.

const MOST_DOUBLINGS: u8 = 6;

#[derive(Clone, Default)]
pub(super) struct Pause {
    left: usize,
    doublings: u8,
}

impl Pause {
    #[inline]
    pub(super) fn of(bytes: usize) -> Self {
        Self { left: bytes, doublings: 0 }
    }

    #[inline]
    pub(super) fn is_over(&self) -> bool {
        self.left == 0
    }

    pub(super) fn has_begun(&self) -> bool {
        self.doublings > 0
    }

    #[inline]
    pub(super) fn pass(&mut self, bytes: usize) {
        self.left = self.left.saturating_sub(bytes);
    }

    /// Starts the next pause, which would be `unit` if it were the first.
    pub(super) fn lengthen(&mut self, unit: usize) {
        self.left = 0;
        self.add(unit);
        self.doublings = MOST_DOUBLINGS.min(self.doublings + 1);
    }

    pub(super) fn add(&mut self, unit: usize) {
        self.left += unit << self.doublings;
    }

    /// Leaves an eighth of it.
    pub(super) fn hurry(&mut self) {
        self.left /= 8;
    }
}
