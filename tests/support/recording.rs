//! Recorded traffic: a file that has each message after its length, as a little-endian `u32`.

/// `None` if a message is cut short.
pub fn messages(mut recording: &[u8]) -> Option<Vec<&[u8]>> {
    let mut messages = Vec::new();
    while !recording.is_empty() {
        let length = u32::from_le_bytes(*recording.split_off(..4)?.first_chunk()?);
        messages.push(recording.split_off(..length as usize)?);
    }
    Some(messages)
}
