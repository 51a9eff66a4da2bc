//! Decodes the `Lanes` layout, a byte at each lookup.
//!
//! A lookup has to wait for the length of the word before it. So the lanes take turns, and the CPU
//! works on one while the others wait.

use bytes::BytesMut;

use super::bits::window;
use super::extend;
use crate::code::{Code, MAX_LENGTH};
use crate::error::Error;
use crate::format::{MAX_LANES, lane_count};
use crate::kernel::lanes::trailer;
use crate::kernel::{Cpu, Table};

/// The words that one window is sure to hold.
const ROUND: usize = 5;

/// By the next 11 bits: the byte of the word that they start with, over that word's length.
#[derive(Clone)]
pub(crate) struct ShortTable([u16; 1 << MAX_LENGTH]);

/// For long blocks, the fast kernels have a table that gives up to four bytes at a lookup. These keep
/// to one byte.
#[derive(Clone)]
pub(crate) struct LongTable(ShortTable);

impl ShortTable {
    /// Takes a word off the top of `window`.
    #[inline(always)]
    fn take(&self, window: &mut u64) -> u8 {
        let entry = self.0[(*window >> (64 - MAX_LENGTH)) as usize];
        // A shift counts only its low six bits.
        *window = window.wrapping_shl(entry.into());
        (entry >> 8) as u8
    }
}

impl Table for ShortTable {
    fn blank() -> Self {
        Self([1; 1 << MAX_LENGTH])
    }

    fn rebuild(&mut self, _: Cpu, code: &Code) {
        code.for_each_word(|byte, word, length| {
            // Any bits may follow the word.
            let span = 1 << (MAX_LENGTH - length as usize);
            self.0[word as usize * span..][..span].fill(u16::from(byte) << 8 | length as u16);
        });
    }
}

impl Table for LongTable {
    fn blank() -> Self {
        Self(ShortTable::blank())
    }

    fn rebuild(&mut self, cpu: Cpu, code: &Code) {
        self.0.rebuild(cpu, code);
    }
}

/// Appends the `len` bytes of a block. Its payload is the first `size` bytes of `input`.
pub(crate) fn short_lanes(
    _: Cpu,
    table: &ShortTable,
    input: &[u8],
    size: usize,
    len: usize,
    out: &mut BytesMut,
) -> Result<(), Error> {
    let block = extend(out, len);
    match lane_count(len) {
        1 => decode::<1>(table, input, size, block),
        2 => decode::<2>(table, input, size, block),
        3 => decode::<3>(table, input, size, block),
        4 => decode::<4>(table, input, size, block),
        _ => decode::<MAX_LANES>(table, input, size, block),
    }
}

/// Appends the `len` bytes of a long block.
pub(crate) fn long_lanes(
    _: Cpu,
    table: &LongTable,
    payload: &[u8],
    len: usize,
    out: &mut BytesMut,
) -> Result<(), Error> {
    decode::<MAX_LANES>(&table.0, payload, payload.len(), extend(out, len))
}

#[expect(clippy::needless_range_loop, reason = "each index serves all the lanes")]
fn decode<const LANES: usize>(
    table: &ShortTable,
    input: &[u8],
    size: usize,
    block: &mut [u8],
) -> Result<(), Error> {
    let (bits, starts) = trailer::read::<LANES>(&input[..size])?;
    let mut positions = starts;
    let lane_len = block.len() / LANES;

    let rounds = lane_len / ROUND;
    let mut rest = &mut *block;
    // Of each lane, the bytes that make whole rounds.
    let lanes: [&mut [[u8; ROUND]]; LANES] = std::array::from_fn(|_| {
        &mut rest.split_off_mut(..lane_len).unwrap_or_default().as_chunks_mut().0[..rounds]
    });
    for round in 0..rounds {
        let mut windows = [0; LANES];
        for lane in 0..LANES {
            // The 1 at the bottom moves up by the bits that are taken, and so counts them.
            windows[lane] = window(input, positions[lane]) | 1;
        }
        for step in 0..ROUND {
            for (lane, window) in windows.iter_mut().enumerate() {
                lanes[lane][round][step] = table.take(window);
            }
        }
        for lane in 0..LANES {
            positions[lane] += windows[lane].trailing_zeros() as usize;
        }
    }
    for (lane, position) in positions.iter_mut().enumerate() {
        // The last lane takes the remainder.
        let end = if lane + 1 == LANES { block.len() } else { (lane + 1) * lane_len };
        for round in block[lane * lane_len + rounds * ROUND..end].chunks_mut(ROUND) {
            let mut window = window(input, *position) | 1;
            round.fill_with(|| table.take(&mut window));
            *position += window.trailing_zeros() as usize;
        }
    }
    trailer::check_ends(bits, starts, positions)
}
