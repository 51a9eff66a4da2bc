//! Between uncompressed data and items.

use std::io;

use bytes::{Bytes, BytesMut};

use crate::common::framing::{Framing, Messages};

/// With no framing, items have this length. It is that of a block, which a cache holds.
const ITEM: usize = 64 << 10;

/// What is known of the input after the bytes at hand.
#[derive(Clone, Copy, PartialEq)]
pub enum Rest {
    Coming,
    /// The source has paused.
    Late,
    None,
}

/// Cuts data into items.
pub struct Splitter {
    framing: Option<Framing>,
    limit: usize,
    pending: BytesMut,
    /// The bytes of the input before the pending ones.
    offset: u64,
}

impl Splitter {
    pub fn new(framing: Option<Framing>, limit: usize) -> Self {
        Self { framing, limit, pending: BytesMut::new(), offset: 0 }
    }

    /// The length of all items but the last, if the data has no framing.
    pub fn item_length(&self) -> Option<usize> {
        self.framing.is_none().then_some(ITEM.min(self.limit).max(1))
    }

    /// Takes in `chunk`, and returns the items that are whole.
    pub fn split(&mut self, chunk: BytesMut, rest: Rest) -> io::Result<Vec<Bytes>> {
        let item = self.item_length().unwrap_or(1);
        let Self { framing, limit, pending, offset } = self;
        let known = pending.len();
        pending.unsplit(chunk);
        let end = match framing {
            _ if rest == Rest::None => pending.len(),
            None if rest == Rest::Late => pending.len(),
            None => pending.len() / item * item,
            Some(Framing::Lines) => pending[known..]
                .iter()
                .rposition(|&byte| byte == b'\n')
                .map_or(0, |at| known + at + 1),
            Some(framing) => framing.split(pending, usize::MAX).cut_at.unwrap_or(pending.len()),
        };
        let bytes = pending.split_to(end).freeze();
        let Messages { whole, cut_at } = match framing {
            Some(framing) => framing.split(&bytes, usize::MAX),
            None => Messages { whole: bytes.chunks(item).collect(), cut_at: None },
        };
        let fault = |at: usize, what: &str| {
            io::Error::other(format!("the item at offset {} is {what}", *offset + at as u64))
        };
        let too_long = format!("over --max-frame-length ({limit})");
        if let Some(at) = cut_at {
            return Err(fault(at, "cut short"));
        } else if let Some(item) = whole.iter().find(|item| item.len() > *limit) {
            return Err(fault(item.as_ptr().addr() - bytes.as_ptr().addr(), &too_long));
        } else if pending.len() > limit.saturating_add(size_of::<u32>()) {
            return Err(fault(end, &too_long));
        }
        *offset += end as u64;
        Ok(whole.into_iter().map(|item| bytes.slice_ref(item)).collect())
    }
}

/// Joins items into data.
pub struct Joiner {
    framing: Option<Framing>,
    /// Whether an item has had a line end of its own. A last one that has none is then left so.
    has_line_ends: bool,
    is_in_line: bool,
}

impl Joiner {
    pub fn new(framing: Option<Framing>) -> Self {
        Self { framing, has_line_ends: false, is_in_line: false }
    }

    /// Appends the parts that stand for `item`.
    pub fn join(&mut self, item: BytesMut, mut put: impl FnMut(BytesMut)) -> io::Result<()> {
        let length = item.len() as u32;
        let mut needs_line_end = false;
        match self.framing {
            None => {}
            Some(Framing::U32Be) => put(length.to_be_bytes()[..].into()),
            Some(Framing::U32Le) => put(length.to_le_bytes()[..].into()),
            Some(Framing::Lines) => {
                let line = item.strip_suffix(b"\n");
                if line.unwrap_or(&item).contains(&b'\n') {
                    return Err(io::Error::other(
                        "the item has several lines: use --framing u32-be, or none",
                    ));
                } else if self.is_in_line {
                    put("\n".into());
                }
                self.has_line_ends |= line.is_some();
                self.is_in_line = self.has_line_ends && line.is_none();
                needs_line_end = !self.has_line_ends;
            }
        }
        put(item);
        if needs_line_end {
            put("\n".into());
        }
        Ok(())
    }
}
