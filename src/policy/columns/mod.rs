//! Whether a block is sent in columns, and by which plans.
//!
//! ```text
//! nothing known --a look--> records or arrays --win contests--> sure bids, which spare the search
//!       ^                          |                                  |
//!       +--- lose several times ---+<-------- after a pause ----------+
//! ```
//!
//! In a *contest*, the block is first written another way, and columns must beat that size. Looks and contests cost
//! time, so each waits for ever more bytes while it changes nothing.

mod arrays;
mod likeness;
mod planner;
mod records;

use crate::policy::pause::Pause;
use likeness::Profile;
use records::Records;

use super::bytewise_cost::coded_size;
use super::tuning::{
    ARRAYS_GAIN, CLEAR_COLUMNS, CLEAR_PAUSE, GREAT_COLUMNS, MISFIT, MOST_UNCUT, NARROW_PAUSE,
    PLAN_PAUSE, RIVAL_DOUBT, SHORTEST_RECORDS, SLOW_RIVAL, WORSENING,
};
use super::{Outlook, Tuning};
use crate::format::columns::Plan;
use crate::kernel::Cpu;
use crate::search::Strategy;

/// A part of a block that has one plan.
#[derive(Clone)]
pub(crate) struct Piece {
    pub(crate) length: usize,
    /// The column of its first byte.
    pub(crate) phase: usize,
    pub(crate) plan: Plan,
    /// Whether later blocks are likely to have the same plan.
    pub(crate) lasts: bool,
}

/// An offer to send a block in columns.
#[derive(Clone)]
pub(crate) struct Bid {
    pub(crate) pieces: Vec<Piece>,
    /// About how many bytes that takes.
    size: usize,
    /// What of that later blocks will not have again.
    investment: usize,
    /// Whether the block may have other records than its plan is for.
    is_doubtful: bool,
    /// The size of the block another way, if the bid is in a contest.
    rival: Option<usize>,
}

impl Bid {
    /// The size that the written block must stay under.
    pub(crate) fn limit(&self) -> usize {
        self.rival.map_or(usize::MAX, |rival| rival + self.investment)
    }
}

/// What the latest blocks have been.
#[derive(Clone)]
enum Known {
    Nothing,
    Records(Box<Records>),
    /// Short arrays in a row, which each need a plan of their own.
    Arrays {
        /// The latest blocks in a row that have had only one.
        uncut: u8,
    },
}

#[derive(Clone)]
pub(crate) struct ColumnPolicy {
    cpu: Cpu,
    outlook: Outlook,
    tuning: &'static Tuning,
    known: Known,
    /// This pause counts wire bytes, as those are what a look could save.
    looks: Pause,
    contests: Pause,
    /// The wire bytes for each plain one that the loser of the last contest took.
    rival_rate: f32,
    losses: u8,
    /// Whether a block has been sent by what is known.
    has_served: bool,
}

impl ColumnPolicy {
    pub(crate) fn new(cpu: Cpu, strategy: Strategy, outlook: Outlook) -> Self {
        Self {
            cpu,
            outlook,
            tuning: Tuning::of(strategy),
            known: Known::Nothing,
            looks: Pause::default(),
            contests: Pause::default(),
            rival_rate: 1.0,
            losses: 0,
            has_served: false,
        }
    }

    #[inline]
    pub(crate) fn considers(block: &[u8]) -> bool {
        block.len() >= SHORTEST_RECORDS
    }

    #[inline]
    pub(crate) fn is_idle(&self) -> bool {
        matches!(self.known, Known::Nothing)
    }

    /// A bid for a block that this [considers](Self::considers), if that is like the latest ones.
    #[inline]
    pub(crate) fn bid(&mut self, block: &[u8]) -> Option<Bid> {
        match &mut self.known {
            Known::Records(records) => records.bid(self.cpu, block),
            Known::Arrays { uncut: MOST_UNCUT.. } => {
                self.known = Known::Nothing;
                self.looks = Pause::default();
                None
            }
            Known::Arrays { uncut } => arrays::bid(self.cpu, block, usize::MAX)
                .inspect(|bid| *uncut = if bid.pieces.len() == 1 { *uncut + 1 } else { 0 }),
            Known::Nothing => None,
        }
    }

    /// Whether the block of `bid` needs a contest only if it has been sent before.
    #[inline]
    pub(crate) fn is_sure(&self, bid: &Bid) -> bool {
        let length: usize = bid.pieces.iter().map(|piece| piece.length).sum();
        let is_plausible = (bid.size as f32) < RIVAL_DOUBT * self.rival_rate * length as f32;
        !self.contests.is_over() && !bid.is_doubtful && is_plausible
    }

    /// Returns a bid that promises to beat `rival`, which is the block's size with matches, or `None` for bytewise coding.
    #[inline(never)]
    pub(crate) fn contest(
        &mut self,
        block: &[u8],
        bid: Option<Bid>,
        rival: Option<usize>,
    ) -> Option<Bid> {
        self.looks.pass(rival.unwrap_or(block.len()));
        if bid.is_none() && !self.looks.is_over() {
            return None;
        }
        let cpu = self.cpu;
        let has_matches = rival.is_some_and(|size| size < block.len() - block.len() / 8);
        let mut rival = rival;
        let mut size = || *rival.get_or_insert_with(|| coded_size(cpu, block) as usize) as f32;
        let first_win = if has_matches { self.tuning.first_win } else { 1.0 };
        let bid = match bid {
            Some(bid) => bid,
            None => self.look(block, &mut || (size() * first_win) as usize)?,
        };
        let margin = match &self.known {
            _ if !self.has_served => first_win,
            Known::Records(records) if has_matches && records.is_learning() => {
                self.tuning.learning_win
            }
            _ => 1.0,
        };
        if (bid.size as f32) < size() * margin {
            return Some(Bid { rival, ..bid });
        }
        self.note_loss();
        None
    }

    fn look(&mut self, block: &[u8], rival: &mut dyn FnMut() -> usize) -> Option<Bid> {
        self.looks.lengthen(self.tuning.look_pause);
        let stride = likeness::stride(self.cpu, block)?;
        let profile = Profile::of(self.cpu, block, stride)
            .filter(|profile| profile.least_size(block.len()) < rival());
        let mut known = None;
        if let Some(profile) = profile {
            self.looks.add(stride * PLAN_PAUSE);
            let mut records = Box::new(Records::new(self.cpu, self.outlook, block, profile));
            known = Some((records.bid_at(0, block.len()), Known::Records(records)));
        }
        let most =
            known.as_ref().map_or(usize::MAX, |(bid, _)| (ARRAYS_GAIN * bid.size as f32) as usize);
        if arrays::may_have(stride, block.len())
            && let Some(bid) = arrays::bid(self.cpu, block, most.min(rival()))
        {
            self.looks.add(block.len() / 16);
            known = Some((bid, Known::Arrays { uncut: 0 }))
                .filter(|(bid, _)| bid.size < most)
                .or(known);
        }
        let (bid, known) = known?;
        self.adopt(known);
        Some(bid)
    }

    /// It must win the next contest to stay.
    fn adopt(&mut self, known: Known) {
        self.known = known;
        self.has_served = false;
        self.contests = Pause::default();
    }

    /// The block of `bid`, of `length` bytes, has taken `size`.
    pub(crate) fn note_written(&mut self, bid: &Bid, length: usize, size: usize) {
        self.looks.pass(size);
        self.losses = 0;
        self.has_served = true;
        self.contests.pass(length);
        let mut is_worse = size as f32 > WORSENING * bid.size as f32;
        let mut may_be_arrays = false;
        if let Known::Records(records) = &mut self.known {
            is_worse = records.note_written(bid.size, length, size);
            may_be_arrays = arrays::may_have(records.stride(), length);
        }
        let lasting_size = size.saturating_sub(bid.investment).max(size.min(bid.size));
        if let Some(rival) = bid.rival {
            self.rival_rate = rival as f32 / length as f32;
        }
        match bid.rival.map(|rival| lasting_size as f32 / rival as f32) {
            Some(..GREAT_COLUMNS) if is_worse => self.contests = Pause::default(),
            _ if is_worse && may_be_arrays => self.adopt(Known::Arrays { uncut: 0 }),
            _ if is_worse && size > MISFIT * bid.size => self.forget(),
            _ if is_worse => self.contests = Pause::default(),
            Some(..CLEAR_COLUMNS) => {
                self.looks = Pause::default();
                self.contests.lengthen(CLEAR_PAUSE);
            }
            Some(share) if share < self.tuning.narrow_columns && self.rival_rate > SLOW_RIVAL => {
                self.contests.lengthen(NARROW_PAUSE)
            }
            _ => {}
        }
    }

    /// The block of `bid` would have taken `size` bytes, and goes another way.
    pub(crate) fn note_given_up(&mut self, bid: &Bid, size: usize) {
        self.note_loss();
        if size > MISFIT * bid.size {
            self.forget();
        }
    }

    fn note_loss(&mut self) {
        self.contests = Pause::default();
        self.losses += match &self.known {
            Known::Records(records) if records.is_learning() => 0,
            _ if self.has_served => 1,
            _ => self.tuning.most_losses,
        };
        if self.losses >= self.tuning.most_losses {
            self.forget();
        }
    }

    fn forget(&mut self) {
        self.known = Known::Nothing;
        self.losses = 0;
    }
}
