//! Any bytes as a saved preset, and as the sample for one.

#![no_main]

use tokio_huffman::{Config, Error, Preset};
use tokio_huffman_fuzz::support::wire::{decode, encode};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut saved = [&[0x8e, 0x50], input].concat();
    // Mend the id, so that every valid description becomes a preset.
    if let Err(Error::ChecksumMismatch { computed, .. }) = Preset::from_bytes(&saved) {
        let id = saved.len() - 4;
        saved[id..].copy_from_slice(&computed.to_le_bytes());
    }
    let loaded = [Preset::from_bytes(input), Preset::from_bytes(&saved)];
    for preset in loaded.into_iter().flatten().chain([Preset::from_samples([input])]) {
        assert_eq!(Preset::from_bytes(&preset.to_bytes()).as_ref(), Ok(&preset));
        let (config, items) = (Config::new().preset(preset), vec![input.to_vec(), input.repeat(9)]);
        assert!(decode(&config, &encode(&config, &items)) == (items, None));
    }
});
