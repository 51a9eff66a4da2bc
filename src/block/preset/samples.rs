//! The messages that a preset is trained on.

use std::ops::Range;

use crate::format::matched::COMPACT_LITERALS;

/// All samples, one after another. A long one is cut into several.
pub(super) struct Samples {
    pub(super) bytes: Vec<u8>,
    pub(super) ranges: Vec<Range<usize>>,
}

impl Samples {
    pub(super) fn collect(samples: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Self {
        let (mut bytes, mut ranges) = (Vec::new(), Vec::new());
        for sample in samples {
            let sample = sample.as_ref();
            for piece in
                sample.chunks(if sample.len() < COMPACT_LITERALS { COMPACT_LITERALS } else { 1024 })
            {
                ranges.push(bytes.len()..bytes.len() + piece.len());
                bytes.extend_from_slice(piece);
            }
        }
        Self { bytes, ranges }
    }

    /// The numbers of samples that have about `bytes` between them, from all over. They are picked
    /// by a hash, which stays out of step with traffic that takes turns.
    pub(super) fn spread(&self, bytes: usize) -> impl Iterator<Item = usize> {
        let share = ((bytes as u64) << 32) / self.bytes.len().max(1) as u64;
        (0..self.ranges.len())
            .filter(move |&number| u64::from((number as u32).wrapping_mul(0x9e37_79b1)) < share)
    }
}
