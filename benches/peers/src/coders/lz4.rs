//! liblz4 with linked blocks, in the ring buffers that its manual describes.

use std::ffi::{c_int, c_void};

use bytes::BytesMut;
use lz4_sys as _;

use super::link::{Link, put_frame, take_frame};

unsafe extern "C" {
    safe fn LZ4_createStream() -> *mut c_void;
    safe fn LZ4_createStreamDecode() -> *mut c_void;
    fn LZ4_freeStream(stream: *mut c_void) -> c_int;
    fn LZ4_freeStreamDecode(stream: *mut c_void) -> c_int;
    fn LZ4_resetStream(stream: *mut c_void);
    fn LZ4_setStreamDecode(stream: *mut c_void, dictionary: *const u8, len: c_int) -> c_int;
    fn LZ4_compress_fast_continue(
        stream: *mut c_void,
        src: *const u8,
        dst: *mut u8,
        len: c_int,
        room: c_int,
        acceleration: c_int,
    ) -> c_int;
    fn LZ4_decompress_safe_continue(
        stream: *mut c_void,
        src: *const u8,
        dst: *mut u8,
        len: c_int,
        room: c_int,
    ) -> c_int;
}

pub struct Lz4 {
    encoder: *mut c_void,
    decoder: *mut c_void,
    sent: Ring,
    received: Ring,
}

/// Goes back to its start when the longest message might not fit.
struct Ring {
    bytes: Vec<u8>,
    offset: usize,
    longest: usize,
}

impl Ring {
    fn next(&mut self) -> &mut [u8] {
        if self.offset + self.longest > self.bytes.len() {
            self.offset = 0;
        }
        &mut self.bytes[self.offset..][..self.longest]
    }
}

impl Lz4 {
    pub fn new(window: usize, longest: usize) -> Self {
        // liblz4 gives wrong bytes if one message overwrites all that the ring held before it.
        let window = window.max(longest);
        let ring = |len| Ring { bytes: vec![0; len], offset: 0, longest };
        Self {
            encoder: LZ4_createStream(),
            decoder: LZ4_createStreamDecode(),
            sent: ring(window + longest),
            received: ring(window + 2 * longest + 64),
        }
    }
}

impl Link for Lz4 {
    fn reset_sender(&mut self) {
        // SAFETY: the stream is live.
        unsafe { LZ4_resetStream(self.encoder) };
        self.sent.offset = 0;
    }

    fn reset_receiver(&mut self) {
        // SAFETY: the stream is live, and an empty dictionary is not read.
        unsafe { LZ4_setStreamDecode(self.decoder, std::ptr::null(), 0) };
        self.received.offset = 0;
    }

    fn send(&mut self, message: &[u8], scratch: &mut [u8], wire: &mut BytesMut) {
        let place = &mut self.sent.next()[..message.len()];
        place.copy_from_slice(message);
        // SAFETY: the buffers have the lengths given, and the ring lives as long as the stream.
        let size = unsafe {
            LZ4_compress_fast_continue(
                self.encoder,
                place.as_ptr(),
                scratch.as_mut_ptr(),
                place.len() as c_int,
                scratch.len() as c_int,
                1,
            )
        };
        self.sent.offset += message.len();
        put_frame(&scratch[..size as usize], wire);
    }

    fn receive(&mut self, wire: &mut BytesMut, _: &mut [u8]) -> BytesMut {
        let place = self.received.next();
        let item = take_frame(wire, |packed| {
            // SAFETY: the buffers have the lengths given, and the ring lives as long as the stream.
            let length = unsafe {
                LZ4_decompress_safe_continue(
                    self.decoder,
                    packed.as_ptr(),
                    place.as_mut_ptr(),
                    packed.len() as c_int,
                    place.len() as c_int,
                )
            };
            place[..usize::try_from(length).expect("a valid block")].into()
        });
        self.received.offset += item.len();
        item
    }
}

impl Drop for Lz4 {
    fn drop(&mut self) {
        // SAFETY: the streams are live, and not used again.
        unsafe { (LZ4_freeStream(self.encoder), LZ4_freeStreamDecode(self.decoder)) };
    }
}
