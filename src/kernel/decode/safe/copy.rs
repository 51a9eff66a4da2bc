//! Puts a block together from its literals and matches.

use bytes::BytesMut;

use super::extend;
use crate::format::matched::{LENGTH_BIAS, Recent, Sequence};
use crate::history::{Dictionary, LEAD, Past, Ring, STRIDE};
use crate::kernel::Fault;

/// A copy of up to this length takes just as many bytes, since a fixed length needs no loop. The next
/// copy overwrites the extra ones.
const SHORT: usize = 32;
const _: () = assert!(SHORT <= STRIDE);

pub(super) struct Copier<'a> {
    /// The block, and `SHORT` more bytes.
    block: &'a mut [u8],
    written: usize,
    /// The literals not yet copied, and `STRIDE` more bytes.
    literals: &'a [u8],
    past: Past<'a>,
    ring: Ring<'a>,
    recent: &'a mut Recent,
}

/// Appends a block of `length` bytes. `steps` gives the copier its sequences, and the literals that
/// are left come after them.
#[inline(always)]
pub(super) fn assemble(
    length: usize,
    padded_literals: &[u8],
    past: Past<'_>,
    recent: &mut Recent,
    out: &mut BytesMut,
    steps: impl FnOnce(&mut Copier<'_>) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let end = out.len() + length;
    let block = extend(out, length + SHORT);
    let mut copier = Copier {
        block,
        written: 0,
        literals: padded_literals,
        past,
        ring: past.window.ring(),
        recent,
    };
    steps(&mut copier)?;
    let left = copier.literals.len() - STRIDE;
    if copier.written + left != length {
        return Err(Fault("literals and matches do not add up to their block"));
    }
    copy(copier.literals, &mut copier.block[copier.written..], left);
    out.truncate(end);
    Ok(())
}

impl Copier<'_> {
    /// Appends the literals and the match of `sequence`. `FAR` selects the rules for far distances.
    #[inline(always)]
    pub(super) fn step<const FAR: bool>(&mut self, sequence: Sequence) -> Result<(), Fault> {
        let run = sequence.run as usize;
        let length = sequence.length as usize + LENGTH_BIAS;
        let at = self.written + run;
        if run + STRIDE > self.literals.len() {
            return Err(Fault("a block has fewer literals than its sequences take"));
        } else if at + length + SHORT > self.block.len() {
            return Err(Fault("a match runs past the end of its block"));
        }
        copy(self.literals, &mut self.block[self.written..], run);
        self.literals = &self.literals[run..];
        self.written = at + length;

        // Nearly every match lies in one piece, in the block or in the window's ring.
        let distance = self.recent.follow::<FAR>(sequence.distance);
        let (done, rest) = self.block.split_at_mut(at);
        if distance <= self.past.reach() {
            let back = distance.wrapping_sub(at);
            let index = self.ring.head.wrapping_sub(back) & self.ring.mask;
            if (length..=at).contains(&distance) {
                copy(&done[at - distance..], rest, length);
                return Ok(());
            } else if (length..=self.ring.len).contains(&back) && index + length <= self.ring.mask {
                copy(&self.ring.padded[LEAD + index..], rest, length);
                return Ok(());
            }
        }
        copy_in_pieces(self.past, &mut self.block[..at + length], at, distance)
    }
}

/// Copies `count` bytes, or a few more.
#[inline(always)]
fn copy(from: &[u8], to: &mut [u8], count: usize) {
    match (from.first_chunk::<SHORT>(), to.first_chunk_mut()) {
        (Some(from), Some(to)) if count <= SHORT => *to = *from,
        _ => copy_exactly(&from[..count], to),
    }
}

/// Inlined, this would be merged with the short copy into one call of `memcpy`.
#[inline(never)]
fn copy_exactly(from: &[u8], to: &mut [u8]) {
    to[..from.len()].copy_from_slice(from);
}

/// Fills `block` from `at` on with any match: one that overlaps itself, or that crosses from one part
/// of the past to the next.
#[inline(never)]
fn copy_in_pieces(
    past: Past<'_>,
    block: &mut [u8],
    mut at: usize,
    distance: usize,
) -> Result<(), Fault> {
    let ring = past.window.ring();
    let dictionary = past.dictionary.map(Dictionary::bytes);
    if distance > past.reach() && (distance <= at + ring.len || dictionary.is_none()) {
        return Err(Fault("a match reaches beyond the window"));
    }
    while at < block.len() && distance > at {
        let back = distance - at;
        let piece = match back <= ring.len {
            true => Some(ring.run(back)),
            false => {
                dictionary.and_then(|bytes| bytes.get(bytes.len().checked_sub(back - ring.len)?..))
            }
        };
        let piece = piece.ok_or(Fault("a match starts before the start of the stream"))?;
        let count = piece.len().min(block.len() - at);
        block[at..at + count].copy_from_slice(&piece[..count]);
        at += count;
    }
    // Each copy doubles the stretch that repeats, so a short distance takes few copies.
    let from = at.wrapping_sub(distance);
    while at < block.len() {
        let count = (at - from).min(block.len() - at);
        block.copy_within(from..from + count, at);
        at += count;
    }
    Ok(())
}
