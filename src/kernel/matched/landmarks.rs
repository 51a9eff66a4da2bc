//! Positions that are picked by their content.
//!
//! A hash table cannot hold every position of a long window, and a search skips through noise. So
//! when bytes come again from far back, it would rarely try the few positions that were entered the
//! first time. A *landmark* is a position whose next 8 bytes have a small hash. The same bytes have
//! the same landmarks wherever they stand, so a table of those alone finds them. The idea is that
//! of rzip, and of zstd's long mode.

use std::ops::Range;

use crate::kernel::{Cpu, Vectors, tuned_with};

/// The positions that are examined at a time.
pub(crate) const STRETCH: usize = 64;

/// Flipping these bits keeps a run of zeros from being all landmarks.
const FLIPPED: u32 = 0x5555_5555;
const FACTOR: u32 = 0x9e37_79b1;

/// The position with the smallest hash in a stretch.
#[derive(Clone, Copy)]
pub(crate) struct Pick(u32);

impl Pick {
    #[inline(always)]
    pub(crate) fn offset(self) -> usize {
        self.0 as usize % STRETCH
    }

    /// About one position in `1 << rarity` is a landmark.
    #[inline(always)]
    pub(crate) fn is_landmark(self, rarity: u8) -> bool {
        self.0 <= u32::MAX >> rarity.min(24)
    }

    /// Eight bits of the hash that are not what has made it the smallest.
    #[inline(always)]
    pub(crate) fn key(self) -> u8 {
        (self.0 >> 12) as u8
    }
}

/// The most landmarks that are gathered at a time.
const BATCH: usize = 32;

#[derive(Clone, Copy)]
pub(crate) struct Landmark {
    /// It has 16 bytes from here on, by whose hash it enters a table.
    pub(crate) at: usize,
    pub(crate) pick: Pick,
}

/// The landmarks of some bytes, in order. Gathering them in batches spares a branch that could not be predicted.
pub(crate) struct Landmarks<'a> {
    cpu: Cpu,
    bytes: &'a [u8],
    rarity: u8,
    step: usize,
    mask: u32,
    /// Where the next stretch starts.
    start: usize,
    /// The stretches of the latest batch that have a landmark.
    starts: [u32; BATCH],
    picks: [Pick; BATCH],
    pending: Range<usize>,
}

impl<'a> Landmarks<'a> {
    #[inline(never)]
    pub(crate) fn of(cpu: Cpu, bytes: &'a [u8], rarity: u8) -> Self {
        Self {
            cpu,
            bytes,
            rarity,
            step: STRETCH,
            mask: u32::MAX,
            start: 0,
            starts: [0; BATCH],
            picks: [Pick(0); BATCH],
            pending: 0..0,
        }
    }

    /// Examines only one stretch in so many `bytes`.
    #[inline]
    pub(crate) fn every(&mut self, bytes: usize) -> &mut Self {
        self.step = bytes.max(STRETCH);
        self
    }

    /// Goes by only the first `length` bytes at each position, which is from 4 to 8.
    #[inline]
    pub(crate) fn by_first(&mut self, length: u8) -> &mut Self {
        self.mask = (u64::MAX >> (64 - 8 * length) >> 32) as u32;
        self
    }

    #[inline(never)]
    fn gather(&mut self) {
        let Self { cpu, bytes, rarity, step, mask, mut start, .. } = *self;
        tuned_with(
            cpu,
            #[inline(always)]
            move |vectors| {
                let mut count = 0;
                while count < BATCH
                    && start + STRETCH + 16 <= bytes.len()
                    && let Some(stretch) = bytes[start..].first_chunk()
                {
                    let pick = pick_by(vectors, stretch, mask);
                    self.starts[count] = start as u32;
                    self.picks[count] = pick;
                    count += usize::from(pick.is_landmark(rarity));
                    start += step;
                }
                self.start = start;
                self.pending = 0..count;
            },
        );
    }
}

impl Iterator for Landmarks<'_> {
    type Item = Landmark;

    #[inline(always)]
    fn next(&mut self) -> Option<Landmark> {
        if self.pending.is_empty() {
            self.gather();
        }
        let number = self.pending.next()? % BATCH;
        let pick = self.picks[number];
        Some(Landmark { at: self.starts[number] as usize + pick.offset(), pick })
    }
}

/// Picks among the first `STRETCH` positions of `bytes`.
#[inline(always)]
pub(crate) fn pick(vectors: Option<Vectors>, bytes: &[u8; STRETCH + 8]) -> Pick {
    pick_by(vectors, bytes, u32::MAX)
}

/// The same by the first four bytes at each position, and by the bits of the next four that are in `mask`.
#[inline(always)]
fn pick_by(vectors: Option<Vectors>, bytes: &[u8; STRETCH + 8], mask: u32) -> Pick {
    match vectors {
        // SAFETY: `Vectors` proves that the CPU has AVX2.
        #[cfg(target_arch = "x86_64")]
        Some(_) => unsafe { pick_avx2(bytes, mask) },
        _ => pick_portable(bytes, mask),
    }
}

/// Left to itself, the compiler builds these overlapping rows with shuffles, at a third of the speed.
///
/// # Safety
///
/// The CPU must have AVX2.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
unsafe fn pick_avx2(bytes: &[u8; STRETCH + 8], mask: u32) -> Pick {
    use std::arch::x86_64::*;
    debug_assert!(crate::kernel::Cpu::has_vectors());
    // SAFETY: the caller vouches for the CPU. The last load starts at 39, and so ends within `bytes`.
    unsafe {
        let row = |from: usize| bytes.as_ptr().add(from).cast::<__m256i>().read_unaligned();
        let columns = _mm256_setr_epi32(0, 4, 8, 12, 16, 20, 24, 28);
        let mut least = _mm256_set1_epi32(-1);
        for from in [0, 1, 2, 3, 32, 33, 34, 35] {
            let low = _mm256_xor_si256(row(from), _mm256_set1_epi32(FLIPPED as i32));
            let high = _mm256_and_si256(row(from + 4), _mm256_set1_epi32(mask as i32));
            let sum = _mm256_add_epi32(low, _mm256_slli_epi32::<3>(high));
            let hash = _mm256_mullo_epi32(sum, _mm256_set1_epi32(FACTOR as i32));
            let hash = _mm256_and_si256(hash, _mm256_set1_epi32(-(STRETCH as i32)));
            let offsets = _mm256_add_epi32(columns, _mm256_set1_epi32(from as i32));
            least = _mm256_min_epu32(least, _mm256_or_si256(hash, offsets));
        }
        let four =
            _mm_min_epu32(_mm256_castsi256_si128(least), _mm256_extracti128_si256::<1>(least));
        let two = _mm_min_epu32(four, _mm_shuffle_epi32::<0xee>(four));
        Pick(_mm_cvtsi128_si32(_mm_min_epu32(two, _mm_shuffle_epi32::<0x55>(two))) as u32)
    }
}

/// One copy serves all callers.
#[inline(never)]
fn pick_portable(bytes: &[u8; STRETCH + 8], mask: u32) -> Pick {
    // Every fourth position makes a row of whole words, which the compiler turns into vectors.
    let words = |from: usize| bytes[from..from + STRETCH].as_chunks::<4>().0;
    let mut least = [u32::MAX; STRETCH / 4];
    for phase in 0..4 {
        for (column, (low, high)) in words(phase).iter().zip(words(phase + 4)).enumerate() {
            least[column] = least[column].min(marked(
                *low,
                (u32::from_le_bytes(*high) & mask).to_le_bytes(),
                4 * column + phase,
            ));
        }
    }
    Pick(least.into_iter().fold(u32::MAX, u32::min))
}

/// The same for fewer `bytes`, among all positions that have 8 of them.
#[inline(never)]
pub(crate) fn pick_in_short(bytes: &[u8]) -> Option<Pick> {
    let words = |window: &[u8]| Some((*window.first_chunk()?, *window.last_chunk()?));
    let pairs = bytes.windows(8).take(STRETCH).filter_map(words).enumerate();
    pairs.map(|(offset, (low, high))| marked(low, high, offset)).min().map(Pick)
}

/// The hash of 8 bytes, whose low bits give way to their `offset`.
#[inline(always)]
fn marked(low: [u8; 4], high: [u8; 4], offset: usize) -> u32 {
    let sum = (u32::from_le_bytes(low) ^ FLIPPED).wrapping_add(u32::from_le_bytes(high) << 3);
    sum.wrapping_mul(FACTOR) & !(STRETCH as u32 - 1) | offset as u32
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::Cpu;

    #[test]
    fn every_way_makes_the_same_pick() {
        let mut rng = fastrand::Rng::with_seed(9);
        for round in 0..2000 {
            let bytes = std::array::from_fn(|_| rng.u8(..) >> (round % 8));
            for cpu in Cpu::available() {
                assert_eq!(pick(cpu.vectors(), &bytes).0, pick_in_short(&bytes).unwrap().0);
                assert_eq!(pick_by(cpu.vectors(), &bytes, 0xff).0, pick_by(None, &bytes, 0xff).0);
            }
        }
    }
}
