//! Any samples and any size give a preset that saves, loads and carries those samples.

#![no_main]

use tokio_huffman::{Config, Preset};
use tokio_huffman_fuzz::support::wire::{decode, encode};
use tokio_huffman_fuzz::{Item, expand};

libfuzzer_sys::fuzz_target!(|input: (u32, bool, u16, Vec<Item>)| {
    let (size, independent, window, samples) = input;
    let (size, samples) = (size as usize % 70_000, expand(&samples));
    let preset = Preset::train(&samples, size);
    let saved = preset.to_bytes();
    assert!(saved.len() < size + 1024);
    let config = Config::new().independent_frames(independent).window(window.into());
    let config = if window % 4 == 1 { config.window(128 << 10) } else { config };
    let wire = encode(&config.clone().preset(preset), &samples);
    assert!(decode(&config.preset(Preset::from_bytes(&saved).unwrap()), &wire) == (samples, None));
});
