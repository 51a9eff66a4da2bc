//! A CRC-32 of each item, seeded with its length and with the checksum before it.

use crc32fast::Hasher;

use crate::format::marker::Marker;

/// What a void frame's checksum differs by. It is all of the last byte, which a writer sends last.
const VOID: u32 = 0xff00_0000;

/// The latest checksum, or `None` in a stream without them.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Chain(Option<u32>);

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

    /// A marker stands in for a length that no item has.
    pub(super) fn after_marker(self, marker: Marker) -> Self {
        Self(self.mix(u32::MAX - marker.code()))
    }

    /// The checksum that makes the same frame void.
    #[inline]
    pub(super) fn void(self) -> Self {
        Self(self.0.map(|checksum| checksum ^ VOID))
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::format::MAX_BLOCK;

    /// A CRC is linear, so what a flipped bit does to it depends only on the bytes after that bit.
    #[test]
    fn no_flipped_bit_of_a_block_makes_its_frame_void() {
        for bit in 0..8 {
            let mut flipped = crc32fast::hash(&[1 << bit]);
            let mut intact = crc32fast::hash(&[0]);
            for _ in 0..MAX_BLOCK {
                assert_ne!(flipped ^ intact, VOID);
                for checksum in [&mut flipped, &mut intact] {
                    let mut hasher = Hasher::new_with_initial(*checksum);
                    hasher.update(&[0]);
                    *checksum = hasher.finalize();
                }
            }
        }
    }
}
