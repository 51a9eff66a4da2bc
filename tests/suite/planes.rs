//! Arrays of numbers.

use fastrand::Rng;
use tokio::io::AsyncWriteExt;
use tokio_huffman::tree::Tree;
use tokio_huffman::{Config, HuffmanStream, Layout};

use crate::footprint;
use crate::support::data;
use crate::support::wire::{decode, encode};

fn planes() -> Config {
    Config::new().byte_planes(true)
}

/// An optimal code for each plane of each 64 KiB, with 64 bytes for each code.
fn ideal_size(array: &[u8], width: usize) -> f64 {
    let plane_size = |item: &[u8], plane| {
        let bytes: Vec<u8> = item.iter().copied().skip(plane).step_by(width).collect();
        let bits = Tree::from_items(bytes.iter().copied()).encode(&bytes).unwrap().len();
        bytes.len().min(bits / 8 + 64)
    };
    array
        .chunks(65_536)
        .flat_map(|item| (0..width).map(move |plane| plane_size(item, plane)))
        .sum::<usize>() as f64
}

#[test]
fn each_width_is_found_at_any_alignment_and_cut() {
    let rng = &mut Rng::with_seed(160);
    for (width, layout) in
        [2, 4, 8].into_iter().flat_map(|width| [(width, Layout::Lanes), (width, Layout::Pivot)])
    {
        let array = data::array(rng, width, 200_000);
        let ideal = ideal_size(&array, width);
        for (header, cut, allowed) in [
            (0, 65_536, 1.01),
            (3, 65_536, 1.01),
            (0, 20_001, 1.04),
            (5, 4099, 1.04),
            (1, 1 << 20, 1.01),
        ] {
            let bytes = [&b"shape"[..header], &array].concat();
            let items: Vec<&[u8]> = bytes.chunks(cut).collect();
            let wire = encode(&planes().layout(layout), &items);
            assert!(
                wire.len() as f64 <= allowed * ideal,
                "width {width}, cut {cut}: {} for {ideal}",
                wire.len()
            );
            assert!(decode(&Config::new(), &wire).0 == items);
        }
    }
}

#[test]
fn small_signed_numbers_gain() {
    let rng = &mut Rng::with_seed(161);
    let samples: Vec<u8> = (0..30_000).flat_map(|_| rng.i16(-256..256).to_le_bytes()).collect();
    assert!(encode(&planes(), &[&samples]).len() < samples.len() * 58 / 100);
}

#[tokio::test]
async fn an_array_gains_when_a_stream_cuts_it() {
    let array = data::array(&mut Rng::with_seed(162), 4, 300_000);
    let mut stream = HuffmanStream::with_config(Vec::new(), planes());
    for piece in array.chunks(30_001) {
        stream.write_all(piece).await.unwrap();
    }
    assert!(stream.get_ref().len() as f64 <= 1.04 * ideal_size(&array, 4));
    assert!(decode(&Config::new(), stream.get_ref()).0.concat() == array);
}

#[test]
fn other_data_costs_nothing() {
    let rng = &mut Rng::with_seed(163);
    for data in [data::text(rng, 300_000), data::noise(rng, 300_000)] {
        for cut in [100, 4096, 65_536] {
            let items: Vec<&[u8]> = data.chunks(cut).collect();
            assert_eq!(encode(&planes(), &items).len(), encode(&Config::new(), &items).len());
        }
    }
}

#[test]
fn with_a_window_each_block_gets_the_better_of_the_two() {
    let rng = &mut Rng::with_seed(164);
    for item in [
        data::array(rng, 4, 60_000),
        data::array(rng, 4, 3000).repeat(20),
        data::array(rng, 2, 3000),
        data::array(rng, 2, 300).repeat(10),
    ] {
        let size = |config: Config| encode(&config, &[&item]).len();
        let better = size(planes()).min(size(Config::new().window(16 << 10)));
        assert!(size(planes().window(16 << 10)) <= better + better / 100);
    }
}

#[test]
fn an_idle_connection_holds_codes_and_no_scratch_space() {
    let array = data::array(&mut Rng::with_seed(165), 8, 1 << 20);
    let held = footprint::codec(&planes().layout(Layout::Pivot), &[&array]);
    assert!(held < 8 << 10, "{held} bytes");
}

#[test]
fn rising_offsets_get_planes_from_800_bytes_up() {
    let rng = &mut Rng::with_seed(411);
    let offsets = std::iter::successors(Some(0_u32), |offset| Some(offset + rng.u32(..200)));
    let bytes = Vec::from_iter(offsets.take(50_000).flat_map(u32::to_le_bytes));
    let config = Config::new().level(tokio_huffman::Level::Balanced);
    for length in [800, 1000, 1002, 1023] {
        let size = encode(&config, &Vec::from_iter(bytes.chunks(length))).len();
        assert!(size < bytes.len() * 60 / 100, "{size} in writes of {length}");
    }
}
