//! Trained presets, and receivers that accept several.

use fastrand::Rng;
use tokio_huffman::{Config, Error, Preset};

use crate::footprint;
use crate::support::wire::{decode, encode, frames};
use crate::support::{data, samples};

/// Messages of twenty kinds, each with long fixed text and a number.
fn messages(seed: u64, count: usize) -> Vec<Vec<u8>> {
    let (kinds, rng) = (&mut Rng::with_seed(180), &mut Rng::with_seed(seed));
    let kinds: Vec<String> =
        (0..20).map(|_| (0..90).map(|_| kinds.alphanumeric()).collect()).collect();
    let message = |_| format!("{} {}\n", kinds[data::below(rng, 20)], rng.u16(..)).into_bytes();
    (0..count).map(message).collect()
}

#[test]
fn lone_frames_and_the_start_of_a_stream_copy_from_the_dictionary() {
    let (preset, sent) = (Preset::train(messages(1, 500), 4096), messages(2, 20));
    let config = Config::new().preset(preset);
    for config in [config.clone().independent_frames(true), config.clone().window(1024), config] {
        let frames = frames(&config, &sent);
        assert!(frames.iter().all(|frame| frame.len() < 30), "{config:?}");
        assert_eq!(decode(&config, &frames.concat()), (sent.clone(), None));
    }
}

#[test]
fn a_small_dictionary_takes_the_commonest_content() {
    let rng = &mut Rng::with_seed(181);
    let [common, rare] = [(); 2].map(|()| data::noise(rng, 100));
    let samples = (0..200).map(|number| match number % 20 {
        0..10 => data::noise(rng, 100),
        10 => rare.clone(),
        _ => common.clone(),
    });
    let config = Config::new().independent_frames(true).preset(Preset::train(samples, 100));
    let frames = frames(&config, &[common, rare]);
    assert!(frames[0].len() < 20 && frames[1].len() > 100);
}

#[test]
fn any_samples_and_any_size_give_a_working_preset() {
    let rng = &mut Rng::with_seed(182);
    let line = data::log_line(rng);
    let sets = [
        vec![],
        vec![vec![]; 3],
        vec![line.clone()],
        vec![line; 1000],
        vec![vec![0; 100_000]],
        (0..100).map(|_| data::noise(rng, 200)).collect(),
        vec![data::noise(rng, 80_000); 2],
    ];
    for (samples, size) in
        sets.iter().flat_map(|set| [0, 1, 7, 1000, usize::MAX].map(|size| (set, size)))
    {
        let preset = Preset::train(samples, size);
        let saved = preset.to_bytes();
        assert!(saved.len() < size.min(65_536) + 1024);
        assert_eq!(saved, Preset::train(samples, size).to_bytes());
        let items = [&samples[..samples.len().min(2)], &data::repeating_items(rng, 6)].concat();
        let wire = encode(&Config::new().preset(preset), &items);
        assert!(
            decode(&Config::new().preset(Preset::from_bytes(&saved).unwrap()), &wire)
                == (items, None)
        );
    }
}

#[test]
fn a_cut_damaged_or_oversized_preset_is_refused() {
    let preset = Preset::train(messages(1, 100), 200);
    let saved = preset.to_bytes();
    assert_eq!((saved[2], Preset::from_bytes(&saved)), (2, Ok(preset)));
    assert!(Preset::from_bytes(&[&saved[..], &[0]].concat()).is_err());
    assert_eq!(Preset::from_bytes(&saved[..saved.len() - 20]), Err(Error::Truncated));
    for bit in 0..8 * saved.len() {
        let mut damaged = saved.clone();
        damaged[bit / 8] ^= 1 << (bit % 8);
        assert!(
            Preset::from_bytes(&damaged).is_err() && Preset::from_bytes(&saved[..bit / 8]).is_err()
        );
    }
    let empty = Preset::train([""; 0], 0).to_bytes();
    let oversized = [&empty[..empty.len() - 5], &[0x81, 0x80, 0x04], &[0; 65_541]].concat();
    assert_matches!(Preset::from_bytes(&oversized), Err(Error::Malformed { reason, .. }) if reason.contains("dictionary"));
}

#[test]
fn a_receiver_picks_its_preset_by_the_id() {
    let presets =
        [samples::preset(), samples::trained_preset(), Preset::train(messages(1, 100), 500)];
    let items = [messages(3, 2), vec![data::log_line(&mut Rng::with_seed(183))]].concat();
    for independent in [false, true] {
        let plain = Config::new().independent_frames(independent);
        let sent = |preset: &Preset| encode(&plain.clone().preset(preset.clone()), &items);
        let wire: Vec<u8> =
            [0, 1, 2, 1, 0].into_iter().flat_map(|number| sent(&presets[number])).collect();
        let two = plain.clone().accept_preset(presets[0].clone()).accept_preset(presets[1].clone());
        assert_eq!(
            decode(&two.clone().preset(presets[2].clone()), &wire),
            ([&items[..]; 5].concat(), None)
        );

        let (delivered, error) = decode(&two, &wire);
        assert_eq!(delivered.len(), 2 * items.len());
        assert!(
            error.unwrap().to_string().contains(&format!("needs preset {:08x}", presets[2].id()))
        );
        assert_eq!(encode(&two, &items), encode(&plain, &items), "it sends with none of them");
    }
}

#[test]
fn connections_share_the_dictionary_and_its_tables() {
    let config =
        Config::new().independent_frames(true).preset(Preset::train(messages(1, 500), 64 << 10));
    let rng = &mut Rng::with_seed(184);
    for (items, allowed) in [
        (messages(2, 200), 2 << 10),
        ((0..200).map(|len| data::text(rng, 20 * len)).collect(), 24 << 10),
    ] {
        let held = footprint::codec(&config, &items.iter().map(Vec::as_slice).collect::<Vec<_>>());
        assert!(held <= allowed, "{held} bytes");
    }
}

#[test]
fn samples_that_share_nothing_still_fill_the_dictionary() {
    let rng = &mut Rng::with_seed(185);
    let codes = Preset::train([""; 0], 0).to_bytes().len();
    for samples in [
        vec![data::text(rng, 2000)],
        vec![data::noise(rng, 2000)],
        (0..40).map(|_| data::noise(rng, 50)).collect(),
    ] {
        let preset = Preset::train(&samples, 1024);
        assert!(preset.to_bytes().len() > codes + 900);
        let config = Config::new().independent_frames(true).preset(preset);
        let all = samples.concat();
        assert!(
            frames(&config, &[&all])[0].len() < frames(&Config::new(), &[&all])[0].len() * 2 / 3
        );
    }
}
