//! Every CPU writes the same bytes, and reads them alike.

use fastrand::Rng;
use tokio_huffman::internals::{Cpu, with_cpu};
use tokio_huffman::{Config, Layout, Preset};

use crate::support::data::{self, Alphabet};
use crate::support::wire::{Setup, decode, encode};
use crate::support::{forge, numbers, reference, samples, size_table};

fn assert_all_agree(config: &Config, items: &[Vec<u8>]) -> Vec<u8> {
    let mut wires =
        Cpu::available().map(|cpu| (cpu, encode(&with_cpu(config.clone(), cpu), items)));
    let (_, portable) = wires.next().unwrap();
    for (cpu, wire) in wires {
        assert!(wire == portable, "{cpu:?} writes other bytes");
    }
    for cpu in Cpu::available() {
        let (decoded, error) = decode(&with_cpu(config.clone(), cpu), &portable);
        assert!(error.is_none() && decoded == items, "{cpu:?} reads other bytes: {error:?}");
    }
    portable
}

/// The saved table also ties other architectures to the one that wrote it.
#[test]
fn every_cpu_gives_the_saved_table_of_sizes() {
    let saved = include_str!("../sizes.txt");
    let inputs = size_table::generated_inputs();
    // The portable kernels are slow under qemu, and every aarch64 CPU has NEON.
    for cpu in Cpu::available().skip(usize::from(cfg!(target_arch = "aarch64"))) {
        let measured = size_table::measure(&inputs, cpu);
        assert!(
            measured.lines().eq(saved.lines()),
            "with {cpu:?}:\n{}\nTo accept this, run `cargo bench --bench sizes -- --write`.",
            size_table::compare(saved, &measured)
        );
    }
}

#[test]
fn a_changed_size_shows_as_better_or_worse() {
    let report =
        size_table::compare("input a b crc\nlog 200 200 01", "input a b crc\nlog 100 203 02");
    assert!(report.starts_with(
        "log, a: 200 to 100, 50.00% better\nlog, b: 200 to 203, 1.50% worse\n1 inputs"
    ));
}

#[test]
fn mixed_traffic_under_mixed_options() {
    let rng = &mut Rng::with_seed(40);
    for number in (0..512).step_by(5) {
        let items = data::repeating_items(rng, 40);
        let setup = Setup::of_any_window(number);
        let setup = if number % 3 == 0 { setup.priced() } else { setup };
        assert_all_agree(&setup.config(), &[&items[..], &items[5..20]].concat());
    }
}

/// Only a long stream of short messages reaches the encoder's short way for steady traffic.
#[test]
fn steady_messages() {
    let rng = &mut Rng::with_seed(46);
    let text = data::text(rng, 3000);
    let message = |_| {
        let len = if rng.u8(..20) == 0 { 497 + data::below(rng, 10) } else { data::below(rng, 90) };
        let mut message = match rng.u8(..30) {
            0 => data::noise(rng, len),
            1 => vec![rng.u8(..); len],
            _ => text[data::below(rng, 2400)..][..len].to_vec(),
        };
        message.iter_mut().step_by(23).skip(1).for_each(|byte| *byte = rng.u8(b'0'..=b'z'));
        message
    };
    let items: Vec<Vec<u8>> = (0..2500).map(message).collect();
    for config in [
        Config::new().window(1024),
        Config::new().window(16 << 10).byte_planes(true),
        Config::new().window(64 << 10).preset(samples::preset()),
        Config::new().window(8 << 10).preset(samples::trained_preset()),
        Config::new().preset(samples::trained_preset()),
        Config::new().window(128 << 10),
    ] {
        assert_all_agree(&config, &items);
    }
}

#[test]
fn every_short_length_with_long_and_short_words() {
    let rng = &mut Rng::with_seed(41);
    // Byte 0 gets one bit, and the bytes from 8 up get eleven or so.
    let sample: Vec<u8> = (0..40).flat_map(|byte| vec![byte; 1 + (4096 >> byte.min(13))]).collect();
    let config = Config::new().preset(Preset::from_samples([sample])).independent_frames(true);
    for long_share in [0, 20, 60] {
        let mut item = |len: usize| {
            (0..len)
                .map(|at| if at / 12 * 37 % 100 < long_share { rng.u8(8..40) } else { rng.u8(..2) })
                .collect()
        };
        let items: Vec<Vec<u8>> = (0..1100).map(&mut item).collect();
        let wire = assert_all_agree(&config, &items);
        assert!(wire.len() < items.concat().len(), "the items were stored");
    }
}

#[test]
fn pivot_at_every_tail_length_and_group_width() {
    let rng = &mut Rng::with_seed(42);
    let config = Config::new().layout(Layout::Pivot);
    for symbols in [2, 3, 4, 8, 16, 32, 64, 128, 129, 130] {
        let items: Vec<Vec<u8>> = (2048..2048 + 65)
            .map(|len| (0..len).map(|_| rng.u8(..symbols).wrapping_mul(7)).collect())
            .collect();
        assert_all_agree(&config, &items);
    }
    for tail in [1, 7, 63, 64, 65, 127] {
        assert_all_agree(&config, &[Alphabet::new(rng).bytes(rng, 16_384 + tail)]);
    }
}

#[test]
fn lanes_that_move_at_very_different_speeds() {
    let rng = &mut Rng::with_seed(43);
    for layout in [Layout::Lanes, Layout::Pivot] {
        for noisy in 0..6 {
            let mut item = vec![b'.'; 60_000];
            item[noisy * 10_000..][..10_000].copy_from_slice(&data::noise(rng, 10_000));
            assert_all_agree(&Config::new().layout(layout), &[item]);
        }
    }
}

#[test]
fn any_plan_decodes_as_the_reference_does() {
    let rng = &mut Rng::with_seed(47);
    let setup = Setup { checksum: false, ..Setup::any(0) };
    let mut accepted = 0;
    for stride in (1..=256).chain([1, 2, 3, 4, 8].repeat(20)) {
        let mut choices = Vec::from_iter((0..stride).map(|_| rng.u8(..36)));
        for column in 1..stride {
            // Carries that face each other would be refused.
            choices[column] -= u8::from(choices[column - 1] % 4 == 3 && choices[column] % 4 == 2);
        }
        let blocks = [(); 2].map(|()| {
            let bytes = Vec::from_iter((0..999).map(|_| rng.u8(..) * u8::from(rng.bool())));
            forge::columns(
                &choices,
                4 * stride + data::below(rng, 40 * stride.min(30)),
                rng.u8(..),
                &bytes,
            )
        });
        let wire = forge::stream_4(1, &blocks.concat());
        let expected = reference::decode(&wire, &setup.settings());
        accepted += usize::from(expected.clean);
        for cpu in Cpu::available() {
            assert!(
                decode(&with_cpu(setup.config(), cpu), &wire).0 == expected.items,
                "{cpu:?} at a stride of {stride}"
            );
        }
    }
    assert!(accepted > 250, "{accepted}");
}

#[test]
fn records_of_every_stride() {
    let rng = &mut Rng::with_seed(48);
    for stride in (1..=40).chain([63, 64, 65, 129, 255, 256]) {
        let widths = [vec![3; stride / 3], vec![1; stride % 3]].concat();
        let records = numbers::drifting(rng, 3000 + 40 * stride, &widths, stride % 2 == 0);
        let items = Vec::from_iter(records.chunks(1000 + 13 * stride).map(Vec::from));
        assert_all_agree(&Config::new().byte_planes(true), &items);
    }
}
