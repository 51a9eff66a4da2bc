//! The coders that carry a stream of messages.

use peers::links::{Deflate, Link, Lz4, Ours, ZstdStream};
use tokio_huffman::{Config, Level};

#[derive(Clone, Copy, PartialEq)]
pub enum Coder {
    Ours(Level),
    /// With a window of this size.
    Lz4(usize),
    /// At this level.
    Deflate(i32),
    Zstd(i32),
    /// Level 1 with a 16 KiB window.
    ZstdSmall,
}

impl Coder {
    pub const ALL: [Self; 11] = [
        Self::Ours(Level::HuffmanOnly),
        Self::Ours(Level::Light),
        Self::Ours(Level::Balanced),
        Self::Ours(Level::Smallest),
        Self::Lz4(64 << 10),
        Self::Deflate(1),
        Self::Deflate(6),
        Self::Zstd(1),
        Self::Zstd(3),
        Self::Zstd(9),
        Self::Zstd(19),
    ];

    pub fn label(self) -> String {
        match self {
            Self::Ours(level) => format!("Level::{level:?}"),
            Self::Lz4(window) => format!("LZ4, {} KiB window", window >> 10),
            Self::Deflate(level) => format!("deflate -{level}"),
            Self::Zstd(level) => format!("zstd -{level}"),
            Self::ZstdSmall => "zstd -1, 16 KiB window".to_owned(),
        }
    }

    pub fn link(self, config: &Config, longest: usize) -> Box<dyn Link> {
        match self {
            Self::Ours(level) => Box::new(Ours::new(config.clone().level(level))),
            Self::Lz4(window) => Box::new(Lz4::new(window, longest)),
            Self::Deflate(level) => Box::new(Deflate::new(level)),
            Self::Zstd(level) => Box::new(ZstdStream::new(level)),
            Self::ZstdSmall => Box::new(ZstdStream::small()),
        }
    }
}
