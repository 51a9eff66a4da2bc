//! Who takes part.

use clap::ValueEnum;
use tokio_huffman::{Config, Layout};

use crate::general::{Lz4, ZlibHuffman, Zstd};
use peers::contender::{Blocks, Contender};
use peers::huff0::Huff0;
use peers::links::{Connection, Ours};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Coder {
    Lanes,
    LanesBare,
    Pivot,
    PivotBare,
    Huff0,
    Huff0Repeat,
    #[cfg(feature = "pivco")]
    Pivco,
    Zlib,
    Lz4,
    Zstd,
    ZstdStream,
}

/// Which kernels the vector coders use.
#[derive(Clone)]
pub struct Kernels {
    pub config: Config,
    #[cfg(feature = "pivco")]
    pub avx2_only: bool,
}

impl Coder {
    pub fn label(self) -> &'static str {
        match self {
            Self::Lanes => "Lanes (defaults)",
            Self::LanesBare => "Lanes, no checksum",
            Self::Pivot => "Pivot",
            Self::PivotBare => "Pivot, no checksum",
            Self::Huff0 => "huff0",
            Self::Huff0Repeat => "huff0, table repeat",
            #[cfg(feature = "pivco")]
            Self::Pivco => "OpenZL PivCo",
            Self::Zlib => "zlib-rs Huffman-only",
            Self::Lz4 => "lz4_flex",
            Self::Zstd => "zstd -1",
            Self::ZstdStream => "zstd -1 stream",
        }
    }

    pub fn contender(self, kernels: &Kernels, messages: &[&[u8]]) -> Box<dyn Contender> {
        let config = kernels.config.clone();
        let ours = |config| Connection::boxed(Box::new(Ours::new(config)), messages);
        match self {
            Self::Lanes => ours(config),
            Self::LanesBare => ours(config.checksum(false)),
            Self::Pivot => ours(config.layout(Layout::Pivot)),
            Self::PivotBare => ours(config.layout(Layout::Pivot).checksum(false)),
            Self::Huff0 => Blocks::boxed(Huff0::new(false), messages),
            Self::Huff0Repeat => Blocks::boxed(Huff0::new(true), messages),
            #[cfg(feature = "pivco")]
            Self::Pivco => Blocks::boxed(crate::pivco::PivCo::new(kernels.avx2_only), messages),
            Self::Zlib => Blocks::boxed(ZlibHuffman::new(), messages),
            Self::Lz4 => Blocks::boxed(Lz4, messages),
            Self::Zstd => Blocks::boxed(Zstd::new(false), messages),
            Self::ZstdStream => Blocks::boxed(Zstd::new(true), messages),
        }
    }
}
