//! Writes a block as one bit string.

use std::mem::MaybeUninit;

use bytes::BytesMut;

use super::{LaneEnds, lane_count, split, trailer};
use crate::code::{Code, MAX_LENGTH};
use crate::format::MAX_BLOCK;
use crate::kernel::{Cpu, SLACK, Table, tuned};

/// Each byte's code word. A byte that the code lacks gets the first word.
#[derive(Clone)]
pub(crate) struct EncodeTable {
    /// The word in the top bits, and its length in the bottom ones.
    words: [u64; 256],
    /// The two bytes of `word << gap | gap`, where `gap` is 16 less the length.
    #[cfg(target_arch = "x86_64")]
    pub(super) halves: [[u8; 256]; 2],
}

impl Table for EncodeTable {
    fn blank() -> Self {
        Self {
            words: [0; 256],
            #[cfg(target_arch = "x86_64")]
            halves: [[16; 256], [0; 256]],
        }
    }

    fn rebuild(&mut self, cpu: Cpu, code: &Code) {
        tuned(
            cpu,
            #[inline(always)]
            || {
                self.words.fill(code.shortest() as u64);
                let mut word = 0_u64;
                for (length, class) in code.classes() {
                    for &byte in class {
                        self.words[usize::from(byte)] = word | length as u64;
                        word = word.wrapping_add(1 << (64 - length));
                    }
                }
                #[cfg(target_arch = "x86_64")]
                if cpu.tier() == crate::kernel::cpu::Tier::Avx512 {
                    for (byte, word) in self.words.iter().enumerate() {
                        self.halves[0][byte] = (word >> 48) as u8 | (16 - *word as u8);
                        self.halves[1][byte] = (word >> 56) as u8;
                    }
                }
            },
        );
    }
}

/// Appends the payload for `block`. `table` must have been built for the same `cpu`.
#[inline]
pub(crate) fn encode(cpu: Cpu, table: &EncodeTable, block: &[u8], out: &mut BytesMut) {
    assert!(block.len() <= MAX_BLOCK);
    out.reserve((block.len() * MAX_LENGTH).div_ceil(8) + SLACK);
    let room = out.spare_capacity_mut();
    let mut ends = LaneEnds::default();
    match cpu.tier() {
        // SAFETY: `cpu` is of this tier, and there is room for the longest words and the slack.
        #[cfg(target_arch = "x86_64")]
        crate::kernel::cpu::Tier::Avx512 => unsafe {
            super::avx512::write_lanes(table, block, room, &mut ends)
        },
        _ => tuned(
            cpu,
            // SAFETY: there is room for the longest words and the slack.
            #[inline(always)]
            || unsafe { write_lanes(table, block, room, &mut ends) },
        ),
    }
    let lanes = lane_count(block.len());
    // SAFETY: the kernel wrote every byte up to the end of the last lane.
    unsafe { out.set_len(out.len() + ends[lanes - 1].div_ceil(8)) };
    trailer::write(&ends, lanes, out);
}

/// # Safety
///
/// `room` must hold the longest words and 8 bytes more.
#[inline(always)]
unsafe fn write_lanes(
    table: &EncodeTable,
    block: &[u8],
    room: &mut [MaybeUninit<u8>],
    ends: &mut LaneEnds,
) {
    debug_assert!(room.len() >= (block.len() * MAX_LENGTH).div_ceil(8) + 8);
    let start = room.as_mut_ptr().cast::<u8>();
    // `pending` holds the `used` bits, fewer than 8, of the byte at `written`.
    let (mut written, mut pending, mut used) = (0, 0_u64, 0);
    for (lane, end) in split(block, lane_count(block.len())).zip(ends) {
        let mut put = |group: &[u8]| {
            // A group is joined on its own, so that groups overlap in the CPU. Going last to
            // first lets a table entry serve as both word and shift count.
            let (mut bits, mut len) = (0_u64, 0_u64);
            for &byte in group.iter().rev() {
                let word = table.words[usize::from(byte)];
                bits = bits.wrapping_shr(word as u32) | word;
                len = len.wrapping_add(word);
            }
            pending |= (bits & !0xf) >> used;
            used += len as u32;
            // SAFETY: `written` is within the bit string.
            unsafe { start.add(written).cast::<[u8; 8]>().write(pending.to_be_bytes()) };
            written += used as usize / 8;
            pending <<= used & !7;
            used %= 8;
        };
        let (tens, rest) = lane.as_chunks::<10>();
        for ten in tens {
            put(&ten[..5]);
            put(&ten[5..]);
        }
        rest.chunks(5).for_each(put);
        *end = written * 8 + used as usize;
    }
}
