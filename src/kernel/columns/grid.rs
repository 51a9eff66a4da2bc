//! A block's bytes by column, and the filters on them.
//!
//! ```text
//! a column's line:  | spare | the byte above, twice | its bytes | the last again | spare |
//! ```
//!
//! The loops take whole chunks, and so run into the spare bytes. A repeated byte has no carry, which is what a
//! neighbour outside the block gives.

use crate::format::columns::{Extent, Filter};

/// The rows that a loop takes at a time.
pub(crate) const CHUNK: usize = 32;

pub(crate) struct Grid {
    pub(crate) extent: Extent,
    /// The lines, in the order in which their columns start in the block. Their bytes start at [`CHUNK`].
    pub(in crate::kernel) bytes: Vec<u8>,
    /// The length of a line.
    pub(in crate::kernel) pitch: usize,
}

impl Grid {
    pub(in crate::kernel) fn new(extent: Extent) -> Self {
        let pitch = CHUNK + (extent.whole_rows + 2).next_multiple_of(CHUNK);
        Self { extent, bytes: vec![0; extent.stride * pitch + CHUNK], pitch }
    }

    /// Where the first byte of `column` is.
    #[inline(always)]
    pub(super) fn start(&self, column: usize) -> usize {
        self.extent.offset(column) * self.pitch + CHUNK
    }

    /// Where the byte is whose carry goes to the first of `column`.
    #[inline(always)]
    pub(super) fn neighbour(&self, column: usize, filter: Filter) -> usize {
        let last = self.extent.stride - 1;
        CHUNK
            + match (filter, self.extent.offset(column)) {
                (Filter::AboveAndLeft, 0) => last * self.pitch,
                (Filter::AboveAndLeft, offset) => (offset - 1) * self.pitch + 1,
                (_, offset) if offset == last => 2,
                (_, offset) => (offset + 1) * self.pitch + 1,
            }
            - 1
    }

    #[inline(always)]
    pub(super) fn set_above(&mut self, column: usize, byte: u8) {
        let start = self.start(column);
        self.bytes[start - 2..start].fill(byte);
    }

    /// All bytes of `column` are there.
    #[inline(always)]
    pub(super) fn seal(&mut self, column: usize) {
        let end = self.start(column) + self.extent.rows(column);
        self.bytes[end] = self.bytes[end - 1];
    }

    #[inline(always)]
    pub(crate) fn column(&self, column: usize) -> &[u8] {
        &self.bytes[self.start(column)..][..self.extent.rows(column)]
    }

    #[inline(always)]
    pub(super) fn filter(&self, column: usize, filter: Filter, bias: u8, out: &mut [u8]) {
        let count = self.extent.rows(column).div_ceil(CHUNK);
        let out = &mut out.as_chunks_mut::<CHUNK>().0[..count];
        let own = pairs(&self.bytes, self.start(column), count);
        if filter.has_carry() {
            let neighbour = pairs(&self.bytes, self.neighbour(column, filter), count);
            for (out, ((above, now), (before, after))) in out.iter_mut().zip(own.zip(neighbour)) {
                *out = chunk(|row| {
                    now[row]
                        .wrapping_sub(above[row])
                        .wrapping_sub(bias)
                        .wrapping_sub(carry(before[row], after[row]))
                });
            }
        } else {
            let mask = if filter == Filter::Above { u8::MAX } else { 0 };
            for (out, (above, now)) in out.iter_mut().zip(own) {
                *out = chunk(|row| now[row].wrapping_sub(above[row] & mask).wrapping_sub(bias));
            }
        }
    }
}

/// For `count` chunks from `start` on: the bytes above those of the chunk, and the chunk.
#[inline(always)]
fn pairs(
    bytes: &[u8],
    start: usize,
    count: usize,
) -> impl Iterator<Item = (&[u8; CHUNK], &[u8; CHUNK])> {
    let chunks = |start: usize| &bytes[start..].as_chunks::<CHUNK>().0[..count];
    chunks(start - 1).iter().zip(chunks(start))
}

/// One vector's worth of work. The barrier keeps the compiler from making vectors across chunks.
#[inline(always)]
pub(super) fn chunk(byte: impl Fn(usize) -> u8) -> [u8; CHUNK] {
    std::hint::black_box(());
    let mut chunk = [0; CHUNK];
    chunk.iter_mut().enumerate().for_each(|(row, place)| *place = byte(row));
    chunk
}

/// 1 or -1 if a byte has wrapped upwards or downwards on the shorter way from `before` to `after`, and otherwise 0.
#[inline(always)]
pub(super) fn carry(before: u8, after: u8) -> u8 {
    let falls = u8::from(after.wrapping_sub(before) >= 128);
    u8::from(after < before).wrapping_sub(falls)
}
