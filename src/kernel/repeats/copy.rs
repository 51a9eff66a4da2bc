//! Puts a block together from its literals and matches.

use std::hint::select_unpredictable as select;
use std::mem::MaybeUninit;

use bytes::BytesMut;

use super::window::Ring;
use super::{LENGTH_BIAS, Parse, Past, Recent, STRIDE, Sequence};
use crate::error::Error;
use crate::kernel::{Cpu, Fault, tuned};

/// Appends the block that `parse` describes.
#[inline]
pub(crate) fn copy(
    cpu: Cpu,
    parse: &Parse<'_>,
    past: &Past<'_>,
    recent: &mut Recent,
    out: &mut BytesMut,
) -> Result<(), Error> {
    tuned(
        cpu,
        #[inline(always)]
        || {
            let mut copier = Copier::new(parse.padded_literals, parse.length, past, *recent, out);
            for &sequence in parse.sequences {
                copier.step(sequence)?;
            }
            copier.finish().map(|distances| *recent = distances)
        },
    )
    .map_err(Error::from)
}

/// Checks each sequence and carries it out.
pub(super) struct Copier<'a> {
    out: &'a mut BytesMut,
    /// Room for `length + STRIDE` bytes, of which the first `written` are done.
    start: *mut u8,
    written: usize,
    length: usize,
    /// The unused literals, and then `STRIDE` more bytes.
    literals: &'a [u8],
    past: &'a Past<'a>,
    /// What comes right before the block: the window, or the dictionary if there is no window.
    ring: Ring<'a>,
    recent: Recent,
}

impl<'a> Copier<'a> {
    #[inline(always)]
    pub(super) fn new(
        padded_literals: &'a [u8],
        length: usize,
        past: &'a Past<'a>,
        recent: Recent,
        out: &'a mut BytesMut,
    ) -> Self {
        assert!(padded_literals.len() >= STRIDE);
        out.reserve(length + STRIDE);
        let ring = match past.dictionary {
            Some(dictionary) if past.history == 0 => dictionary.line(),
            _ => past.window.ring(),
        };
        let start = out.spare_capacity_mut().as_mut_ptr().cast();
        Self { out, start, written: 0, length, literals: padded_literals, past, ring, recent }
    }

    #[inline(always)]
    pub(super) fn step(&mut self, [run, length, distance]: Sequence) -> Result<(), Fault> {
        let (run, length) = (run as usize, length as usize + LENGTH_BIAS);
        let distance = self.recent.resolve(distance);
        let at = self.written + run;
        if run > self.literals.len() - STRIDE {
            return Err(Fault("a block has fewer literals than its sequences take"));
        } else if at + length > self.length {
            return Err(Fault("a match runs past the end of its block"));
        }
        // SAFETY: both copies end within the block, and the literals are there. The match is copied
        // in strides only from `length` bytes that are all written or all in the ring.
        unsafe {
            copy_strides(self.literals.as_ptr(), self.start.add(self.written), run);
            self.literals = self.literals.get_unchecked(run..);
            let (to, inside) = (self.start.add(at), distance <= at);
            let (index, in_ring) = self.ring.locate(distance.wrapping_sub(at));
            let from = select(
                inside,
                to.wrapping_sub(distance).cast_const(),
                self.ring.start().wrapping_add(index),
            );
            // A stride that overlaps its source would copy bytes that are not written yet.
            let available = select(inside, select(distance < STRIDE, distance, length), in_ring);
            if length <= available && distance <= self.past.reach {
                copy_strides(from, to, length);
            } else {
                copy_in_pieces(self.past, self.start, at, length, distance)?;
            }
        }
        self.written = at + length;
        Ok(())
    }

    /// Copies the literals that are left, which must fill the block.
    #[inline(always)]
    pub(super) fn finish(self) -> Result<Recent, Fault> {
        let run = self.literals.len() - STRIDE;
        if self.written + run != self.length {
            return Err(Fault("literals and matches do not add up to their block"));
        }
        // SAFETY: the copy writes the rest of the `length` reserved bytes.
        unsafe {
            copy_strides(self.literals.as_ptr(), self.start.add(self.written), run);
            self.out.set_len(self.out.len() + self.length);
        }
        Ok(self.recent)
    }
}

/// Copies any match: one that overlaps itself, or crosses from one part of the past to the next.
///
/// # Safety
///
/// `block` must have `at` bytes written, and room for `length` more.
#[inline(never)]
unsafe fn copy_in_pieces(
    past: &Past<'_>,
    block: *mut u8,
    mut at: usize,
    length: usize,
    distance: usize,
) -> Result<(), Fault> {
    let (end, ring) = (at + length, past.window.ring());
    if distance > past.reach && (distance <= at + ring.len || past.dictionary.is_none()) {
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

/// Copies `count` bytes in whole strides, one at least.
///
/// # Safety
///
/// Both places must be valid for `count + STRIDE` bytes.
#[inline(always)]
pub(super) unsafe fn copy_strides(from: *const u8, to: *mut u8, count: usize) {
    type Stride = MaybeUninit<[u8; STRIDE]>;
    let mut done = 0;
    loop {
        // SAFETY: `done` is below `count`, or zero.
        unsafe { to.add(done).cast::<Stride>().write(from.add(done).cast::<Stride>().read()) };
        done += STRIDE;
        if done >= count {
            return;
        }
    }
}
