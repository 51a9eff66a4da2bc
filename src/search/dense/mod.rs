//! The dense match finder, for large blocks with short repeats in a long window.
//!
//! The other greedy finders enter only the positions that they visit, and branch at each. This one takes a block
//! a *span* at a time, and enters every position in a loop of its own:
//!
//! ```text
//! span --> candidates: a distance for each position --> walk: picks among them --> join
//!               ^
//!           landmarks: long repeats that the table has forgotten
//! ```
//!
//! It shares both tables with the thorough finder, so each finds what the other has seen. It does not look at a
//! dictionary, and leaves a stream's first blocks to that finder if there is one.

mod join;
mod landmarks;
mod sources;
mod walk;

use join::Joiner;
use sources::{Sources, VIEW};
use walk::Finds;

use super::parse::Scratch;
use super::tables::FinderTables;
use super::{DenseEffort, Parse, Request};
use crate::history::{STRIDE, Window};
use crate::kernel::matched::candidates::{Candidates, SPAN};
use crate::kernel::{Cpu, apart};

/// A span enters the ring before it is searched, which a smaller ring could not spare.
const SMALLEST_RING: usize = 4 * SPAN;

/// A dictionary has little left to give once the stream has had this many times its length.
const DICTIONARY_LIFE: u64 = 2;

/// The thorough finder is better at a block that repeats an earlier one, with or without changes.
pub(super) fn suits(
    cpu: Cpu,
    tables: &FinderTables,
    window: &Window,
    request: &Request<'_>,
    effort: DenseEffort,
) -> bool {
    let dictionary = request.dictionary.map_or(0, |dictionary| dictionary.bytes().len());
    !tables.far.is_empty()
        && window.capacity() >= SMALLEST_RING
        && window.position() >= DICTIONARY_LIFE * dictionary as u64
        && !landmarks::are_in_step(
            cpu,
            &tables.landmarks,
            request.block,
            window.position() as u32,
            effort.landmark_rarity,
        )
}

/// `padded` is the block and `STRIDE` more bytes. The block enters `window`.
#[inline(never)]
pub(super) fn find<'a>(
    cpu: Cpu,
    tables: &mut FinderTables,
    window: &mut Window,
    padded: &[u8],
    request: &Request<'_>,
    effort: DenseEffort,
    scratch: &'a mut Scratch,
) -> Parse<'a> {
    assert!(window.capacity() >= SMALLEST_RING);
    let mut joiner = Joiner::new(padded, request.recent, scratch);
    // SAFETY: vectors are used only on a CPU that has them, and the joiner is for this block.
    unsafe {
        match cpu.vectors() {
            Some(vectors) => vectors.run(
                #[inline(always)]
                || run::<true>(cpu, tables, window, padded, effort, &mut joiner),
            ),
            None => apart(|| run::<false>(cpu, tables, window, padded, effort, &mut joiner)),
        }
    }
    joiner.finish()
}

/// # Safety
///
/// `joiner` must be new, and for this block. `VECTOR` needs a CPU of the AVX2 or NEON tier.
#[inline(always)]
unsafe fn run<const VECTOR: bool>(
    cpu: Cpu,
    tables: &mut FinderTables,
    window: &mut Window,
    padded: &[u8],
    effort: DenseEffort,
    joiner: &mut Joiner<'_, '_>,
) {
    let length = padded.len() - STRIDE;
    let mut candidates = Candidates::EMPTY;
    let mut finds = Finds::EMPTY;
    for from in (0..length).step_by(SPAN) {
        let padded = &padded[from..length.min(from + SPAN) + STRIDE];
        let position = window.position() as u32;
        let sources = Sources::after_pushing(padded, window);
        // A step compares from up to a view before a candidate's own position.
        let known = sources.known as i32 - VIEW as i32;
        // SAFETY: the caller vouches for the CPU. The candidates are checked against the bounds of the sources, and
        // a walk's matches follow each other within the span.
        unsafe {
            candidates.enter::<VECTOR>(&mut tables.far, padded, position);
            landmarks::suggest::<VECTOR>(
                cpu,
                tables,
                &sources,
                position,
                effort.landmark_rarity,
                &mut candidates,
            );
            candidates.check::<VECTOR>(sources.span.len(), known, sources.reach as i32);
            walk::find::<VECTOR>(&sources, &candidates, joiner.last_distance(), effort, &mut finds);
            for matches in finds.by_walk() {
                joiner.extend::<VECTOR>(&sources, from);
                joiner.add(from, matches);
            }
        }
    }
}
