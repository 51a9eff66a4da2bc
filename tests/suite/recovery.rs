//! Going on after damage.

use std::io::{self, BufRead};

use allocation_counter::measure;
use bytes::BytesMut;
use fastrand::Rng;
use futures::executor::block_on;
use futures::{StreamExt, stream};
use tokio::io::AsyncBufReadExt;
use tokio_huffman::{
    Config, HuffmanDecoder, HuffmanReader, Level, Stats, blocking, chunks, compress,
};
use tokio_util::codec::Decoder;

use crate::support::wire::{Setup, encode, frames};
use crate::support::{data, forge};

#[derive(Debug, Default, PartialEq)]
struct Salvage {
    items: Vec<Vec<u8>>,
    /// The wire bytes and the items before each fault.
    faults: Vec<[u64; 2]>,
    skipped: u64,
}

impl Salvage {
    /// `step` gives the next item, and recovers after an error. Its stats are from before that.
    fn of(mut step: impl FnMut() -> (io::Result<Option<Vec<u8>>>, Stats)) -> Self {
        let mut salvage = Self::default();
        loop {
            match step() {
                (Ok(Some(item)), _) => salvage.items.push(item),
                (Ok(None), stats) => return Self { skipped: stats.skipped_bytes, ..salvage },
                (Err(_), stats) => salvage.faults.push([stats.wire_bytes, stats.frames]),
            }
        }
    }
}

fn by_decoder(config: &Config, wire: &[u8], piece: usize) -> Salvage {
    let mut decoder = HuffmanDecoder::with_config(config.clone().require_end_marker(true));
    let mut pieces = wire.chunks(piece);
    let mut buffer = BytesMut::new();
    Salvage::of(|| {
        let next = loop {
            match (decoder.decode(&mut buffer), pieces.len()) {
                (Ok(None), 0) => break decoder.decode_eof(&mut buffer),
                (Ok(None), _) => buffer.extend_from_slice(pieces.next().unwrap()),
                (next, _) => break next,
            }
        };
        let stats = decoder.stats();
        (next.inspect_err(|_| decoder.recover(&mut buffer)).map(|item| item.map(Vec::from)), stats)
    })
}

/// What every type that only reads makes of `wire`, which must have no empty item.
fn salvage(config: &Config, wire: &[u8]) -> Salvage {
    macro_rules! by_reader {
        ($reader:expr, $wait:expr) => {{
            let mut reader = $reader;
            Salvage::of(|| {
                let next = $wait(reader.fill_buf()).map(<[u8]>::to_vec);
                let stats = reader.stats();
                match &next {
                    Ok(item) => reader.consume(item.len()),
                    Err(_) => reader.recover(),
                }
                (next.map(|item| Some(item).filter(|item| !item.is_empty())), stats)
            })
        }};
    }
    let expected = by_decoder(config, wire, usize::MAX);
    assert!(by_decoder(config, wire, 7) == expected);
    assert!(
        by_reader!(
            blocking::Reader::with_config(io::BufReader::new(wire), config.clone()),
            std::convert::identity
        ) == expected
    );
    assert!(
        by_reader!(
            HuffmanReader::with_config(tokio::io::BufReader::new(wire), config.clone()),
            block_on
        ) == expected
    );
    // Such a stream panics if it is polled after its end.
    let source = stream::unfold(wire.chunks(100), async |mut rest| {
        Some((io::Result::Ok(rest.next()?), rest))
    });
    let mut body = chunks::decompress(Box::pin(source), config.clone());
    let by_chunks = Salvage::of(|| {
        let next = block_on(body.next()).transpose();
        let stats = body.stats();
        (next.inspect_err(|_| body.recover()).map(|item| item.map(Vec::from)), stats)
    });
    assert!(by_chunks == expected);
    expected
}

fn balanced() -> Config {
    Config::new().level(Level::Balanced)
}

fn lines(rng: &mut Rng, count: usize) -> Vec<Vec<u8>> {
    (0..count).map(|_| data::log_line(rng)).collect()
}

#[test]
fn a_flipped_bit_anywhere_costs_only_the_rest_of_its_stream() {
    let rng = &mut Rng::with_seed(522);
    let items = [(); 3].map(|()| lines(rng, 4));
    let streams = items.each_ref().map(|items| frames(&balanced(), items));
    let [first, _, last] = streams.each_ref().map(|frames| frames.concat().len());
    let wire = streams.concat().concat();
    let mut start = first;
    for (number, frame) in streams[1].iter().enumerate() {
        for bit in 8 * start..8 * (start + frame.len()) {
            let mut damaged = wire.clone();
            damaged[bit / 8] ^= 1 << (bit % 8);
            let expected = Salvage {
                items: [&items[0][..], &items[1][..number], &items[2]].concat(),
                faults: vec![[start as u64, 4 + number as u64]],
                skipped: (wire.len() - last - start) as u64,
            };
            assert_eq!(salvage(&balanced(), &damaged), expected, "bit {bit}");
        }
        start += frame.len();
    }
}

#[test]
fn a_frame_torn_anywhere_loses_nothing_that_was_appended() {
    let rng = &mut Rng::with_seed(523);
    let long = [data::text(rng, 150_000), data::noise(rng, 70_000)];
    for (items, step) in [(lines(rng, 2), 1), (long.to_vec(), 9001)] {
        let frames = frames(&balanced(), &items);
        for cut in (0..frames[1].len() - 1).step_by(step) {
            // The second start is torn too, in its first frame.
            let torn = [&frames[1][..cut], &frames[0][..frames[0].len() / 2]].concat();
            let wire = [&frames[0][..], &torn, &frames.concat()].concat();
            let salvage = salvage(&balanced(), &wire);
            assert!(salvage.items == [&items[..1], &items].concat(), "cut at {cut}");
            assert_eq!(salvage.faults, [[frames[0].len() as u64, 1]]);
            assert_eq!(salvage.skipped, torn.len() as u64);
        }
    }
}

#[test]
fn a_tail_of_zeros_is_one_fault_and_takes_no_memory() {
    let items = lines(&mut Rng::with_seed(524), 3);
    let whole = frames(&balanced(), &items)[..3].concat();
    let wire = [&whole[..], &[0; 3 << 20]].concat();
    let expected = Salvage { items, faults: vec![[whole.len() as u64, 3]], skipped: 3 << 20 };
    assert_eq!(salvage(&balanced(), &wire), expected);
    assert!(measure(|| drop(by_decoder(&balanced(), &wire, 4096))).bytes_max < 64 << 10);
}

#[test]
fn whatever_the_damage_only_sent_items_come_and_the_last_stream_does() {
    let rng = &mut Rng::with_seed(525);
    for number in 0..256 {
        let config =
            Setup::of_any_window(2 * number + u16::from(rng.bool())).config().checksum(true);
        let mut items = data::repeating_items(rng, 6);
        items.retain(|item| !item.is_empty());
        let mut wire = encode(&config, &items).repeat(2);
        for _ in 0..3 {
            let at = rng.usize(..wire.len());
            let junk = data::below(rng, 20);
            wire.splice(at..wire.len().min(at + rng.usize(..3)), data::noise(rng, junk));
        }
        wire.extend(encode(&config, &items));
        let salvaged = by_decoder(&config, &wire, 1000).items;
        assert!(
            salvaged.iter().all(|item| items.contains(item)) && salvaged.ends_with(&items),
            "setup {number}"
        );
    }
}

#[test]
fn a_stream_without_checksums_is_never_taken_on_trust() {
    let config = Config::new().checksum(false);
    let wire = [&b"junk"[..], &encode(&config, &["unchecked"]), &compress(b"checked")].concat();
    assert_eq!(salvage(&config, &wire).items, [b"checked"]);
}

#[test]
fn a_stream_that_is_still_being_written_is_found_once_it_has_come() {
    let wire = [&b"junk"[..], &compress(b"later")].concat();
    let mut decoder = HuffmanDecoder::new();
    let mut buffer = BytesMut::from(&wire[..10]);
    decoder.decode(&mut buffer).unwrap_err();
    decoder.recover(&mut buffer);
    assert_eq!(decoder.decode_eof(&mut buffer).unwrap(), None);
    buffer.extend_from_slice(&wire[10..]);
    assert_eq!(decoder.decode(&mut buffer).unwrap().unwrap(), "later");
}

/// Thousands of long frames share their blocks, as each starts with a stored block that holds the later heads.
#[test]
fn long_frames_that_overlap_cost_bounded_work_for_each_byte() {
    let runs = forge::run(1 << 16).repeat(126);
    for opening in [vec![0x8e, 0x48, 0x21], frames(&Config::new(), &["good"]).remove(0)] {
        let mut heads = vec![0];
        while heads.len() < 60_000 {
            let blocks = [forge::head(0, heads.len() as u64), heads.clone(), runs.clone()].concat();
            let frame = forge::long(heads.len() as u64 + (126 << 16), &blocks);
            heads = [&opening, &frame[..frame.len() - runs.len()]].concat();
        }
        let wire = [heads, runs.clone(), vec![0; 4], compress(b"end")].concat();
        let mut items = Vec::new();
        // Each frame that is tried allocates its length.
        let tried =
            measure(|| items = by_decoder(&Config::new(), &wire, 1 << 20).items).bytes_total;
        assert!(tried < (16 << 10) * wire.len() as u64 + (20 << 23), "{tried} bytes");
        assert!(opening.len() > 3 || items == [b"end"]);
    }
}
