//! Which window each receiver wishes for.
//!
//! A peer that has gone quiet keeps what it was granted, and one that holds little may fill its window in one burst.
//! So a receiver *claims* its whole wish, or what it holds if that is more, and the wishes come out of what is unclaimed:
//!
//! ```text
//! claimed:  0          1/3 of the limit                                 the limit
//! a wish:   | the most | a part of the rest, but 128 KiB while that lasts | less, and then nothing
//! ```
//!
//! In a burst, a few receivers claim everything before any has filled its window. So a small window is still
//! granted out of what is not held.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::format::signature::{SMALLEST_WINDOW, window_within};

/// Sizes grow quickly below this window, and shrink slowly above it.
const GOOD_WINDOW: usize = 128 << 10;

/// Below this window, small messages lose most of their repeats.
const SMALL_WINDOW: usize = 16 << 10;

/// Each change costs the peer its history, so a wish is raised only by this factor or more, or to the most.
const LEAST_RAISE: u32 = 4;

#[derive(Clone, Copy)]
pub(super) struct Claim {
    pub(super) wish: u32,
    pub(super) held: usize,
    /// Whether the receiver holds more than it wishes for.
    pub(super) is_over: bool,
}

impl Claim {
    #[inline]
    fn bytes(self) -> usize {
        self.held.max(self.wish as usize)
    }
}

/// Every frame that is sent reads these, so they have no lock.
#[derive(Default)]
pub(super) struct Claims {
    count: AtomicUsize,
    bytes: AtomicUsize,
    held: AtomicUsize,
    over: AtomicUsize,
}

impl Claims {
    pub(super) fn over_wish(&self) -> usize {
        self.over.load(Relaxed)
    }

    pub(super) fn replace(&self, old: Option<Claim>, new: Option<Claim>) {
        let add = |total: &AtomicUsize, part: fn(Claim) -> usize| {
            total.fetch_add(new.map_or(0, part).wrapping_sub(old.map_or(0, part)), Relaxed);
        };
        add(&self.count, |_| 1);
        add(&self.bytes, Claim::bytes);
        add(&self.held, |claim| claim.held);
        add(&self.over, |claim| claim.is_over.into());
    }

    /// The next wish of a receiver that has the claim `own`, and accepts no window over `most`.
    #[inline]
    pub(super) fn wish(&self, limit: usize, own: Option<Claim>, most: u32) -> u32 {
        let others = self.bytes.load(Relaxed).saturating_sub(own.map_or(0, Claim::bytes));
        if others.saturating_add(most as usize) <= limit / 3 {
            return most;
        }
        let count = (self.count.load(Relaxed) + usize::from(own.is_none())).max(1);
        let rest = limit.saturating_sub(others);
        let modest = GOOD_WINDOW.min(rest / (count / 4).max(4));
        let small = SMALL_WINDOW.min(limit.saturating_sub(self.held.load(Relaxed)) / count);
        let wish = window_within((rest / 4 / count).max(modest).max(small)).min(most);
        match own {
            Some(own) if wish < LEAST_RAISE * own.wish.max(SMALLEST_WINDOW as u32) => {
                wish.min(own.wish)
            }
            _ => wish,
        }
    }
}
