//! Counters for metrics.

/// What one direction has carried so far.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// Frames, one for each item. Markers, and the frames of cancelled writes, are not counted.
    pub frames: u64,
    /// Bytes before encoding, or after decoding.
    pub plain_bytes: u64,
    /// Encoded bytes, with all framing and checksums.
    pub wire_bytes: u64,
    /// The window that the latest stream has announced, in bytes, which is the most that its receiver has
    /// to keep. It is 0 before the first stream, and a marker leaves it as it is.
    pub window: usize,
}
