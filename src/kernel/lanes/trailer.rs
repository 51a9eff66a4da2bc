//! Where lanes start: each lane's bit length but the last's, as its distance from the mean.

use bytes::BytesMut;

use super::{LaneEnds, MAX_LANES, share};
use crate::code::varint;
use crate::error::Error;

#[inline(always)]
pub(super) fn write(ends: &LaneEnds, lanes: usize, out: &mut BytesMut) {
    let mean = share(ends[lanes - 1].next_multiple_of(8), lanes) as i32;
    let mut zigzags = [0; MAX_LANES - 1];
    let mut start = 0;
    for (lane, zigzag) in zigzags.iter_mut().enumerate() {
        let distance = ends[lane].wrapping_sub(start) as i32 - mean;
        *zigzag = if lane + 1 < lanes { (distance << 1 ^ distance >> 31) as u32 } else { 0 };
        start = ends[lane];
    }
    // The reader goes backwards, so bytes are pushed in at the front.
    let (mut bytes, mut len) = (0_u128, 0);
    if zigzags.iter().fold(0, |all, zigzag| all | zigzag) < 0x80 {
        // The usual case for a short block, without a branch on the number of lanes.
        let all = zigzags.iter().fold(0, |all, &zigzag| all << 8 | u64::from(zigzag));
        (bytes, len) = ((all >> (8 * (MAX_LANES - lanes))).into(), lanes - 1);
    } else {
        for &zigzag in &zigzags[..lanes - 1] {
            varint::write(zigzag.into(), |byte| {
                bytes = bytes << 8 | u128::from(byte);
                len += 1;
            });
        }
    }
    let end = out.len() + len;
    out.extend_from_slice(&bytes.to_le_bytes());
    out.truncate(end);
}

/// Splits `payload` into its bit string and the bit position at which each lane starts.
#[inline(always)]
pub(super) fn read<const LANES: usize>(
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
