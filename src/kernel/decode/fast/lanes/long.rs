//! Decodes a long block: six lanes side by side, and up to four bytes at each lookup.
//!
//! ```text
//! for each lane:  window = the next 57 or more bits, with a 1 at the bottom
//! five times, for each lane:  store entry's bytes;  window <<= entry's bits
//! for each lane:  position += trailing zeros of window
//! ```

use std::{array, ptr};

use bytes::BytesMut;

use super::lookup::{ROUND, halves, index, pin_in_registers};
use super::tables::MultiTable;
use super::{MAX_LANES, trailer};
use crate::code::MAX_LENGTH;
use crate::error::Error;
use crate::format::{LONG_BLOCK, MAX_BLOCK};
use crate::kernel::decode::fast::ahead::Ahead;
use crate::kernel::decode::fast::padded::PaddedBits;
use crate::kernel::{Cpu, Vectors, is_fallback, tuned, tuned_with};

/// The most bytes by which a round moves through the payload.
const ROUND_INPUT: usize = (ROUND * MAX_LENGTH).div_ceil(8);

#[derive(Clone, Copy)]
struct Lane {
    number: usize,
    position: usize,
    /// The addresses of the lane's unwritten output, as numbers, which `pin_in_registers` needs.
    next: usize,
    end: usize,
}

impl Lane {
    #[inline]
    fn room(&self) -> usize {
        self.end - self.next
    }
}

/// Appends the `len` bytes of a block of at least [`LONG_BLOCK`].
pub(crate) fn decode_long(
    cpu: Cpu,
    table: &MultiTable,
    payload: &[u8],
    len: usize,
    out: &mut BytesMut,
) -> Result<(), Error> {
    assert!((LONG_BLOCK..=MAX_BLOCK).contains(&len));
    assert!(payload.len() <= MAX_BLOCK * 2);
    let (bits, starts) = trailer::read::<MAX_LANES>(payload)?;
    let mut spare = [0; 8];
    let source = PaddedBits::new(payload, &mut spare);
    out.reserve(len);
    let start = out.spare_capacity_mut().as_mut_ptr().expose_provenance();
    let boundary = |lane| start + if lane == MAX_LANES { len } else { len / MAX_LANES * lane };
    let mut lanes: [Lane; MAX_LANES] = array::from_fn(|number| Lane {
        number,
        position: starts[number],
        next: boundary(number),
        end: boundary(number + 1),
    });
    // A lookup takes nine bits or so.
    let ahead = Ahead::new(payload, out, len, payload.len() * 8 / (9 * ROUND * MAX_LANES));
    let mut ends = [0; MAX_LANES];

    // SAFETY: the lanes divide the `len` reserved bytes, and `finish` leaves none unwritten.
    unsafe {
        // Lanes move at different speeds. As each nears its end, the others go on without it.
        race::<6>(cpu, table, source, &mut lanes, ahead);
        race::<5>(cpu, table, source, &mut lanes, Ahead::NONE);
        race::<4>(cpu, table, source, &mut lanes, Ahead::NONE);
        race::<3>(cpu, table, source, &mut lanes, Ahead::NONE);
        race::<2>(cpu, table, source, &mut lanes, Ahead::NONE);
        tuned(
            cpu,
            #[inline(always)]
            || {
                for lane in lanes {
                    ends[lane.number] = finish(table, source, lane);
                }
            },
        );
        trailer::check_ends(bits, starts, ends)?;
        out.set_len(out.len() + len);
    }
    Ok(())
}

/// Runs the first `LANES` lanes until one cannot do a round, and moves that one behind the others.
///
/// # Safety
///
/// Each lane's output must be writable.
#[inline(always)]
unsafe fn race<const LANES: usize>(
    cpu: Cpu,
    table: &MultiTable,
    source: PaddedBits<'_>,
    lanes: &mut [Lane; MAX_LANES],
    mut ahead: Ahead,
) {
    debug_assert!(lanes.iter().all(|lane| lane.next <= lane.end));
    // A round moves on by `ROUND * most` bytes at most, and stores up to 3 beyond.
    let per_byte =
        [0x1_0000 / ROUND, 0x8000 / ROUND, 0x5555 / ROUND, 0x4000 / ROUND][table.most - 1];
    let safe_rounds = move |lane: &Lane| {
        let input = source.last_word().saturating_sub(lane.position / 8);
        (lane.room().saturating_sub(3) * per_byte).min(input * (0x1_0000 / ROUND_INPUT)) >> 16
    };
    tuned_with(
        cpu,
        #[inline(always)]
        move |vectors| loop {
            // The fallback leaves the last lanes to `finish`.
            if is_fallback(vectors) && LANES < MAX_LANES - 2 {
                return;
            }
            // The lane's index rides in the low bits, so that the search needs no branch.
            let least = (0..LANES)
                .fold(usize::MAX, |least, lane| least.min(safe_rounds(&lanes[lane]) << 3 | lane));
            if least >> 3 == 0 {
                return lanes.swap(least, LANES - 1);
            }
            let rounds = least >> 3;
            // SAFETY: the rounds are counted to stay in the payload and in each lane's output.
            unsafe { run::<LANES>(vectors, table, source, lanes, rounds, ahead) };
            ahead = ahead.after(rounds);
        },
    );
}

/// # Safety
///
/// `rounds`, at least one, must stay in each lane's output, and leave no position beyond the
/// source's last word.
#[inline(always)]
unsafe fn run<const LANES: usize>(
    vectors: Option<Vectors>,
    table: &MultiTable,
    source: PaddedBits<'_>,
    lanes: &mut [Lane; MAX_LANES],
    rounds: usize,
    ahead: Ahead,
) {
    debug_assert!(lanes[..LANES].iter().all(|lane| {
        rounds > 0
            && rounds * ROUND * table.most + 3 <= lane.room()
            && lane.position / 8 + rounds * ROUND_INPUT <= source.last_word()
    }));
    #[cfg(all(target_arch = "x86_64", target_pointer_width = "64"))]
    if LANES == MAX_LANES && vectors.is_some() {
        let (mut positions, mut next) =
            (lanes.map(|lane| lane.position), lanes.map(|lane| lane.next));
        // SAFETY: `vectors` proves the AVX2 set, and the caller vouches for the rounds.
        unsafe { super::bmi2::run(table, source, &mut positions, &mut next, rounds, ahead) };
        for lane in 0..LANES {
            lanes[lane].position = positions[lane];
            lanes[lane].next = next[lane];
        }
        return;
    }
    let mut next = [0; LANES];
    for lane in 0..LANES {
        next[lane] = lanes[lane].next;
    }
    for round in 0..rounds {
        ahead.fetch(round);
        let mut windows = [0; LANES];
        for lane in 0..LANES {
            // SAFETY: the caller vouches for the position. The read is volatile only to keep it in
            // memory, and the registers for the steps.
            unsafe {
                let position = ptr::read_volatile(&lanes[lane].position);
                windows[lane] = source.window_unclamped(position) | 1;
            }
        }
        // SAFETY: the caller vouches for the room.
        unsafe {
            if is_fallback(vectors) {
                for _ in 0..std::hint::black_box(ROUND) {
                    step_all(table, &mut windows, &mut next);
                }
            } else {
                // The steps are written out, as there is no register left for a loop's counter.
                let _: [(); ROUND] = [
                    step_all(table, &mut windows, &mut next),
                    step_all(table, &mut windows, &mut next),
                    step_all(table, &mut windows, &mut next),
                    step_all(table, &mut windows, &mut next),
                    step_all(table, &mut windows, &mut next),
                ];
            }
        }
        for lane in 0..LANES {
            lanes[lane].position += windows[lane].trailing_zeros() as usize;
        }
    }
    for lane in 0..LANES {
        lanes[lane].next = next[lane];
    }
}

/// # Safety
///
/// As for [`step`], in each lane.
#[inline(always)]
unsafe fn step_all<const LANES: usize>(
    table: &MultiTable,
    windows: &mut [u64; LANES],
    next: &mut [usize; LANES],
) {
    for lane in 0..LANES {
        // SAFETY: the caller vouches for the room.
        unsafe { step(table, &mut windows[lane], &mut next[lane]) };
    }
}

/// # Safety
///
/// There must be room for 4 bytes at the address `next`.
#[inline(always)]
unsafe fn step(table: &MultiTable, window: &mut u64, next: &mut usize) {
    let index = index(*window);
    let (&bits, count) = halves(&table.steps[index]);
    *window = window.wrapping_shl(bits.into());
    // SAFETY: the caller vouches for the room.
    unsafe {
        ptr::with_exposed_provenance_mut::<[u8; 4]>(*next).write(table.bytes[index].to_le_bytes())
    };
    *next += usize::from(*count);
    pin_in_registers(window, next);
}

/// Decodes the rest of `lane`, and returns the bit position of its end.
///
/// # Safety
///
/// The lane's output must be writable.
#[inline(always)]
unsafe fn finish(table: &MultiTable, source: PaddedBits<'_>, mut lane: Lane) -> usize {
    debug_assert!(lane.next <= lane.end);
    while lane.room() >= 4 {
        let mut window = source.window(lane.position) | 1;
        for _ in 0..ROUND {
            if lane.room() < 4 {
                break;
            }
            // SAFETY: there is room for 4 bytes.
            unsafe { step(table, &mut window, &mut lane.next) };
        }
        lane.position += window.trailing_zeros() as usize;
    }
    let mut window = source.window(lane.position) | 1;
    for address in lane.next..lane.end {
        let byte = table.bytes[index(window)] as u8;
        window = window.wrapping_shl(table.length(byte));
        // SAFETY: the address is within the lane's output.
        unsafe { ptr::with_exposed_provenance_mut::<u8>(address).write(byte) };
    }
    lane.position + window.trailing_zeros() as usize
}
