//! Every cut, every flipped bit, and every dropped, repeated or swapped frame.

use tokio_huffman::{Config, Error};

use crate::support::reference;
use crate::support::samples::{Sample, samples};
use crate::support::wire::{decode, frames};

/// The samples whose frames are chained by checksums, as by default.
fn chained() -> impl Iterator<Item = Sample> {
    samples().into_iter().filter(|sample| sample.setup.checksum && !sample.setup.independent)
}

fn each_flip(wire: &[u8], step: usize, mut check: impl FnMut(usize, &[u8])) {
    let mut damaged = wire.to_vec();
    for bit in (0..8 * wire.len()).step_by(step) {
        damaged[bit / 8] ^= 1 << (bit % 8);
        check(bit, &damaged);
        damaged[bit / 8] = wire[bit / 8];
    }
}

#[test]
fn every_cut_gives_the_whole_frames_before_it() {
    for Sample { name, setup, items } in samples() {
        let config = setup.config();
        let frames = setup.frames(&items);
        let wire = frames.concat();
        let mut start = 0;
        for (index, frame) in frames.iter().enumerate() {
            for offset in 0..frame.len() {
                let expected = (items[..index].to_vec(), (offset > 0).then_some(Error::Truncated));
                assert!(
                    decode(&config, &wire[..start + offset]) == expected,
                    "{name} cut at {}",
                    start + offset
                );
            }
            start += frame.len();
        }
    }
}

#[test]
fn every_flipped_bit_gives_a_prefix_and_an_error() {
    for Sample { name, setup, items } in
        samples().into_iter().filter(|sample| sample.setup.checksum)
    {
        let config = setup.config();
        each_flip(&setup.encode(&items), 1, |bit, damaged| {
            let (delivered, error) = decode(&config, damaged);
            assert!(items.starts_with(&delivered), "{name}: bit {bit} gives wrong data");
            // A flip can be harmless: in the word under a patch, say.
            assert!(
                error.is_some() || delivered.len() == items.len(),
                "{name}: bit {bit} loses data"
            );
        });
    }
}

#[test]
fn without_checksums_flipped_bits_stay_within_the_limits() {
    for Sample { name, mut setup, items } in samples() {
        setup.checksum = false;
        let config = setup.config().max_frame_length(100_000);
        each_flip(&setup.encode(&items), 1, |bit, damaged| {
            assert!(
                decode(&config, damaged).0.iter().all(|item| item.len() <= 100_000),
                "{name}: bit {bit}"
            );
        });
    }
}

#[test]
fn the_reference_decoder_agrees_on_damaged_streams() {
    for Sample { name, mut setup, items } in samples() {
        setup.checksum = false;
        let (config, settings) = (setup.config(), setup.settings());
        let wire = setup.encode(&items);
        each_flip(&wire, (wire.len() / 100) | 1, |bit, damaged| {
            let ((delivered, error), expected) =
                (decode(&config, damaged), reference::decode(damaged, &settings));
            assert!(
                delivered == expected.items && error.is_none() == expected.clean,
                "{name}: bit {bit}: {error:?}"
            );
        });
    }
}

#[test]
fn every_dropped_repeated_or_swapped_frame_is_noticed() {
    for Sample { name, setup, items } in chained() {
        let config = setup.config().require_end_marker(true);
        let frames = setup.frames(&items);
        let check = |change: &dyn Fn(&mut Vec<Vec<u8>>)| {
            let mut changed = frames.clone();
            change(&mut changed);
            let (delivered, error) = decode(&config, &changed.concat());
            assert!(items.starts_with(&delivered) && error.is_some(), "{name}");
        };
        for first in 0..frames.len() {
            check(&|frames| drop(frames.remove(first)));
            for second in first + 1..frames.len() {
                check(&|frames| frames.insert(second, frames[first].clone()));
                check(&|frames| frames.swap(first, second));
            }
        }
    }
}

#[test]
fn a_lost_empty_frame_is_noticed_among_many() {
    let mut frames = frames(&Config::new(), &[""; 1000]);
    frames.remove(500);
    let (delivered, error) = decode(&Config::new(), &frames.concat());
    assert_eq!(delivered.len(), 500);
    assert!(matches!(error, Some(Error::ChecksumMismatch { .. })));
}
