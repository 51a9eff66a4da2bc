//! Counters for metrics.

/// What one direction has carried so far.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// Frames, one for each item. Markers, and the frames of cancelled writes, are not counted.
    pub frames: u64,
    /// Bytes before encoding, or after decoding.
    pub plain_bytes: u64,
    /// Encoded bytes, with all framing and checksums. After a fault, this is the offset of the bad frame in the input.
    pub wire_bytes: u64,
    /// Those of the wire bytes that [`recover`](crate::HuffmanDecoder::recover) has dropped.
    pub skipped_bytes: u64,
    /// Streams that have begun. A new one follows each marker, and each independent frame is one.
    pub streams: u64,
    /// The window that the latest stream has announced, in bytes, which is the most that its receiver has
    /// to keep. It is 0 before the first stream, and a marker leaves it as it is.
    pub window: usize,
}
