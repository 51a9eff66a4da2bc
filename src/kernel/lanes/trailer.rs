//! Where lanes start: each lane's bit length but the last's, as its distance from the mean.

use bytes::BytesMut;

use super::{LaneEnds, share};
use crate::code::varint;
use crate::error::Error;

/// The most lanes in a short block.
const SHORT_LANES: usize = 4;

/// The reader goes backwards, so the first lane's length comes last.
#[inline(always)]
pub(super) fn write(ends: &LaneEnds, lanes: usize, out: &mut BytesMut) {
    let mean = share(ends[lanes - 1].next_multiple_of(8), lanes);
    if lanes <= SHORT_LANES {
        // Each length nearly always takes one byte, which needs no branch on the number of lanes.
        let all =
            (0..SHORT_LANES - 1).fold(0, |all, lane| all << 8 | zigzag(ends, lane, mean).min(0x80));
        let bytes = all >> (8 * (SHORT_LANES - lanes));
        if bytes & 0x80_8080 == 0 {
            let end = out.len() + lanes - 1;
            out.extend_from_slice(&bytes.to_le_bytes());
            return out.truncate(end);
        }
    }
    write_varints(ends, lanes, mean, out);
}

#[inline(never)]
fn write_varints(ends: &LaneEnds, lanes: usize, mean: usize, out: &mut BytesMut) {
    let (mut bytes, mut len) = (0_u128, 0);
    for lane in 0..lanes - 1 {
        varint::write(zigzag(ends, lane, mean).into(), |byte| {
            bytes = bytes << 8 | u128::from(byte);
            len += 1;
        });
    }
    let end = out.len() + len;
    out.extend_from_slice(&bytes.to_le_bytes());
    out.truncate(end);
}

/// How far a lane's length is from `mean`, with the sign in the lowest bit.
#[inline(always)]
fn zigzag(ends: &LaneEnds, lane: usize, mean: usize) -> u32 {
    let start = if lane == 0 { 0 } else { ends[lane - 1] };
    let distance = ends[lane].wrapping_sub(start + mean) as i32;
    (distance << 1 ^ distance >> 31) as u32
}

/// Splits `payload` into its bit string and the bit position at which each lane starts.
#[inline(always)]
pub(in crate::kernel) fn read<const LANES: usize>(
    mut payload: &[u8],
) -> Result<(&[u8], [usize; LANES]), Error> {
    let mut distances = [0; LANES];
    for distance in &mut distances[1..] {
        let Ok(zigzag) = varint::read(|| payload.split_off_last().copied()) else {
            return Err(Error::malformed("a lane's length is unreadable"));
        };
        *distance = (zigzag >> 1) as i64 ^ -((zigzag & 1) as i64);
    }
    let bits = payload.len() as i64 * 8;
    let mut starts = [0; LANES];
    for lane in 1..LANES {
        let start = starts[lane - 1] as i64 + bits / LANES as i64 + distances[lane];
        if !(0..=bits).contains(&start) {
            return Err(Error::malformed("a lane starts outside its block"));
        }
        starts[lane] = start as usize;
    }
    Ok((payload, starts))
}

/// Checks that each lane has ended where the next one starts, and the last one at the padding.
#[inline(always)]
pub(in crate::kernel) fn check_ends<const LANES: usize>(
    bits: &[u8],
    starts: [usize; LANES],
    ends: [usize; LANES],
) -> Result<(), Error> {
    let padding = (bits.len() * 8).wrapping_sub(ends[LANES - 1]);
    let padded_well =
        padding < 8 && bits.last().is_some_and(|last| last & ((1 << padding) - 1) == 0);
    if padded_well && (1..LANES).all(|lane| ends[lane - 1] == starts[lane]) {
        Ok(())
    } else {
        Err(Error::malformed("a lane's codes do not end where the lane does"))
    }
}
