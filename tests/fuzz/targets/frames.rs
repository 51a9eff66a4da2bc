//! Any bytes as a stream. Checksums are not required, so that damaged blocks reach the kernels.

#![no_main]

use tokio_huffman_fuzz::decode_everywhere;
use tokio_huffman_fuzz::support::samples;
use tokio_huffman_fuzz::support::wire::Setup;

libfuzzer_sys::fuzz_target!(|wire: &[u8]| {
    // Take the other options from the signature, so that the golden files are good seeds.
    let flags = wire.get(2).map_or(0, |byte| byte & 6);
    let is_trained = wire.get(4..8) == Some(&samples::trained_preset().id().to_le_bytes());
    decode_everywhere(&Setup::any(2 | flags << 1 | u8::from(is_trained) << 7), wire);
});
