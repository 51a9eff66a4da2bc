//! Unsigned LEB128 numbers of at most five bytes.

use crate::error::Error;

pub(crate) const MAX_LEN: usize = 5;

/// Hands the bytes of `value` to `put`, low seven bits first.
#[inline(always)]
pub(crate) fn write(mut value: u64, mut put: impl FnMut(u8)) {
    while value >= 0x80 {
        put(value as u8 | 0x80);
        value >>= 7;
    }
    put(value as u8);
}

/// Reads a number from the bytes that `next` gives. Only the shortest form is valid.
#[inline(always)]
pub(crate) fn read(mut next: impl FnMut() -> Option<u8>) -> Result<u64, Error> {
    let Some(first) = next() else { return Err(Error::Truncated) };
    if first < 0x80 {
        return Ok(first.into());
    }
    let mut value = u64::from(first & 0x7f);
    // With their number hidden, the further bytes share one copy of the code.
    for index in 1..std::hint::black_box(MAX_LEN) {
        let Some(byte) = next() else { return Err(Error::Truncated) };
        value |= u64::from(byte & 0x7f) << (7 * index);
        if byte < 0x80 {
            if byte == 0 {
                break;
            }
            return Ok(value);
        }
    }
    Err(Error::malformed("a number is written with too many bytes"))
}

/// Reads a number off the front of `input`.
#[inline]
pub(crate) fn take(input: &mut &[u8]) -> Result<u64, Error> {
    read(|| input.split_off_first().copied())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_round_trip_at_every_width() {
        for (value, width) in
            [(0, 1), (127, 1), (128, 2), (16_383, 2), (16_384, 3), ((1 << 35) - 1, 5)]
        {
            let mut bytes = Vec::new();
            write(value, |byte| bytes.push(byte));
            assert_eq!(bytes.len(), width);
            assert_eq!(take(&mut &bytes[..]), Ok(value));
            assert_eq!(take(&mut &bytes[..width - 1]), Err(Error::Truncated));
        }
    }

    #[test]
    fn padded_and_endless_numbers_are_refused() {
        for mut bytes in [&[0x81, 0x00][..], &[0xff; 5]] {
            assert!(matches!(take(&mut bytes), Err(Error::Malformed { .. })));
        }
    }
}
