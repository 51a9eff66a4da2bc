//! Byte counts, whole or sampled, and their entropy.

use std::array;

/// How often each byte value occurs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Histogram {
    pub(crate) counts: [u32; 256],
}

/// Several tables, so that a repeated byte does not wait for its own last increment.
type PartialCounts = [[u32; 256]; 4];

impl Histogram {
    pub(crate) const EMPTY: Self = Self { counts: [0; 256] };

    /// Counts every byte of `data`, which must be shorter than 4 GiB.
    pub fn of(data: &[u8]) -> Self {
        let mut tables: PartialCounts = [[0; 256]; 4];
        let (groups, rest) = data.as_chunks::<16>();
        for group in groups {
            for (index, &byte) in group.iter().enumerate() {
                tables[index % 4][usize::from(byte)] += 1;
            }
        }
        for &byte in rest {
            tables[0][usize::from(byte)] += 1;
        }
        Self::sum(&tables)
    }

    /// Counts any amount of data, and scales the counts down if they would overflow.
    pub(crate) fn of_all(parts: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Self {
        let mut sums = [0_u64; 256];
        for part in parts {
            for &byte in part.as_ref() {
                sums[usize::from(byte)] += 1;
            }
        }
        let scale = sums.iter().max().map_or(0, |most| most >> 31) + 1;
        Self { counts: sums.map(|sum| sum.div_ceil(scale) as u32) }
    }

    /// Counts about one byte in `STEP`, spread over all of `data`.
    ///
    /// The window is of odd length and the picks in it are uneven, so that records of a fixed
    /// width are sampled in every column.
    pub(crate) fn sample<const STEP: usize>(data: &[u8]) -> Self {
        const PICKS: usize = 16;
        let mut tables: PartialCounts = [[0; 256]; 4];
        for window in data.chunks_exact(PICKS * STEP + 3) {
            for pick in 0..PICKS {
                let byte = window[pick * STEP + pick * (pick + 1) / 2 % STEP];
                tables[pick % 4][usize::from(byte)] += 1;
            }
        }
        Self::sum(&tables)
    }

    #[inline(always)]
    fn sum(tables: &PartialCounts) -> Self {
        Self { counts: array::from_fn(|byte| tables.iter().map(|table| table[byte]).sum()) }
    }

    /// The counts, with their number hidden. A loop over them gets vectors, and is not unrolled into a kilobyte of them.
    #[inline(always)]
    fn rolled(&self) -> &[u32] {
        let rows = self.counts.as_chunks::<32>().0;
        rows[..std::hint::black_box(rows.len()).min(rows.len())].as_flattened()
    }

    #[inline(always)]
    pub(crate) fn total(&self) -> u32 {
        self.rolled().iter().sum()
    }

    /// How many byte values occur.
    #[inline(always)]
    pub(crate) fn distinct(&self) -> u32 {
        self.rolled().iter().map(|&count| u32::from(count > 0)).sum()
    }

    /// In how many runs of neighbouring values those stand.
    #[inline(always)]
    pub(crate) fn runs(&self) -> u32 {
        let pairs = self.counts.iter().zip(&self.rolled()[1..]);
        let later: u32 =
            pairs.map(|(&before, &count)| u32::from((before == 0) & (count > 0))).sum();
        u32::from(self.counts[0] > 0) + later
    }

    /// How many byte values have this count.
    #[inline(never)]
    pub(crate) fn with_count(&self, wanted: u32) -> u32 {
        self.rolled().iter().map(|&count| u32::from(count == wanted)).sum()
    }

    /// A low estimate of the bits that an optimal code spends on the counted bytes, whose `total` must be
    /// below 2^22.
    #[inline(always)]
    pub(crate) fn estimated_cost(&self, total: u32) -> f32 {
        let total = total as f32;
        let top = self.rolled().iter().fold(0, |top, &count| top.max(count)) as f32;
        let total_log = log2(total);
        let information = |count: f32| count * (total_log - log2(count));
        // Adding 2^23 leaves a whole number in the low bits, and sums of those vectorise.
        let whole = |bits: f32| (bits + 8_388_608.0).to_bits() & 0x007f_ffff;
        let mut entropy = 0_u32;
        // With their number hidden, one copy of the loops serves both halves.
        for half in std::hint::black_box(self.counts.as_chunks::<128>().0) {
            if half.iter().fold(0, |any, count| any | count) != 0 {
                entropy = half.iter().fold(entropy, |sum, &count| {
                    sum + whole(information(count as i32 as f32).abs())
                });
            }
        }
        // No word is shorter than a bit, so a byte that is over 40% of all costs more than its entropy.
        let waste = if top > 0.4 * total {
            total - information(top) - information(total - top)
        } else {
            0.0
        };
        entropy as f32 + waste.max(0.02 * total)
    }
}

/// Within 0.0002 of the logarithm, and finite at zero.
///
/// The library's `log2` may differ between platforms, and the encoder's choices must not.
#[inline]
pub(crate) fn log2(value: f32) -> f32 {
    let bits = value.to_bits();
    let exponent = ((bits >> 23) as i32 - 127) as f32;
    let x = f32::from_bits(bits & 0x007f_ffff | 0x3f80_0000) - 1.0;
    exponent + x + x * (1.0 - x) * (0.4380 + x * (-0.2365 + x * 0.0803))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_match_a_bytewise_count_at_every_length() {
        let mut rng = fastrand::Rng::with_seed(1);
        for len in 0..100 {
            let data: Vec<u8> = (0..len).map(|_| rng.u8(250..)).collect();
            let expected =
                array::from_fn(|byte| data.iter().filter(|&&b| b == byte as u8).count() as u32);
            assert_eq!(Histogram::of(&data).counts, expected);
        }
    }

    #[test]
    fn a_sample_sees_every_column_of_fixed_width_records() {
        for width in [2, 3, 4, 8, 12, 16, 32, 64] {
            let data: Vec<u8> = (0..65_536).map(|index| (index % width) as u8).collect();
            for sample in [Histogram::sample::<4>(&data), Histogram::sample::<8>(&data)] {
                let fair = sample.total() / width;
                for &count in &sample.counts[..width as usize] {
                    assert!(count.abs_diff(fair) <= fair / 8, "width {width}: {count} for {fair}");
                }
            }
        }
    }

    #[test]
    fn log2_is_as_close_as_promised() {
        for value in 1..5000 {
            assert!((log2(value as f32) - (value as f32).log2()).abs() < 0.0002, "{value}");
        }
    }

    #[test]
    fn estimates_are_close_to_the_optimal_cost() {
        assert_eq!(Histogram::of(b"").estimated_cost(0), 0.0);
        for (data, cost) in [(&b"aaaaaaaaab"[..], 10.0), (b"aaaabbcd", 14.0), (b"abcdefgh", 24.0)] {
            let estimate =
                Histogram::of(&data.repeat(100)).estimated_cost(100 * data.len() as u32) / 100.0;
            assert!((estimate - cost).abs() < 0.2, "{estimate} for {cost}");
        }
    }
}
