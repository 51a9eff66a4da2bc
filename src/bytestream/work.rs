//! The unit in which packing and unpacking report their work: the time for one byte of bytewise coding.

/// The work between two pauses of a task: a millisecond or two.
pub(crate) const TURN: usize = 1 << 20;

/// What a frame or a call of the transport costs besides its bytes. A tiny frame can bring new codes,
/// whose tables take about as long to build as this many bytes to decode.
pub(crate) const STEP: usize = 2 << 10;
