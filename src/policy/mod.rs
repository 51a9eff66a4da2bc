//! Every choice that changes only size or speed: the kind of each block, its codes, and how hard to
//! search. Only encoders use this, and no choice can break a stream.

mod cost_estimate;
mod effort;
mod history;
mod layout;
mod matched;
mod matching;
mod own_code;
mod plain;
mod planes;
mod records;
mod schedule;
mod symbol_counts;

pub(crate) use cost_estimate::Choice;
pub(crate) use effort::training_effort;
pub use layout::Layout;
pub(crate) use matched::{LONGEST_STEADY, MatchedPolicy, Verdict};
pub(crate) use matching::{Cost, MatchPlan};
pub(crate) use plain::{Chooser, PlainPolicy, Start};
pub(crate) use planes::{PlanePlan, PlanesPolicy};
pub(crate) use symbol_counts::SymbolCounts;

/// Whether later blocks can repay a new code.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Outlook {
    OpenEnded,
    ClosedEnded,
}
