//! The general-purpose compressors. Each keeps its context from one message to the next.

use zlib_rs::{Deflate, DeflateConfig, DeflateFlush, Inflate, InflateFlush, Status, Strategy};
use zstd_safe::zstd_sys::ZSTD_EndDirective;
use zstd_safe::{CCtx, CParameter, DCtx, InBuffer, OutBuffer, ResetDirective};

use peers::contender::BlockCoder;

pub struct Lz4;

impl BlockCoder for Lz4 {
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

/// Level 1: a frame for each message, or one stream that is flushed after each.
pub struct Zstd {
    streaming: bool,
    encoder: CCtx<'static>,
    decoder: DCtx<'static>,
}

impl Zstd {
    pub fn new(streaming: bool) -> Self {
        let mut encoder = CCtx::create();
        encoder.set_parameter(CParameter::CompressionLevel(1)).expect("a valid level");
        Self { streaming, encoder, decoder: DCtx::create() }
    }
}

impl BlockCoder for Zstd {
    const BLOCK: usize = usize::MAX;
    type Mode = ();

    fn reset_encoder(&mut self) {
        self.encoder.reset(ResetDirective::SessionOnly).expect("sessions always reset");
    }

    fn reset_decoder(&mut self) {
        self.decoder.reset(ResetDirective::SessionOnly).expect("sessions always reset");
    }

    fn compress(&mut self, block: &[u8], out: &mut [u8]) -> Option<(usize, ())> {
        if !self.streaming {
            return Some((self.encoder.compress2(out, block).expect("room for the bound"), ()));
        }
        let mut out = OutBuffer::around(out);
        let unflushed = self.encoder.compress_stream2(
            &mut out,
            &mut InBuffer::around(block),
            ZSTD_EndDirective::ZSTD_e_flush,
        );
        assert_eq!(unflushed, Ok(0));
        Some((out.pos(), ()))
    }

    fn decompress(&mut self, packed: &[u8], (): &(), out: &mut [u8]) {
        if !self.streaming {
            self.decoder.decompress(out, packed).expect("a valid frame");
            return;
        }
        let (mut packed, mut out) = (InBuffer::around(packed), OutBuffer::around(out));
        while packed.pos < packed.src.len() || out.pos() < out.capacity() {
            self.decoder.decompress_stream(&mut out, &mut packed).expect("a valid stream");
        }
    }
}
