//! When a new code pays. Only encoders use this, so it can change without changing the format.

mod bytes;
mod cost_estimate;
mod history;
mod layout;
pub(crate) mod matching;
mod planes;
mod repeats;

pub(crate) use bytes::Policy;
pub(crate) use cost_estimate::Choice;
pub use layout::Layout;
pub(crate) use planes::{PlanePlan, PlanesPolicy};
pub(crate) use repeats::{LITERALS, MatchCodes, RepeatsPolicy, SymbolCounts};
