//! Long repeats that the hash table has forgotten.

use super::sources::{Sources, VIEW};
use crate::kernel::Cpu;
use crate::kernel::matched::candidates::Candidates;
use crate::kernel::matched::landmarks::{Landmark, Landmarks};
use crate::search::Memory;
use crate::search::entry::{Entry, long_hash, look_up, words};
use crate::search::tables::FinderTables;

/// The last positions of a repeat keep their own candidates, which may lead further.
const TAIL: usize = 8;

/// Enters the span's landmarks, and where one leads to a long repeat, makes that the candidate of its positions.
///
/// # Safety
///
/// `VECTOR` needs a CPU of the AVX2 or NEON tier.
#[inline(always)]
pub(super) unsafe fn suggest<const VECTOR: bool>(
    cpu: Cpu,
    tables: &mut FinderTables,
    sources: &Sources<'_>,
    position: u32,
    rarity: u8,
    candidates: &mut Candidates,
) {
    let span = sources.span;
    let mut covered = 0;
    for Landmark { at, .. } in Landmarks::of(cpu, span, rarity) {
        let hash = long_hash(words(&span[at..]));
        let Some([new, old]) = tables.enter_landmark(position.wrapping_add(at as u32), hash) else {
            return;
        };
        let distance = new.distance(old, Memory::HIGHEST_LIMIT);
        if !new.may_equal(old) || at < covered || !sources.has(at, distance) {
            continue;
        }
        // SAFETY: the caller vouches for the CPU, and the bounds were just checked.
        let end = unsafe { sources.end_of_match::<VECTOR>(at, distance) };
        let mut start = at;
        while start >= covered + VIEW && sources.has(start - VIEW, distance) {
            // SAFETY: the caller vouches for the CPU, and the bounds were just checked.
            let same =
                unsafe { sources.equal::<VECTOR>(start - VIEW, distance) }.leading_ones() as usize;
            start -= same;
            if same < VIEW {
                break;
            }
        }
        if end - start >= VIEW {
            covered = end;
            candidates.suggest(start..end - TAIL, distance);
        }
    }
}

/// Whether landmarks from all over a block lead about equally far back, so that it repeats an earlier one.
#[inline(never)]
pub(super) fn are_in_step(
    cpu: Cpu,
    table: &[u32],
    block: &[u8],
    position: u32,
    rarity: u8,
) -> bool {
    const SAMPLED_STRETCHES: usize = 48;
    let mut landmarks = 0;
    let mut in_step = 0;
    let mut last_distance = 0;
    for Landmark { at, .. } in
        Landmarks::of(cpu, block, rarity).every(block.len() / SAMPLED_STRETCHES)
    {
        let hash = long_hash(words(&block[at..]));
        let new = u32::new(position.wrapping_add(at as u32), hash);
        landmarks += 1;
        if let Some(old) = look_up(table, hash).filter(|&old| new.may_equal(old)) {
            let distance = new.distance(old, Memory::HIGHEST_LIMIT);
            // Fields that have changed their lengths shift the rest a little.
            in_step +=
                usize::from(distance.abs_diff(last_distance) <= distance.min(block.len()) / 64);
            last_distance = distance;
        }
    }
    // Not every landmark of a repeat is found, as the table forgets some, and stretches are cut in other places.
    in_step >= 2 && 3 * in_step >= landmarks
}
