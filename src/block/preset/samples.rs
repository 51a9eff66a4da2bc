//! The messages that a preset is trained on.

use std::ops::Range;

use crate::format::MAX_BLOCK;

/// A sample of this length or more counts as several *pieces*, so that what it repeats within itself
/// is worth something too.
const LONG_SAMPLE: usize = 4096;
const PIECE: usize = 1024;

/// All samples that are not empty, one after another.
#[derive(Default)]
pub(super) struct Samples {
    pub(super) bytes: Vec<u8>,
    pub(super) ranges: Vec<Range<usize>>,
}

impl Samples {
    pub(super) fn collect(samples: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Self {
        let mut all = Self::default();
        for sample in samples {
            // A longer item is sent in several blocks.
            for block in sample.as_ref().chunks(MAX_BLOCK) {
                all.ranges.push(all.bytes.len()..all.bytes.len() + block.len());
                all.bytes.extend_from_slice(block);
            }
        }
        all
    }

    pub(super) fn get(&self, number: usize) -> &[u8] {
        &self.bytes[self.ranges[number].clone()]
    }

    pub(super) fn pieces(&self) -> impl Iterator<Item = Range<usize>> {
        self.ranges.iter().flat_map(|sample| {
            let length = if sample.len() < LONG_SAMPLE { LONG_SAMPLE } else { PIECE };
            sample.clone().step_by(length).map(move |start| start..sample.end.min(start + length))
        })
    }

    /// The numbers of samples that have about `bytes` between them, from all over. They are picked
    /// by a hash, which stays out of step with traffic that takes turns.
    pub(super) fn spread(&self, bytes: usize) -> impl Iterator<Item = usize> {
        let share = ((bytes as u64) << 32) / self.bytes.len().max(1) as u64;
        (0..self.ranges.len())
            .filter(move |&number| u64::from((number as u32).wrapping_mul(0x9e37_79b1)) < share)
    }
}
