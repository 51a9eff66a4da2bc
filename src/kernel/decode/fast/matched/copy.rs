//! Puts a block together from its literals and matches.

use std::hint::select_unpredictable as select;
use std::ops::Range;

use bytes::BytesMut;

use super::{Past, STRIDE};
use crate::format::matched::{LENGTH_BIAS, Recent, Sequence};
use crate::history::Ring;
use crate::kernel::Fault;
use crate::kernel::matched::strides::copy_strides;

/// Carries sequences out. It checks their distances, and leaves their lengths to its caller.
pub(super) struct Copier<'a> {
    out: &'a mut BytesMut,
    /// Room for the block and `STRIDE` bytes more, of which the first `written` are done.
    start: *mut u8,
    written: usize,
    length: usize,
    /// The literals not yet copied. `STRIDE` more bytes, which may be uninitialised, follow them.
    literals: Range<*const u8>,
    past: Past<'a>,
    reach: usize,
    /// What comes right before the block: the window, or the dictionary if the window is empty.
    ring: Ring<'a>,
    recent: Recent,
}

impl<'a> Copier<'a> {
    #[inline(always)]
    pub(super) fn new(
        literals: Range<*const u8>,
        length: usize,
        past: Past<'a>,
        recent: Recent,
        out: &'a mut BytesMut,
    ) -> Self {
        out.reserve(length.saturating_add(STRIDE));
        let ring = match (past.window.ring(), past.dictionary) {
            (Ring { len: 0, .. }, Some(dictionary)) => dictionary.line(),
            (ring, _) => ring,
        };
        let start = out.spare_capacity_mut().as_mut_ptr().cast();
        Self { out, start, written: 0, length, literals, past, reach: past.reach(), ring, recent }
    }

    pub(super) fn literals_left(&self) -> usize {
        self.literals.end.addr() - self.literals.start.addr()
    }

    pub(super) fn room(&self) -> usize {
        self.length - self.written
    }

    /// Copies a match `STEP` bytes at a time.
    ///
    /// # Safety
    ///
    /// The sequence's literals must be there, and it must end within the block.
    #[inline(always)]
    pub(super) unsafe fn step<const STEP: usize, const FAR: bool>(
        &mut self,
        sequence: Sequence,
    ) -> Result<(), Fault> {
        let (run, length) = (sequence.run as usize, sequence.length as usize + LENGTH_BIAS);
        debug_assert!(run <= self.literals_left() && run + length <= self.room());
        let (at, distance) = (self.written + run, self.recent.follow::<FAR>(sequence.distance));
        // SAFETY: the caller vouches for the lengths. A match is copied in strides only from bytes
        // that are all in the ring, or are written by the time that they are read.
        unsafe {
            copy_strides::<32>(self.literals.start, self.start.add(self.written), run);
            let (to, inside, back) =
                (self.start.add(at), distance <= at, distance.wrapping_sub(at));
            let index = self.ring.head.wrapping_sub(back) & self.ring.mask;
            let from = select(
                inside,
                to.wrapping_sub(distance).cast_const(),
                self.ring.start().wrapping_add(index),
            );
            // The rare cases: a match that overlaps itself, comes near the end of the ring, goes on
            // from the ring into the block, or is not there at all.
            let room = select(inside, distance, back.min(self.ring.mask - index + 1));
            if length <= room && distance <= self.reach.min(at + self.ring.len) {
                copy_strides::<STEP>(from, to, length);
            } else {
                copy_in_pieces(self.past, self.start, at, length, distance)?;
            }
            self.literals.start = self.literals.start.add(run);
            self.written = at + length;
        }
        Ok(())
    }

    /// Copies the literals that are left, and returns the recent distances.
    ///
    /// # Safety
    ///
    /// They must be there, and fill the block.
    #[inline(always)]
    pub(super) unsafe fn finish(self) -> Recent {
        let run = self.literals_left();
        debug_assert!(run == self.room());
        // SAFETY: the caller vouches for the literals, and every byte before them is written.
        unsafe {
            copy_strides::<32>(self.literals.start, self.start.add(self.written), run);
            self.out.set_len(self.out.len() + self.written + run);
        }
        self.recent
    }
}

/// Copies any match: one that overlaps itself, or crosses from one part of the past to the next.
///
/// # Safety
///
/// `block` must have `at` bytes written, and room for `length` more. `distance` must not be zero.
#[cold]
#[inline(never)]
unsafe fn copy_in_pieces(
    past: Past<'_>,
    block: *mut u8,
    mut at: usize,
    length: usize,
    distance: usize,
) -> Result<(), Fault> {
    debug_assert!(distance > 0);
    let (end, ring) = (at + length, past.window.ring());
    if distance > past.reach() && (distance <= at + ring.len || past.dictionary.is_none()) {
        return Err(Fault("a match reaches beyond the window"));
    }
    while at < end && distance > at {
        let back = distance - at;
        let piece = match past.dictionary {
            Some(dictionary) if back > ring.len => dictionary.line().run(back - ring.len),
            _ => ring.run(back),
        };
        if piece.is_empty() {
            return Err(Fault("a match starts before the start of the stream"));
        }
        let count = piece.len().min(end - at);
        // SAFETY: the piece ends within the match.
        unsafe { block.add(at).copy_from_nonoverlapping(piece.as_ptr(), count) };
        at += count;
    }
    // Each copy doubles the stretch that repeats, so a short distance takes few copies.
    let from = at.wrapping_sub(distance);
    while at < end {
        let count = (at - from).min(end - at);
        // SAFETY: the bytes from `from` to `at` are written, and the copy ends within the match.
        unsafe { block.add(at).copy_from_nonoverlapping(block.add(from), count) };
        at += count;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::history::{Dictionary, Window};

    /// The block that one match makes after three literals.
    fn copy(past: Past<'_>, length: usize, distance: usize) -> Result<BytesMut, &'static str> {
        let (padded, mut out) = (b"xyz".repeat(STRIDE), BytesMut::new());
        let literals = padded.as_ptr()..padded.as_ptr().wrapping_add(3);
        let mut copier = Copier::new(literals, 3 + length, past, Recent::AT_START, &mut out);
        let (length, distance) = ((length - LENGTH_BIAS) as u32, distance as u32);
        // SAFETY: the literals are padded, and the one sequence is the whole block.
        unsafe {
            copier
                .step::<32, false>(Sequence { run: 3, length, distance })
                .map_err(|fault| fault.0)?;
            copier.finish();
        }
        Ok(out)
    }

    #[test]
    fn every_distance_copies_what_a_byte_by_byte_copy_does() {
        let stream: Vec<u8> = (0..700).map(|number| (number % 251) as u8).collect();
        let dictionary = Dictionary::new(b"the dictionary");
        for sent in [0, 100, 256, 300, 700] {
            let mut window = Window::new(256);
            stream[..sent].chunks(90).for_each(|bytes| window.push(bytes));
            let (kept, past) =
                (sent.min(256), Past { dictionary: Some(&dictionary), window: &window });
            let before = [dictionary.bytes(), &stream[sent - kept..sent], b"xyz"].concat();
            for (distance, length) in (1..300).flat_map(|far| [4, 33, 400].map(|long| (far, long)))
            {
                let expected = if distance > before.len() {
                    Err("a match starts before the start of the stream")
                } else if distance > 256 && distance <= kept + 3 {
                    Err("a match reaches beyond the window")
                } else {
                    let mut all = before.clone();
                    (0..length).for_each(|_| all.push(all[all.len() - distance]));
                    Ok(BytesMut::from(&all[before.len() - 3..]))
                };
                assert_eq!(copy(past, length, distance), expected, "{sent} {distance} {length}");
            }
        }
    }
}
