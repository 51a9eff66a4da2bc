//! Puts a block together from its literals and matches.

use std::hint::select_unpredictable as select;
use std::mem::MaybeUninit;

use bytes::BytesMut;

use super::window::Ring;
use super::{LENGTH_BIAS, Past, STRIDE, Sequence};
use crate::kernel::Fault;

/// Carries sequences out. It checks their distances, and leaves their lengths to its caller.
pub(super) struct Copier<'a> {
    out: &'a mut BytesMut,
    /// Room for the block and `STRIDE` bytes more, of which the first `written` are done.
    start: *mut u8,
    pub(super) written: usize,
    /// The next literal. `STRIDE` more bytes, which may be uninitialised, follow the last one.
    pub(super) literal: *const u8,
    past: Past<'a>,
    reach: usize,
    /// What comes right before the block: the window, or the dictionary if the window is empty.
    ring: Ring<'a>,
    last_distance: u32,
}

impl<'a> Copier<'a> {
    #[inline(always)]
    pub(super) fn new(
        literals: *const u8,
        length: usize,
        past: Past<'a>,
        last_distance: u32,
        out: &'a mut BytesMut,
    ) -> Self {
        out.reserve(length + STRIDE);
        let ring = match (past.window.ring(), past.dictionary) {
            (Ring { len: 0, .. }, Some(dictionary)) => dictionary.line(),
            (ring, _) => ring,
        };
        let start = out.spare_capacity_mut().as_mut_ptr().cast();
        Self {
            out,
            start,
            written: 0,
            literal: literals,
            past,
            reach: past.reach(),
            ring,
            last_distance,
        }
    }

    /// Copies a match `STEP` bytes at a time.
    ///
    /// # Safety
    ///
    /// The sequence's literals must be there, and it must end within the block.
    #[inline(always)]
    pub(super) unsafe fn step<const STEP: usize>(
        &mut self,
        [run, length, distance]: Sequence,
    ) -> Result<(), Fault> {
        self.last_distance = select(distance == 0, self.last_distance, distance);
        let (run, length) = (run as usize, length as usize + LENGTH_BIAS);
        let (at, distance) = (self.written + run, self.last_distance as usize);
        // SAFETY: the caller vouches for the lengths. A match is copied in strides only from bytes
        // that are all in the ring, or are written by the time that they are read.
        unsafe {
            copy_strides::<32>(self.literal, self.start.add(self.written), run);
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
            (self.literal, self.written) = (self.literal.add(run), at + length);
        }
        Ok(())
    }

    /// Copies the last `run` literals, and returns the distance of the last match.
    ///
    /// # Safety
    ///
    /// They must be there, and end within the block.
    #[inline(always)]
    pub(super) unsafe fn finish(self, run: usize) -> u32 {
        // SAFETY: the caller vouches for the literals, and every byte before them is written.
        unsafe {
            copy_strides::<32>(self.literal, self.start.add(self.written), run);
            self.out.set_len(self.out.len() + self.written + run);
        }
        self.last_distance
    }
}

/// Copies any match: one that overlaps itself, or crosses from one part of the past to the next.
///
/// # Safety
///
/// `block` must have `at` bytes written, and room for `length` more.
#[cold]
#[inline(never)]
unsafe fn copy_in_pieces(
    past: Past<'_>,
    block: *mut u8,
    mut at: usize,
    length: usize,
    distance: usize,
) -> Result<(), Fault> {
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

/// Copies `count` bytes in whole steps of `STEP`, one at least.
///
/// # Safety
///
/// Both places must be valid for `count + STRIDE` bytes.
#[inline(always)]
pub(super) unsafe fn copy_strides<const STEP: usize>(from: *const u8, to: *mut u8, count: usize) {
    const { assert!(STEP <= STRIDE) };
    type Stride<const STEP: usize> = MaybeUninit<[u8; STEP]>;
    // SAFETY: `done` is below `count`, or zero.
    let copy = |done: usize| unsafe {
        to.add(done).cast::<Stride<STEP>>().write(from.add(done).cast::<Stride<STEP>>().read())
    };
    copy(0);
    let mut done = STEP;
    while done < count {
        copy(done);
        done += STEP;
        // Keeps the compiler from unrolling this short loop, or making it a call of `memcpy`.
        std::hint::black_box(());
    }
}
