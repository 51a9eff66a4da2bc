//! Reads bit strings that fill bytes from the top.

use crate::code::bits::first_padded;

/// A *window* on `input`: its bits from `position` on, at the top of a number. At least 57 are valid.
/// Past the input they are zero, so a loop needs no check until its end.
#[inline(always)]
pub(super) fn window(input: &[u8], position: usize) -> u64 {
    let start = position / 8;
    let bytes = match input.get(start..start + 8) {
        Some(bytes) => first_padded(bytes),
        None => last_bytes(input, start),
    };
    u64::from_be_bytes(bytes) << (position % 8)
}

#[cold]
fn last_bytes(input: &[u8], start: usize) -> [u8; 8] {
    first_padded(input.get(start..).unwrap_or_default())
}
