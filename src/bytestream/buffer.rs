//! Keeps an idle connection from holding on to the buffers of its busiest moment.

use bytes::BytesMut;

/// The most spare room that a resting buffer keeps, enough for small messages.
const RESTING: usize = 6 << 10;

/// Frees `buffer`'s allocation if it is far larger than its contents.
pub(crate) fn trim(buffer: &mut BytesMut) {
    // Unlike `capacity`, this also sees the room that `advance` has passed over.
    if buffer.try_reclaim(RESTING.max(buffer.len().saturating_mul(4)) + 1) {
        *buffer = BytesMut::from(&buffer[..]);
    }
}
