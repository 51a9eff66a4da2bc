//! The part of the input that is tried, and its messages.

use std::io;

use tokio_huffman::internals::record_size;

use crate::common::framing::{Framing, Messages};

/// Trying every option on this much takes a few seconds.
pub const MOST_BYTES: usize = 8 << 20;
const MOST_MESSAGES: usize = 200_000;

pub struct Sample<'a> {
    /// The start of the input. A window needs its bytes in one piece.
    pub bytes: &'a [u8],
    pub framing: Framing,
    /// `None` if the input was to be read as lines, and is not lines of text.
    pub messages: Option<Vec<&'a [u8]>>,
    is_whole: bool,
}

impl<'a> Sample<'a> {
    /// `input` needs a byte over `MOST_BYTES` to show that there is more.
    pub fn of(input: &'a [u8], framing: Framing) -> io::Result<Self> {
        let bytes = &input[..input.len().min(MOST_BYTES)];
        let (Messages { whole, cut_at }, is_whole) =
            (framing.split(bytes, MOST_MESSAGES), bytes.len() == input.len());
        match cut_at {
            Some(offset) if is_whole => return Err(framing.cut_error(bytes, offset)),
            Some(0) => {
                let fault = format!(
                    "the message at offset 0 is longer than the sample of {MOST_BYTES} bytes"
                );
                return Err(framing.error(bytes, &fault));
            }
            _ => {}
        }
        let has_messages = framing != Framing::Lines || (whole.len() > 1 && is_text(bytes));
        Ok(Self { bytes, framing, messages: has_messages.then_some(whole), is_whole })
    }

    /// The size of the records that an encoder finds in most of the sample.
    pub fn record_size(&self) -> Option<usize> {
        let blocks = match &self.messages {
            Some(messages) if self.framing != Framing::Lines => messages.clone(),
            _ => self.bytes.chunks(16 << 10).collect(),
        };
        let mut sizes = Vec::from_iter(blocks.iter().take(500).map(|block| record_size(block)));
        sizes.sort();
        *sizes.chunk_by(PartialEq::eq).max_by_key(|alike| alike.len())?.first()?
    }

    pub fn describe(&self) -> String {
        let (length, noun) = (self.bytes.len(), self.framing.noun());
        let messages = match self.messages.as_ref().map(Vec::len) {
            None => "is not lines of text".to_owned(),
            Some(MOST_MESSAGES) => format!("its first {MOST_MESSAGES} {noun} were sampled"),
            Some(count) => format!("{count} {noun}"),
        };
        if self.is_whole {
            format!("The input has {length} bytes and {messages}.")
        } else {
            format!(
                "The input is large, so only its start was sampled.\nThe sample has {length} bytes and {messages}."
            )
        }
    }
}

/// Binary data has line ends too, by chance, but also many other control characters.
fn is_text(data: &[u8]) -> bool {
    let is_odd = |byte: &&u8| byte.is_ascii_control() && !b"\t\n\r\x1b".contains(byte);
    data.iter().filter(is_odd).count() <= data.len() / 100
}
