//! Bit strings that fill bytes from the top, for everything off the hot path.

use bytes::BufMut;

use crate::error::Error;

pub(crate) struct BitWriter<'a, B> {
    out: &'a mut B,
    pending: u64,
    pending_len: u32,
}

impl<'a, B: BufMut> BitWriter<'a, B> {
    pub(crate) fn new(out: &'a mut B) -> Self {
        Self { out, pending: 0, pending_len: 0 }
    }

    /// Appends `value`, which must fit in `len` bits, at most 32.
    #[inline]
    pub(crate) fn put(&mut self, value: u32, len: u32) {
        self.pending = self.pending << len | u64::from(value);
        self.pending_len += len;
        if self.pending_len >= 32 {
            self.pending_len -= 32;
            self.out.put_u32((self.pending >> self.pending_len) as u32);
        }
    }

    /// Pads the last byte with zeros.
    pub(crate) fn finish(self) {
        let rest = ((self.pending << (32 - self.pending_len)) as u32).to_be_bytes();
        self.out.put_slice(&rest[..self.pending_len.div_ceil(8) as usize]);
    }
}

pub(crate) struct BitReader<'a> {
    bytes: &'a [u8],
    position: u64,
    end: u64,
    /// The bits from `position` on. The top `loaded` of them, 32 at least, are valid.
    window: u64,
    loaded: u32,
}

impl<'a> BitReader<'a> {
    #[inline]
    pub(crate) fn new(bytes: &'a [u8]) -> Self {
        Self::with_len(bytes, u64::MAX)
    }

    /// Reads only the first `len` bits of `bytes`.
    #[inline]
    pub(crate) fn with_len(bytes: &'a [u8], len: u64) -> Self {
        let end = len.min(bytes.len() as u64 * 8);
        Self {
            bytes,
            position: 0,
            end,
            window: u64::from_be_bytes(first_padded(bytes)),
            loaded: 64,
        }
    }

    pub(crate) fn remaining(&self) -> u64 {
        self.end - self.position
    }

    /// The next `len` bits, at most 32. Past the last byte they are zero.
    #[inline]
    pub(crate) fn peek(&self, len: u32) -> u32 {
        (self.window >> 32 >> (32 - len)) as u32
    }

    /// Passes over `len` bits, at most 32.
    #[inline(always)]
    pub(crate) fn skip(&mut self, len: u32) -> Result<(), Error> {
        if u64::from(len) > self.remaining() {
            return Err(Error::Truncated);
        }
        self.position += u64::from(len);
        self.window <<= len;
        self.loaded -= len;
        if self.loaded < 32 {
            let offset = (self.position % 8) as u32;
            self.window =
                u64::from_be_bytes(first_padded(&self.bytes[(self.position / 8) as usize..]))
                    << offset;
            self.loaded = 64 - offset;
        }
        Ok(())
    }

    #[inline]
    pub(crate) fn take(&mut self, len: u32) -> Result<u32, Error> {
        let value = self.peek(len);
        self.skip(len).map(|()| value)
    }

    /// Checks the padding of the current byte, and returns the bytes after it.
    #[inline]
    pub(crate) fn finish(self) -> Result<&'a [u8], Error> {
        if self.peek((self.position.wrapping_neg() % 8) as u32) != 0 {
            return Err(Error::malformed("padding bits are not zero"));
        }
        Ok(&self.bytes[self.position.div_ceil(8) as usize..])
    }
}

/// The first `LEN` of `bytes`, with zeros for any that it lacks.
#[inline]
pub(crate) fn first_padded<const LEN: usize>(bytes: &[u8]) -> [u8; LEN] {
    bytes.first_chunk().copied().unwrap_or_else(|| {
        let mut padded = [0; LEN];
        padded[..bytes.len()].copy_from_slice(bytes);
        padded
    })
}
