//! A receiver's part of a pool: the window that it holds, and the one that it wishes for.

use super::MemoryPool;
use super::claims::Claim;
use crate::history::Window;

pub(crate) struct Account {
    pool: MemoryPool,
    /// The largest window that the receiver accepts.
    most: u32,
    bytes: usize,
    /// `None` until the receiver holds a window, or its connection sends.
    wish: Option<u32>,
}

impl Account {
    pub(crate) fn new(pool: MemoryPool, most: u32) -> Self {
        Self { pool, most, bytes: 0, wish: None }
    }

    /// The receiver's window now takes `bytes`.
    #[inline]
    pub(crate) fn set(&mut self, bytes: usize) {
        if bytes != self.bytes {
            self.update(bytes, Some(self.next_wish()));
        }
    }

    /// The largest window that the receiver should ask its peer for now.
    #[inline]
    pub(crate) fn renew_wish(&mut self) -> u32 {
        let wish = self.next_wish();
        if self.wish != Some(wish) {
            self.update(self.bytes, Some(wish));
        }
        wish
    }

    #[inline]
    fn next_wish(&self) -> u32 {
        self.pool.0.claims.wish(self.pool.0.limit, self.claim(), self.most)
    }

    #[inline]
    fn claim(&self) -> Option<Claim> {
        self.wish.map(|wish| Claim {
            wish,
            held: self.bytes,
            is_over: self.bytes > Window::bytes_for(u64::MAX / 2, wish as usize),
        })
    }

    #[cold]
    fn update(&mut self, bytes: usize, wish: Option<u32>) {
        let claim = self.claim();
        let before = std::mem::replace(&mut self.bytes, bytes);
        self.wish = wish;
        self.pool.0.claims.replace(claim, self.claim());
        if bytes != before {
            self.pool.0.count_receiver(before, bytes);
        }
    }
}

impl Clone for Account {
    fn clone(&self) -> Self {
        let mut clone = Self::new(self.pool.clone(), self.most);
        clone.update(self.bytes, self.wish);
        clone
    }
}

impl Drop for Account {
    fn drop(&mut self) {
        self.update(0, None);
    }
}
