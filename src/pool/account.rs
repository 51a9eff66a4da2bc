//! A receiver's part of a pool.

use super::MemoryPool;

pub(crate) struct Account {
    pool: MemoryPool,
    bytes: usize,
}

impl Account {
    pub(crate) fn new(pool: MemoryPool) -> Self {
        Self { pool, bytes: 0 }
    }

    /// The receiver's window now takes `bytes`.
    #[inline]
    pub(crate) fn set(&mut self, bytes: usize) {
        if bytes != self.bytes {
            self.pool.0.count_receiver(std::mem::replace(&mut self.bytes, bytes), bytes);
        }
    }
}

impl Clone for Account {
    fn clone(&self) -> Self {
        let mut clone = Self::new(self.pool.clone());
        clone.set(self.bytes);
        clone
    }
}

impl Drop for Account {
    fn drop(&mut self) {
        self.set(0);
    }
}
