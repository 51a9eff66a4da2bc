//! How alike bytes are to those at some distance before them. That shows the size of records, and where they start.

use crate::format::columns::{FEWEST_ROWS, MAX_STRIDE};
use crate::kernel::{Cpu, keep_rolled, tuned};
use crate::policy::tuning::{
    LEAST_CONTRAST, NARROW_DOUBT, ROUGHENING, STRIDE_SAMPLE, WIDE_DOUBT, WIDE_RECORD,
};

/// From 0 for equal bytes to 4 for unrelated ones. The top bit is left out, as it is often a sign.
#[inline(always)]
fn unlikeness(first: u8, second: u8) -> u8 {
    let step = first.wrapping_sub(second) & 127;
    let gap = step.min(128 - step) as i8;
    (gap.min(2) + i8::from(gap > 4) + i8::from(gap > 16)) as u8
}

/// One vector's worth of work.
#[inline(always)]
pub(super) fn add_unlikeness(sums: &mut [u8; 32], first: &[u8; 32], second: &[u8; 32]) {
    keep_rolled();
    let mut added = *sums;
    for at in 0..32 {
        added[at] += unlikeness(first[at], second[at]);
    }
    *sums = added;
}

/// A low estimate of the wire bytes for `length` bytes of records, from the unlikeness of each column in 32nds.
pub(super) fn least_size(columns: impl ExactSizeIterator<Item = u8>, length: usize) -> usize {
    let stride = columns.len();
    // In 256ths of a bit: about 1 bit for an unlikeness of 1, and 6 for that of noise.
    let bits: usize =
        columns.map(|column| usize::from(column) * (usize::from(column) + 80) / 15).sum();
    bits / stride * length / 2048
}

/// The stride of numbers or short strings in `piece`, which has 256 bytes at least.
pub(super) fn short_stride(cpu: Cpu, piece: &[u8]) -> usize {
    let middle = &piece[piece.len() / 2 - 72..][..136];
    let mut scores = [0; 8];
    tuned(
        cpu,
        #[inline(always)]
        || {
            for (score, stride) in std::hint::black_box(&mut scores[..]).iter_mut().zip(1..) {
                let mut sums = [0_u8; 32];
                let chunks = |start: usize| middle[start..].as_chunks::<32>().0;
                for (now, earlier) in std::hint::black_box(chunks(8)).iter().zip(chunks(8 - stride))
                {
                    add_unlikeness(&mut sums, now, earlier);
                }
                *score = sums.into_iter().map(u16::from).sum();
            }
        },
    );
    let least = scores.into_iter().min().unwrap_or(0);
    1 + scores.iter().position(|&score| score <= least + least / 8).unwrap_or(0)
}

/// The shortest distance at which bytes are about as alike as at any, if they are clearly more so than at most.
#[inline(never)]
pub(super) fn stride(cpu: Cpu, block: &[u8]) -> Option<usize> {
    /// The positions in a row that are sampled. Their sums fit in a byte.
    const BURST: usize = 32;
    let room = block.len().checked_sub(MAX_STRIDE + BURST)?;
    let mut by_place = [0_u16; MAX_STRIDE];
    let longest = MAX_STRIDE.min(block.len() / FEWEST_ROWS);
    let mut bursts = 0;
    // Most blocks that have no records show it in the first few bursts.
    for (count, least_contrast) in [(STRIDE_SAMPLE / BURST / 4, 3), (STRIDE_SAMPLE / BURST, 5)] {
        tuned(
            cpu,
            #[inline(always)]
            || {
                for burst in bursts..count {
                    // Whole records are covered, as bursts follow each other, but for a leap after every eighth.
                    let start =
                        (room * [3, 5, 1, 7][burst / 8 % 4] / 8 + burst % 8 * BURST) % (room + 1);
                    let mut sums = [0_u8; MAX_STRIDE];
                    for window in block[start..][..MAX_STRIDE + BURST].windows(MAX_STRIDE + 1) {
                        keep_rolled();
                        for (sum, &earlier) in sums.iter_mut().zip(window) {
                            *sum += unlikeness(window[MAX_STRIDE], earlier);
                        }
                    }
                    for (total, sum) in std::hint::black_box(&mut by_place[..]).iter_mut().zip(sums)
                    {
                        *total += u16::from(sum);
                    }
                }
            },
        );
        bursts = count;
        let Spread { least, mean } = Spread::of(&by_place[MAX_STRIDE - longest..]);
        if mean - least
            < (mean / LEAST_CONTRAST).max(least_contrast * chance(count * BURST)).min(mean / 2)
        {
            return None;
        }
    }
    let score = |stride: usize| u32::from(by_place[MAX_STRIDE - stride]);
    let Spread { least, mean } = Spread::of(&by_place[MAX_STRIDE - longest..]);
    let tolerance = ((mean - least) / 5).max(3 * chance(STRIDE_SAMPLE)).min((mean - least) / 3);
    let best = (1..longest + 1).find(|&stride| score(stride) == least)?;
    (1..best + 1).find(|&stride| best % stride == 0 && score(stride) <= least + tolerance)
}

/// About how much chance moves the sum of so many unlikenesses.
fn chance(count: usize) -> u32 {
    (count as f32).sqrt() as u32
}

struct Spread {
    least: u32,
    mean: u32,
}

impl Spread {
    #[inline(never)]
    fn of(scores: &[u16]) -> Self {
        let least = scores.iter().fold(u16::MAX, |least, &score| least.min(score)).into();
        Self {
            least,
            mean: scores.iter().map(|&score| u32::from(score)).sum::<u32>() / scores.len() as u32,
        }
    }
}

/// For each byte of a record, how unlike it is to the one above it, in 32nds.
#[derive(Clone)]
pub(super) struct Profile(Box<[u8]>);

impl Profile {
    /// By offset in `block`. `None` if bytes are no more alike at `stride` than at another distance.
    #[inline(never)]
    pub(super) fn of(cpu: Cpu, block: &[u8], stride: usize) -> Option<Self> {
        const CHUNK: usize = 32;
        const MOST_ROWS: usize = 16;
        // A sampled row is whole records, and fills a vector.
        let width = stride * (CHUNK / stride).max(1);
        let chunks = width.div_ceil(CHUNK);
        let other = (block.len() / 4).next_multiple_of(stride) + 1;
        let first = other - 1 + stride;
        let rows = block.len().checked_sub(first + chunks * CHUNK)? / width + 1;
        let sampled = rows.min(MOST_ROWS);
        let mut sums = [[[0_u8; CHUNK]; MAX_STRIDE / CHUNK]; 2];
        tuned(
            cpu,
            #[inline(always)]
            || {
                for row in 0..sampled {
                    let start = first + row * (rows / sampled) * width;
                    let line = |distance: usize| {
                        &block[start - distance..].as_chunks::<CHUNK>().0[..chunks]
                    };
                    for (sums, distance) in sums.iter_mut().zip([stride, other]) {
                        for (sums, (now, earlier)) in
                            sums.iter_mut().zip(line(0).iter().zip(line(distance)))
                        {
                            add_unlikeness(sums, now, earlier);
                        }
                    }
                }
            },
        );
        let [near, far] = sums.each_ref().map(|sums| &sums.as_flattened()[..width]);
        let total = |sums: &[u8]| sums.iter().map(|&sum| u32::from(sum)).sum::<u32>();
        if total(near) > total(far) - total(far) / (2 * LEAST_CONTRAST) {
            return None;
        }
        let scale = (32 << 16) / (sampled * width / stride) as u32;
        let mean = |offset: usize| {
            near[offset..].iter().step_by(stride).map(|&sum| u32::from(sum)).sum::<u32>()
        };
        Some(Self(match width == stride {
            true => near.iter().map(|&sum| ((u32::from(sum) * scale) >> 16) as u8).collect(),
            false => (0..stride).map(|offset| ((mean(offset) * scale) >> 16) as u8).collect(),
        }))
    }

    pub(super) fn stride(&self) -> usize {
        self.0.len()
    }

    /// A low estimate of the wire bytes for `length` bytes of such records.
    pub(super) fn least_size(&self, length: usize) -> usize {
        let least = least_size(self.0.iter().copied(), length);
        let doubt = if self.stride() > WIDE_RECORD { WIDE_DOUBT } else { NARROW_DOUBT };
        (least as f32 * doubt) as usize
    }

    /// Whether its columns change much more from row to row than those of `usual`, which has the same stride.
    pub(super) fn is_far_rougher_than(&self, usual: &Self) -> bool {
        let total =
            |profile: &Self| profile.0.iter().map(|&column| usize::from(column)).sum::<usize>();
        total(self) > total(usual) + ROUGHENING * self.stride()
    }

    /// Makes this profile of a block that starts in column `phase` one by column.
    pub(super) fn by_column(self, phase: usize) -> Self {
        let (later, first) = self.0.split_at(self.stride() - phase);
        Self([first, later].concat().into())
    }

    /// The column that a block with the profile `block` starts in. That is the one `expected`, unless another fits far better.
    #[inline(never)]
    pub(super) fn phase(&self, block: &Self, expected: usize) -> usize {
        let stride = self.0.len();
        let distance = |phase: usize| {
            squared_distance(&self.0[phase..], &block.0)
                + squared_distance(&self.0, &block.0[stride - phase..])
        };
        let usual = distance(expected);
        if usual <= 200 * stride as u32 {
            return expected;
        }
        let best = (0..stride).min_by_key(|&phase| distance(phase)).unwrap_or(expected);
        if 3 * distance(best) < 2 * usual { best } else { expected }
    }
}

#[inline(never)]
fn squared_distance(first: &[u8], second: &[u8]) -> u32 {
    let gaps = first.iter().zip(second).map(|(&first, &second)| u16::from(first.abs_diff(second)));
    gaps.map(|gap| u32::from(gap * gap)).sum()
}
