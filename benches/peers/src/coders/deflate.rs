//! zlib-rs as WebSocket's permessage-deflate uses it: a raw stream with a 32 KiB window, and after
//! each message a sync flush whose four fixed bytes are not sent.

use bytes::BytesMut;
use zlib_rs::{DeflateFlush, Inflate, InflateFlush};

use super::link::{Link, put_frame, take_frame};

const FLUSH_TAIL: [u8; 4] = [0, 0, 0xff, 0xff];

pub struct Deflate(zlib_rs::Deflate, Inflate);

impl Deflate {
    pub fn new(level: i32) -> Self {
        Self(zlib_rs::Deflate::new(level, false, 15), Inflate::new(false, 15))
    }
}

impl Link for Deflate {
    fn reset_sender(&mut self) {
        self.0.reset();
    }

    fn reset_receiver(&mut self) {
        self.1.reset(false);
    }

    fn send(&mut self, message: &[u8], scratch: &mut [u8], wire: &mut BytesMut) {
        let before = self.0.total_out();
        self.0.compress(message, scratch, DeflateFlush::SyncFlush).expect("a valid state");
        let packed = &scratch[..(self.0.total_out() - before) as usize];
        // zlib writes nothing for an empty message. The protocol has an empty block for it.
        put_frame(packed.strip_suffix(&FLUSH_TAIL).unwrap_or(&[0]), wire);
    }

    fn receive(&mut self, wire: &mut BytesMut, scratch: &mut [u8]) -> BytesMut {
        take_frame(wire, |packed| {
            // A copy and one call are quicker than a second call for the tail.
            let (input, output) = scratch.split_at_mut(packed.len() + FLUSH_TAIL.len());
            input[..packed.len()].copy_from_slice(packed);
            input[packed.len()..].copy_from_slice(&FLUSH_TAIL);
            let before = self.1.total_out();
            self.1.decompress(input, output, InflateFlush::SyncFlush).expect("a valid stream");
            output[..(self.1.total_out() - before) as usize].into()
        })
    }
}
