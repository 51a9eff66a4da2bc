//! Calls every way of decoding, with options and bytes that the compiler cannot know.
//!
//! `.ci/safe-decode` builds this, and looks at which source files its code comes from.

use std::hint::black_box;
use std::io::{Cursor, Read};
use std::pin::{Pin, pin};
use std::task::{Context, Poll, Waker};

use bytes::BytesMut;
use futures_core::Stream;
use tokio::io::{AsyncBufRead, AsyncRead, ReadBuf};
use tokio_huffman::{Config, HuffmanDecoder, HuffmanReader, blocking, chunks};
use tokio_util::codec::Decoder;

struct OpaqueInput;

impl Stream for OpaqueInput {
    type Item = std::io::Result<&'static [u8]>;

    fn poll_next(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        black_box(Poll::Pending)
    }
}

fn main() {
    let config = || black_box(Config::new());
    let wire = black_box(&[0_u8; 0][..]);
    let cx = &mut Context::from_waker(Waker::noop());

    let _ = black_box(tokio_huffman::decompress(wire, black_box(0)));
    let _ = black_box(tokio_huffman::decompress_with(wire, black_box(0), config()));
    let mut decoder = black_box(HuffmanDecoder::with_config(config())).clone();
    let _ = black_box(decoder.decode_eof(&mut BytesMut::from(wire)));

    let mut reader = pin!(black_box(HuffmanReader::with_config(Cursor::new(wire), config())));
    let _ = black_box(reader.as_mut().poll_read(cx, &mut ReadBuf::new(black_box(&mut []))));
    let _ = black_box(reader.poll_fill_buf(cx));
    let _ = black_box(blocking::Reader::with_config(wire, config()).read(black_box(&mut [])));
    let _ = black_box(pin!(chunks::decompress(OpaqueInput, config())).poll_next(cx));
}
