//! Codes that both ends know beforehand.

use fastrand::Rng;
use tokio_huffman::{Config, Error, Preset};

use crate::support::wire::{decode, encode, frames};
use crate::support::{data, samples};

#[test]
fn the_first_message_and_a_lone_frame_compress() {
    let line = data::text(&mut Rng::with_seed(70), 80);
    for config in [Config::new(), Config::new().independent_frames(true)] {
        assert!(frames(&config, &[&line])[0].len() > 80);
        assert!(frames(&config.preset(samples::preset()), &[&line])[0].len() < 68);
    }
}

#[test]
fn bytes_that_the_sample_lacked_still_work() {
    let rng = &mut Rng::with_seed(71);
    let items = [
        [data::log_line(rng), "é\0".into()].concat(),
        (0..=255).collect(),
        b"\xf0\xf1".repeat(200),
    ];
    for preset in [samples::preset(), Preset::from_samples([""; 0]), Preset::from_samples(["a"])] {
        let config = Config::new().preset(preset).independent_frames(true);
        assert_eq!(decode(&config, &encode(&config, &items)), (items.to_vec(), None));
        assert!(frames(&config, &items)[2].len() < 100, "a code of its own pays here");
    }
}

#[test]
fn a_missing_or_different_preset_is_named() {
    let (ours, theirs) = (samples::preset(), Preset::from_samples(["something else"]));
    let ids = [ours.id(), theirs.id()];
    for config in [Config::new(), Config::new().checksum(false)] {
        let wire = encode(&config.clone().preset(ours.clone()), &["item"]);
        let [missing, different] =
            [config.clone(), config.preset(theirs.clone())].map(|config| decode(&config, &wire));
        assert!(missing.0.is_empty() && different.0.is_empty());
        assert_matches!(missing.1, Some(Error::PresetMissing { sender, .. }) if sender == ours.id());
        assert_matches!(different.1, Some(Error::PresetMismatch { sender, receiver, .. }) if [sender, receiver] == ids);
    }
}

#[test]
fn a_decoder_with_a_preset_reads_streams_without_one() {
    let items = data::mixed_items(&mut Rng::with_seed(72), 20);
    assert!(
        decode(&Config::new().preset(samples::preset()), &encode(&Config::new(), &items))
            == (items, None)
    );
}

#[test]
fn a_saved_preset_loads_and_any_damage_is_refused() {
    let saved = samples::preset().to_bytes();
    assert_eq!(Preset::from_bytes(&saved), Ok(samples::preset()));
    assert!(Preset::from_bytes(&[&saved[..], &[0]].concat()).is_err());
    for bit in 0..8 * saved.len() {
        let mut damaged = saved.clone();
        damaged[bit / 8] ^= 1 << (bit % 8);
        assert!(
            Preset::from_bytes(&damaged).is_err() && Preset::from_bytes(&saved[..bit / 8]).is_err()
        );
    }
}
