//! Recognises records of a fixed width in which one field keeps changing, such as counters.
//!
//! Their bytes are cheap as literals, which would rule their short matches out. But those matches
//! all have one distance and one length, and so cost next to nothing.

use std::mem::MaybeUninit;

use super::literal_cost::trial_effort;
use super::tuning::{FEWEST_MATCHES, RECORDS_TRIAL};
use crate::format::matched::LENGTH_BIAS;
use crate::kernel::Cpu;
use crate::search::{Request, parse_alone, scratch_len};

/// If most matches in the middle of `block` are like the one before them, the length of the last such
/// match.
#[inline(never)]
pub(super) fn usual_match(cpu: Cpu, block: &[u8]) -> Option<u8> {
    let block = block.get(block.len().saturating_sub(RECORDS_TRIAL) / 2..)?.get(..RECORDS_TRIAL)?;
    let mut scratch = [MaybeUninit::uninit(); scratch_len(RECORDS_TRIAL)];
    let request = Request::alone(block, None);
    let sequences = parse_alone(cpu, &request, trial_effort(block.len()), &mut scratch).sequences();
    let mut alike = sequences.windows(2).filter(|pair| pair[0] == pair[1]);
    let length = alike.next_back()?[0].length as usize + LENGTH_BIAS;
    (alike.count() >= FEWEST_MATCHES.max(sequences.len() / 2)).then_some(length as u8)
}
