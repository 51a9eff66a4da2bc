//! How the two ends of a connection ask each other for smaller windows.
//!
//! ```text
//! this end                                          the peer
//! decoder --own wish--> encoder --before a frame--> decoder --> encoder, which starts a new stream
//! ```

use super::{Change, Options};
use crate::format::signature::{FIRST_WINDOW, window_within};

/// After a change, a sender sends this much, or its window if that is more, before it lets a wish raise
/// the window. So a peer cannot make it start a stream with every frame.
const LEAST_STAY: u32 = 16 << 10;

/// What the decoder of a two-way type tells its encoder.
#[derive(Clone, Copy)]
pub(crate) struct Wishes {
    /// The largest window that this end wants to receive with.
    pub(super) own: u32,
    /// The same for the peer, or `None` if it has not been heard.
    pub(super) peer: Option<u32>,
}

/// What an encoder keeps of the wishes.
#[derive(Clone, Default)]
pub(super) struct Exchange {
    /// The wish that the peer will know of once it has read the next frame. `None` before the first call.
    told: Option<u32>,
    /// The wish that goes before the next frame.
    pub(super) due: Option<u32>,
    /// The count of plain bytes from which the window may be raised.
    next_raise: u64,
}

impl Exchange {
    #[inline]
    pub(super) fn is_settled(&self, wishes: Wishes, options: &Options) -> bool {
        self.told == Some(wishes.own)
            && wishes.peer.is_none_or(|wish| wish == options.shapes.allowance)
    }

    /// Takes in `wishes` after `sent` plain bytes, and returns the change that they call for.
    pub(super) fn take_in(
        &mut self,
        wishes: Wishes,
        options: &Options,
        sent: u64,
    ) -> Option<Change> {
        let most = window_within(options.window_limit());
        let told = self.told.replace(wishes.own);
        // The default limit goes without saying.
        if told.or(options.max_window.is_none().then_some(most)) != Some(wishes.own) {
            self.due = Some(wishes.own);
        }
        let Some(wish) = wishes.peer else {
            let starts_small = options.follows_peer && told.is_none();
            return starts_small.then_some(Change::Allowance(FIRST_WINDOW.min(most)));
        };
        let allowance = options.shapes.allowance;
        if wish == allowance || (wish > allowance && sent < self.next_raise) {
            return None;
        }
        self.next_raise = sent + u64::from(wish.max(LEAST_STAY));
        Some(Change::Allowance(wish))
    }
}
