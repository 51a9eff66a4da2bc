//! Two coders of single blocks.

use zlib_rs::{Deflate, DeflateConfig, DeflateFlush, Inflate, InflateFlush, Status, Strategy};

use super::blocks::BlockCoder;

pub struct Lz4Flex;

impl BlockCoder for Lz4Flex {
    const BLOCK: usize = 4 << 20;
    type Mode = ();

    fn compress(&mut self, block: &[u8], out: &mut [u8]) -> Option<(usize, ())> {
        Some((lz4_flex::block::compress_into(block, out).expect("room for the bound"), ()))
    }

    fn decompress(&mut self, packed: &[u8], (): &(), out: &mut [u8]) {
        lz4_flex::block::decompress_into(packed, out).expect("a valid block");
    }
}

/// Raw deflate with no matching.
pub struct ZlibHuffman(Deflate, Inflate);

impl ZlibHuffman {
    pub fn new() -> Self {
        let config = DeflateConfig {
            strategy: Strategy::HuffmanOnly,
            window_bits: -15,
            ..DeflateConfig::default()
        };
        Self(Deflate::new_with_config(config), Inflate::new(false, 15))
    }
}

impl BlockCoder for ZlibHuffman {
    const BLOCK: usize = usize::MAX;
    type Mode = ();

    fn compress(&mut self, block: &[u8], out: &mut [u8]) -> Option<(usize, ())> {
        self.0.reset();
        assert_eq!(self.0.compress(block, out, DeflateFlush::Finish), Ok(Status::StreamEnd));
        Some((self.0.total_out() as usize, ()))
    }

    fn decompress(&mut self, packed: &[u8], (): &(), out: &mut [u8]) {
        self.1.reset(false);
        assert_eq!(self.1.decompress(packed, out, InflateFlush::Finish), Ok(Status::StreamEnd));
    }
}
