//! A CRC-32 of each item, seeded with its length and with the checksum before it.

use crc32fast::Hasher;

/// Stands in for the length of an end marker. No item is this long.
const END_LENGTH: u32 = u32::MAX;

/// The latest checksum, or `None` in a stream without them.
#[derive(Clone, Copy)]
pub(super) struct Chain(Option<u32>);

/// The checksum of an item under way.
pub(super) struct Digest(Option<Hasher>);

impl Chain {
    pub(super) fn new(seed: Option<u32>) -> Self {
        Self(seed)
    }

    #[inline]
    pub(super) fn value(self) -> Option<u32> {
        self.0
    }

    #[inline]
    pub(super) fn begin(self, length: usize) -> Digest {
        Digest(self.mix(length as u32).map(Hasher::new_with_initial))
    }

    /// The checksum of an item that is all there.
    #[inline]
    pub(super) fn after(self, item: &[u8]) -> Self {
        let mut digest = self.begin(item.len());
        digest.update(item);
        digest.finish()
    }

    pub(super) fn end(self) -> Self {
        Self(self.mix(END_LENGTH))
    }

    /// A full-period linear congruential step, so that even empty items never repeat a checksum.
    #[inline]
    fn mix(self, length: u32) -> Option<u32> {
        self.0.map(|previous| (previous ^ length).wrapping_mul(0x9e37_79b1).wrapping_add(1))
    }
}

impl Digest {
    #[inline]
    pub(super) fn update(&mut self, bytes: &[u8]) {
        if let Some(hasher) = &mut self.0 {
            hasher.update(bytes);
        }
    }

    #[inline]
    pub(super) fn finish(self) -> Chain {
        Chain(self.0.map(Hasher::finalize))
    }
}
