//! Recognises records of a fixed width in which one field keeps changing, such as counters.
//!
//! Their bytes are cheap as literals, which would rule their short matches out. But those matches
//! all have one distance and one length, and so cost next to nothing.

use std::mem::MaybeUninit;

use super::training_effort;
use crate::format::matched::{LENGTH_BIAS, Recent};
use crate::kernel::Cpu;
use crate::kernel::matched::{Finder, Request, Window, scratch_len};

/// The bytes that are tried, which takes about a microsecond.
pub(super) const TRIAL: usize = 512;

/// Fewer matches in a trial are long enough to be taken anyway, or too few to matter.
const FEWEST_MATCHES: usize = 12;

/// If most matches in the middle of `block` are like the one before them, the length of the last such
/// match. The block must have [`TRIAL`] bytes.
#[inline(never)]
pub(super) fn usual_match(cpu: Cpu, block: &[u8]) -> Option<u8> {
    let block = &block[(block.len() - TRIAL) / 2..][..TRIAL];
    let effort = &training_effort(block);
    let mut scratch = [MaybeUninit::uninit(); scratch_len(TRIAL)];
    let request = Request {
        block,
        dictionary: None,
        recent: Recent::AT_START,
        effort,
        codes: None,
        alone: true,
    };
    let sequences =
        Finder::default().parse(cpu, &mut Window::new(0), &request, &mut scratch).sequences();
    let mut alike = sequences.windows(2).filter(|pair| pair[0] == pair[1]);
    let length = alike.next_back()?[0].length as usize + LENGTH_BIAS;
    (alike.count() >= FEWEST_MATCHES.max(sequences.len() / 2)).then_some(length as u8)
}
