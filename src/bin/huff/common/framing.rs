//! How a file of recorded messages marks where each one ends.

use std::io;

use clap::ValueEnum;

/// Data that has this many messages in a row, by their lengths, does not have them by chance.
const CONVINCING: usize = 4;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Framing {
    /// A message on each line
    Lines,
    /// Each message follows its length as a big-endian u32, as LengthDelimitedCodec writes it
    U32Be,
    /// The same, little-endian
    U32Le,
}

/// The whole messages at the start of some bytes.
pub struct Messages<'a> {
    pub whole: Vec<&'a [u8]>,
    /// The offset of the message that the bytes end inside, if any.
    pub cut_at: Option<usize>,
}

impl Framing {
    /// What a report calls the messages.
    pub fn noun(self) -> &'static str {
        if self == Self::Lines { "lines" } else { "messages" }
    }

    /// Finds up to `most` messages. A line keeps its line end, and a message loses its length.
    pub fn split(self, bytes: &[u8], most: usize) -> Messages<'_> {
        let length = match self {
            Self::U32Be => u32::from_be_bytes,
            Self::U32Le => u32::from_le_bytes,
            Self::Lines => {
                let lines = bytes.split_inclusive(|&byte| byte == b'\n');
                return Messages { whole: lines.take(most).collect(), cut_at: None };
            }
        };
        let (mut whole, mut rest) = (Vec::new(), bytes);
        while !rest.is_empty() && whole.len() < most {
            let next = rest
                .split_first_chunk()
                .and_then(|(&head, body)| body.split_at_checked(length(head) as usize));
            let Some((message, after)) = next else {
                return Messages { whole, cut_at: Some(bytes.len() - rest.len()) };
            };
            whole.push(message);
            rest = after;
        }
        Messages { whole, cut_at: None }
    }

    /// Suggests another framing, if one fits `bytes`.
    pub fn hint(self, bytes: &[u8]) -> Option<String> {
        let fits = |other: &Self| {
            let Messages { whole, cut_at } = other.split(bytes, 1000);
            let filled = whole.iter().filter(|message| !message.is_empty()).count();
            *other != self && 2 * filled > whole.len() && (filled >= CONVINCING || cut_at.is_none())
        };
        let other = [Self::U32Be, Self::U32Le].into_iter().find(fits)?.to_possible_value()?;
        Some(format!("the input looks length-prefixed: try --framing {}", other.get_name()))
    }

    /// The error for `bytes` that end inside the message at `offset`.
    pub fn cut_error(self, bytes: &[u8], offset: usize) -> io::Error {
        self.error(bytes, &format!("the message at offset {offset} is cut short"))
    }

    /// The error for `bytes` that have this `fault`, with a hint if another framing fits them.
    pub fn error(self, bytes: &[u8], fault: &str) -> io::Error {
        let hint = self.hint(bytes).map(|hint| format!("; {hint}")).unwrap_or_default();
        io::Error::other(format!("{fault}{hint}"))
    }
}
