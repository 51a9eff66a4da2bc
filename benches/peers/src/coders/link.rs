//! Coders as a connection would use them: each message is framed on a wire, and comes out of the
//! far end as an owned item.

use bytes::{Buf, BufMut, BytesMut};
use tokio_huffman::{Config, HuffmanDecoder, HuffmanEncoder};
use tokio_util::codec::{Decoder, Encoder};

use crate::harness::measure::Contender;

/// Both ends of one direction. `scratch` holds any message, packed or not. All links share it, as
/// the connections of a well-made server would.
pub trait Link {
    /// Starts a new stream at the sending end. Allocations may be kept.
    fn reset_sender(&mut self) {}
    fn reset_receiver(&mut self) {}
    fn send(&mut self, message: &[u8], scratch: &mut [u8], wire: &mut BytesMut);
    fn receive(&mut self, wire: &mut BytesMut, scratch: &mut [u8]) -> BytesMut;
}

pub fn scratch_for(messages: &[&[u8]]) -> Vec<u8> {
    vec![0; 3 * longest(messages) + 1024]
}

pub fn longest(messages: &[&[u8]]) -> usize {
    messages.iter().map(|message| message.len()).max().unwrap_or(0)
}

/// One link that carries all messages, and starts anew after every `count` of them.
pub struct Connection {
    link: Box<dyn Link>,
    count: usize,
    scratch: Vec<u8>,
    sent: BytesMut,
    received: BytesMut,
}

impl Connection {
    pub fn new(link: Box<dyn Link>, messages: &[&[u8]], count: usize) -> Self {
        let scratch = scratch_for(messages);
        Self { link, count, scratch, sent: BytesMut::new(), received: BytesMut::new() }
    }
}

impl Contender for Connection {
    fn prepare(&mut self) {
        self.link.reset_sender();
        self.sent.clear();
    }

    fn encode(&mut self, messages: &[&[u8]]) -> usize {
        for (number, messages) in messages.chunks(self.count).enumerate() {
            if number > 0 {
                self.link.reset_sender();
            }
            messages
                .iter()
                .for_each(|item| self.link.send(item, &mut self.scratch, &mut self.sent));
        }
        self.sent.len()
    }

    fn deliver(&mut self) {
        self.link.reset_receiver();
        self.received.extend_from_slice(&self.sent);
    }

    fn decode(&mut self, sink: &mut dyn FnMut(&[u8])) {
        let mut left = self.count;
        while !self.received.is_empty() {
            if left == 0 {
                self.link.reset_receiver();
                left = self.count;
            }
            left -= 1;
            sink(&self.link.receive(&mut self.received, &mut self.scratch));
        }
    }
}

/// No compression.
pub struct Plain;

impl Link for Plain {
    fn send(&mut self, message: &[u8], _: &mut [u8], wire: &mut BytesMut) {
        put_frame(message, wire);
    }

    fn receive(&mut self, wire: &mut BytesMut, _: &mut [u8]) -> BytesMut {
        take_frame(wire, |message| message.into())
    }
}

/// tokio-huffman, through its public `Encoder` and `Decoder`.
pub struct Ours {
    encoder: HuffmanEncoder,
    decoder: HuffmanDecoder,
    config: Config,
}

impl Ours {
    pub fn new(config: Config) -> Self {
        Self {
            encoder: HuffmanEncoder::with_config(config.clone()),
            decoder: HuffmanDecoder::with_config(config.clone()),
            config,
        }
    }
}

impl Link for Ours {
    fn reset_sender(&mut self) {
        self.encoder = HuffmanEncoder::with_config(self.config.clone());
    }

    fn reset_receiver(&mut self) {
        self.decoder = HuffmanDecoder::with_config(self.config.clone());
    }

    fn send(&mut self, message: &[u8], _: &mut [u8], wire: &mut BytesMut) {
        self.encoder.encode(message, wire).expect("within the limit");
    }

    fn receive(&mut self, wire: &mut BytesMut, _: &mut [u8]) -> BytesMut {
        self.decoder.decode(wire).expect("a valid stream").expect("a whole frame")
    }
}

/// Appends `packed` after its length, as a varint.
#[inline]
pub fn put_frame(packed: &[u8], wire: &mut BytesMut) {
    let mut length = packed.len();
    while length >= 128 {
        wire.put_u8(length as u8 | 128);
        length >>= 7;
    }
    wire.extend_from_slice(&[length as u8]);
    wire.extend_from_slice(packed);
}

/// Takes a frame off `wire`, and returns what `unpack` makes of it.
#[inline]
pub fn take_frame(wire: &mut BytesMut, unpack: impl FnOnce(&[u8]) -> BytesMut) -> BytesMut {
    let digits = 1 + wire.iter().position(|&byte| byte < 128).expect("a length");
    let length =
        wire[..digits].iter().rev().fold(0, |length, byte| length << 7 | usize::from(byte & 127));
    let item = unpack(&wire[digits..digits + length]);
    wire.advance(digits + length);
    item
}
