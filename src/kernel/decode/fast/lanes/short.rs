//! Decodes a short block, a byte at each lookup.
//!
//! With few lanes the time is the latency of one lane's chain of lookups, so the refill is kept
//! off that chain: its load depends only on where the round began.
//!
//! ```text
//! five times, for each lane:  entry = table[top 11 bits];  window <<= entry's length
//! for each lane:  fill the bottom of window with the bits that followed it
//! ```

use std::hint::black_box;

use bytes::BytesMut;

use super::lookup::{ROUND, halves, index, pin_in_registers};
use super::tables::SingleTable;
use super::{lane_count, trailer};
use crate::code::MAX_LENGTH;
use crate::error::Error;
use crate::format::{LONG_BLOCK, MAX_LANES};
use crate::kernel::decode::fast::padded::PaddedBits;
use crate::kernel::{Cpu, Vectors, is_fallback, tuned_with};

/// Appends the `len` bytes of a block shorter than [`LONG_BLOCK`]. Its payload is the first `size`
/// bytes of `input`. More input makes this faster, and never changes the result.
#[inline(always)]
pub(crate) fn decode_short(
    cpu: Cpu,
    table: &SingleTable,
    input: &[u8],
    size: usize,
    len: usize,
    out: &mut BytesMut,
) -> Result<(), Error> {
    assert!(len < LONG_BLOCK);
    tuned_with(
        cpu,
        #[inline(always)]
        |vectors| decode_any(vectors, table, input, size, len, out),
    )
}

/// The same for a longer block, which is too short to repay a table for several bytes at a lookup.
#[inline(never)]
pub(crate) fn decode_medium(
    cpu: Cpu,
    table: &SingleTable,
    input: &[u8],
    size: usize,
    len: usize,
    out: &mut BytesMut,
) -> Result<(), Error> {
    assert!(len >= LONG_BLOCK);
    tuned_with(
        cpu,
        #[inline(always)]
        |vectors| decode::<MAX_LANES, false>(vectors, table, input, size, len, out),
    )
}

/// With `vectors`, there are further loops, which spare the bounds of their loads where there is enough input.
#[inline(always)]
fn decode_any(
    vectors: Option<Vectors>,
    table: &SingleTable,
    input: &[u8],
    size: usize,
    len: usize,
    out: &mut BytesMut,
) -> Result<(), Error> {
    match lane_count(len) {
        1 => decode::<1, false>(vectors, table, input, size, len, out),
        2 => decode::<2, false>(vectors, table, input, size, len, out),
        3 if vectors.is_some() && is_roomy::<3>(input, size, len) => {
            decode::<3, true>(vectors, table, input, size, len, out)
        }
        3 => decode::<3, false>(vectors, table, input, size, len, out),
        _ if vectors.is_some() && is_roomy::<4>(input, size, len) => {
            decode::<4, true>(vectors, table, input, size, len, out)
        }
        _ => decode::<4, false>(vectors, table, input, size, len, out),
    }
}

/// Whether no load can leave `input`. At worst a lane starts at the end of the payload and meets
/// only the longest words, and a refill loads the second word from there.
#[inline]
fn is_roomy<const LANES: usize>(input: &[u8], size: usize, len: usize) -> bool {
    size + (len / LANES + LANES - 1) * MAX_LENGTH / 8 + 16 <= input.len()
}

/// Every loop count follows from `len`, so a mispredicted exit is found out early and cheaply.
#[inline(always)]
fn decode<const LANES: usize, const ROOMY: bool>(
    vectors: Option<Vectors>,
    table: &SingleTable,
    input: &[u8],
    size: usize,
    len: usize,
    out: &mut BytesMut,
) -> Result<(), Error> {
    assert!(!ROOMY || is_roomy::<LANES>(input, size, len));
    let (bits, starts) = trailer::read::<LANES>(&input[..size])?;
    let mut spare = [0; 8];
    let source = PaddedBits::new(input, &mut spare);
    let window_at = |position: usize| match ROOMY {
        // SAFETY: `is_roomy` holds, and no lane starts after the payload.
        true => unsafe { source.window_unclamped(position) },
        false => source.window(position),
    };
    out.reserve(len);
    let bytes = out.spare_capacity_mut().as_mut_ptr().cast::<u8>();
    let lane_len = len / LANES;
    let mut positions = starts;
    let mut windows = [0; LANES];
    for lane in 0..LANES {
        windows[lane] = window_at(starts[lane]) & !0xff | window_at(starts[lane] + 56) >> 56;
    }
    let step = |window: &mut u64, taken: &mut usize, at: usize| {
        let (&length, byte) = halves(&table.entries[index(*window)]);
        *window = window.wrapping_shl(length.into());
        *taken += usize::from(length);
        // SAFETY: each lane stores its own `lane_len` bytes, and the last one the remainder too.
        unsafe { bytes.add(at).write(*byte) };
        pin_in_registers(window, taken);
    };

    let whole_rounds = lane_len - lane_len % ROUND;
    for start in (0..whole_rounds).step_by(ROUND) {
        let mut taken = [0; LANES];
        for offset in 0..if is_fallback(vectors) { black_box(ROUND) } else { ROUND } {
            for lane in 0..LANES {
                step(&mut windows[lane], &mut taken[lane], lane * lane_len + start + offset);
            }
        }
        for lane in 0..LANES {
            windows[lane] |=
                window_at(positions[lane] + 64).wrapping_shr(taken[lane].wrapping_neg() as u32);
            positions[lane] += taken[lane];
        }
    }
    for offset in whole_rounds..lane_len {
        for lane in 0..LANES {
            step(&mut windows[lane], &mut positions[lane], lane * lane_len + offset);
        }
    }
    let mut window = window_at(positions[LANES - 1]);
    for at in LANES * lane_len..len {
        step(&mut window, &mut positions[LANES - 1], at);
    }

    trailer::check_ends(bits, starts, positions)?;
    // SAFETY: the steps wrote each of the `len` reserved bytes.
    unsafe { out.set_len(out.len() + len) };
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::code::{Code, Histogram};
    use crate::kernel::Table;
    use crate::kernel::lanes::{EncodeTable, encode};

    /// Bytes 0 and 1 have the longest words, the second of them all ones.
    fn steep_code() -> Code {
        let counts = std::array::from_fn(|byte| if byte < 12 { 1 << byte } else { 0 });
        Code::optimal(&Histogram { counts })
    }

    /// Decodes `payload` before every amount of further input that could matter.
    fn results(payload: &[u8], len: usize) -> impl Iterator<Item = Result<BytesMut, Error>> {
        let mut table = SingleTable::blank();
        table.rebuild(Cpu::best(), &steep_code());
        let (size, input) = (payload.len(), [payload, &vec![0xff; len + 32]].concat());
        (size..input.len()).map(move |end| {
            let mut out = BytesMut::new();
            decode_short(Cpu::best(), &table, &input[..end], size, len, &mut out).map(|()| out)
        })
    }

    #[test]
    fn further_input_never_changes_a_block() {
        let (mut rng, mut words) = (fastrand::Rng::with_seed(6), EncodeTable::blank());
        words.rebuild(Cpu::best(), &steep_code());
        for len in (1..130).chain(LONG_BLOCK - 20..LONG_BLOCK) {
            let block: Vec<u8> = (0..len).map(|_| rng.u8(..12)).collect();
            let mut payload = BytesMut::new();
            encode(Cpu::best(), &words, &block, &mut payload);
            assert!(results(&payload, len).all(|result| result.unwrap() == block), "{len}");
        }
    }

    /// The assertion in `PaddedBits::word` catches a load that leaves the input.
    #[test]
    fn a_lane_that_runs_far_past_the_payload_stays_in_the_input() {
        let expected = Err(Error::malformed("a lane's codes do not end where the lane does"));
        for len in (1..130).chain(LONG_BLOCK - 20..LONG_BLOCK) {
            // Lanes 63 bits over the mean start the last one at the end, and the trailer that it
            // then reads has few zeros.
            let lanes = lane_count(len);
            let bits = vec![0xff; (63 * lanes * (lanes - 1)).div_ceil(8)];
            let payload = [bits, vec![2 * 63; lanes - 1]].concat();
            assert!(results(&payload, len).all(|result| result == expected), "{len}");
        }
    }
}
