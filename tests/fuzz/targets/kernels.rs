//! The fast kernels against the portable ones: on any items, and on the result with any damage.

#![no_main]

use tokio_huffman::internals::{Cpu, with_cpu};
use tokio_huffman_fuzz::support::wire::{Setup, decode, encode};
use tokio_huffman_fuzz::{Item, expand};

libfuzzer_sys::fuzz_target!(|input: (u16, Vec<(u32, u8)>, Vec<Item>)| {
    let (number, damage, items) = input;
    let setup = Setup::of_any_window(number | 2);
    let setup = if number & 512 == 0 { setup } else { setup.priced() };
    let config = setup.config().max_frame_length(200_000);
    let items = expand(&items);
    let configs: Vec<_> = Cpu::available().map(|cpu| with_cpu(config.clone(), cpu)).collect();
    let mut wire = encode(&configs[0], &items);
    assert!(
        configs[1..].iter().all(|config| encode(config, &items) == wire),
        "the encoders disagree"
    );
    for &(position, bits) in &damage {
        let position = position as usize % wire.len();
        wire[position] ^= bits;
    }
    let portable = decode(&configs[0], &wire);
    assert!(
        configs[1..].iter().all(|config| decode(config, &wire) == portable),
        "the decoders disagree"
    );
    assert!(!damage.is_empty() || portable == (items, None));
});
