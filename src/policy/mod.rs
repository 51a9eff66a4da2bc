//! Every choice that changes only size or speed: the kind of each block, its codes, and how hard to
//! search. Only encoders use this, and no choice can break a stream.
//!
//! ```text
//! bytewise blocks: bytewise -> small_blocks --+
//!                                             +-> tally -> cost_estimate
//! matched blocks:  match_steps -> match_codes -> opening
//!                              -> noise, bytewise_cost, bytewise_rival
//!                              -> recurrence -> exam
//!                              -> effort -> records -> literal_cost
//!                                        -> short_repeats
//! column blocks:   columns -> likeness, planner
//! ```
//!
//! The values that trade size against speed are in `tuning`.

mod backoff;
mod bytewise;
mod bytewise_cost;
mod bytewise_rival;
mod columns;
mod cost_estimate;
mod effort;
mod exam;
mod layout;
mod literal_cost;
mod match_codes;
mod match_steps;
mod noise;
mod opening;
mod pause;
mod records;
mod recurrence;
mod schedule;
mod short_repeats;
mod small_blocks;
mod tally;
mod tuning;

pub(crate) use bytewise::{BytewisePolicy, Role, Start};
pub(crate) use columns::{Bid, ColumnPolicy, Piece};
pub(crate) use cost_estimate::Choice;
pub(crate) use exam::Outcome;
pub use layout::Layout;
pub(crate) use literal_cost::trial_effort;
pub(crate) use match_codes::SymbolCounts;
pub(crate) use match_steps::{Cost, Fallback, MatchPolicy, Parsed, Verdict};
pub(crate) use tuning::{LONGEST_STEADY, Tuning};

/// Whether later blocks can repay a new code.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Outlook {
    /// More blocks may follow, and will find the code in force.
    OpenEnded,
    /// The code must repay itself in the block that brings it.
    ClosedEnded,
}
