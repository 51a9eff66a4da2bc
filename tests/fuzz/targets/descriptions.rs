//! Any bytes as a code description and the payload after it, in a well-formed head.

#![no_main]

use tokio_huffman_fuzz::decode_everywhere;
use tokio_huffman_fuzz::support::forge::{coded, stream};
use tokio_huffman_fuzz::support::wire::Setup;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    if let [flags, low, high, body @ ..] = input {
        let length = 1 + usize::from(u16::from_le_bytes([*low, *high])) % (8 * body.len() + 1);
        decode_everywhere(&Setup::any(2), &stream(&coded(10 | flags & 5, length as u64, &[body])));
    }
});
