//! Arrays and records of numbers.

use fastrand::Rng;
use tokio::io::AsyncWriteExt;
use tokio_huffman::tree::Tree;
use tokio_huffman::{Config, HuffmanDecoder, HuffmanStream, Layout, Level, MemoryPool};
use tokio_util::codec::Decoder;

use crate::footprint;
use crate::support::numbers::{self, RECORDS, Shape};
use crate::support::wire::{Setup, decode, encode, frames, frames_with_secrets};
use crate::support::{data, kinds, reference};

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
    assert!(held < 20 << 10, "{held} bytes");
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

fn balanced() -> Config {
    Config::new().level(Level::Balanced)
}

fn size(config: &Config, items: &[&[u8]]) -> usize {
    let wire = encode(config, items);
    assert!(decode(config, &wire).0 == items);
    wire.len()
}

#[test]
fn every_stride_is_found_in_either_byte_order_after_any_header() {
    let rng = &mut Rng::with_seed(500);
    for stride in 1..=256 {
        let widths = [vec![4; stride / 4], vec![stride % 4; usize::from(stride % 4 > 0)]].concat();
        let header = data::noise(rng, stride * 7 % 300);
        let bytes =
            [header, numbers::drifting(rng, 40_000 + 400 * stride, &widths, stride % 3 == 0)]
                .concat();
        let size = size(&balanced(), &Vec::from_iter(bytes.chunks(rng.usize(3000..20_000))));
        // Each field of each record takes under three bits.
        let ideal = bytes.len() / stride * widths.len() * 3 / 8;
        assert!(
            size < ideal * 3 / 2 + 1000 + 8 * stride,
            "{size} bytes for {ideal} at a stride of {stride}"
        );
    }
}

#[test]
fn batches_that_each_start_with_a_header_keep_their_plan() {
    let rng = &mut Rng::with_seed(501);
    let records = numbers::drifting(rng, 23 * 20_000, &[8, 4, 2, 8, 1], false);
    let bare = Vec::from_iter(records.chunks(23 * 400));
    let batches = Vec::from_iter(
        bare.iter().map(|batch| [&b"a header, perhaps long"[..rng.usize(..22)], batch].concat()),
    );
    let with_headers = size(&balanced(), &Vec::from_iter(batches.iter().map(Vec::as_slice)));
    assert!(with_headers < size(&balanced(), &bare) * 5 / 4, "{with_headers} bytes");
}

#[test]
fn a_stream_goes_from_one_kind_of_data_to_another() {
    let rng = &mut Rng::with_seed(502);
    let mut parts = Vec::from_iter(RECORDS.iter().map(|Shape(_, make)| make(rng, 600_000)));
    parts.insert(2, kinds::prose(rng, 100_000));
    let writes = Vec::from_iter(parts.iter().map(|part| Vec::from_iter(part.chunks(16_000))));
    let apart: usize = writes.iter().map(|writes| size(&balanced(), writes)).sum();
    let together = size(&balanced(), &writes.concat());
    assert!(together < apart * 6 / 5, "{together} against {apart}");
}

#[test]
fn other_rows_of_the_same_width_are_searched_at_once() {
    let rng = &mut Rng::with_seed(509);
    let records = numbers::drifting(rng, 320_000, &[4; 4], false);
    let rows = numbers::drawn(rng, 16_000, 30, |rng| [vec![7; 4], data::noise(rng, 12)].concat());
    let writes = Vec::from_iter(records.chunks(16_000).chain([&rows[..]]));
    let size = frames(&balanced(), &writes)[20].len();
    assert!(size < 3000, "{size}");
}

#[test]
fn records_that_are_sent_again_cost_next_to_nothing() {
    let records = numbers::drifting(&mut Rng::with_seed(503), 300_000, &[2, 4, 2], false);
    for level in [Level::Balanced, Level::Smallest] {
        let config = Config::new().level(level);
        let once = Vec::from_iter(records.chunks(16_000));
        let twice = [once.clone(), Vec::from_iter(records[77..].chunks(15_000))].concat();
        assert!(size(&config, &twice) < size(&config, &once) * 21 / 20, "at {level}");
    }
}

#[test]
fn columns_serve_with_any_other_option() {
    let rng = &mut Rng::with_seed(504);
    for (number, Shape(name, make)) in (0..512).step_by(13).zip(RECORDS.iter().cycle()) {
        let setup = Setup { byte_planes: true, ..Setup::of_any_window(number) };
        let items = Vec::from_iter(make(rng, 40_000).chunks(13_001).map(Vec::from));
        let wire = encode(
            &setup.config().memory_pool(MemoryPool::new(usize::from(number % 2) << 30)),
            &items,
        );
        assert!(decode(&setup.config(), &wire) == (items.clone(), None));
        let decoded = reference::decode(&wire, &setup.settings());
        assert!(
            decoded.clean && decoded.items == items && decoded.kinds.contains(&reference::COLUMNS),
            "{name} with {setup:?}"
        );
    }
}

#[test]
fn a_secret_is_never_the_row_before() {
    let rng = &mut Rng::with_seed(505);
    let records = numbers::drifting(rng, 9000, &[4, 8, 8], false);
    let [first, secret, last] = [0, 1, 2].map(|part| &records[3000 * part..][..3000]);
    let [right, wrong] = [secret, &data::noise(rng, 3000)].map(|secret| {
        let frame =
            frames_with_secrets(&planes(), &[first, secret, last], |number| number == 1).remove(2);
        frame[..frame.len() - 4].to_vec()
    });
    assert!(right == wrong && right.len() < 600);
}

#[test]
fn a_decoder_holds_under_32_kib_beside_its_window() {
    let rng = &mut Rng::with_seed(506);
    let mut items = Vec::from_iter(RECORDS.iter().rev().map(|Shape(_, make)| make(rng, 60_000)));
    items.extend(data::repeating_items(rng, 60));
    let config = balanced().window(1024);
    let wire =
        [Layout::Lanes, Layout::Pivot].map(|layout| frames(&config.clone().layout(layout), &items));
    let mut decoder = HuffmanDecoder::new();
    let mut held = 0;
    for frame in wire.concat() {
        held += allocation_counter::measure(|| _ = decoder.decode(&mut frame[..].into()).unwrap())
            .bytes_current;
        assert!(held < (32 << 10) + 1024, "{held} bytes");
    }
}
