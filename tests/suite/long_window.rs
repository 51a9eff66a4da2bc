//! Windows from 128 KiB up, and a receiver's limit on windows.

use std::io::ErrorKind;

use bytes::{Bytes, BytesMut};
use fastrand::Rng;
use futures::{SinkExt, TryStreamExt};
use tokio_huffman::{Config, HuffmanCodec, HuffmanDecoder, decompress};
use tokio_util::codec::{Decoder, Framed};

use crate::footprint;
use crate::support::data::{self, below};
use crate::support::forge::{head, run, stream_3};
use crate::support::transport::tcp_pair;
use crate::support::wire::{decode, encode, frames, frames_with_secrets};
use crate::support::{bounded, samples};

fn long(window: usize) -> Config {
    Config::new().window(window)
}

/// The size of each item's frame, once the round trip has been checked.
fn sizes(config: &Config, items: &[Vec<u8>]) -> Vec<usize> {
    let frames = frames(config, items);
    assert!(decode(config, &frames.concat()) == (items.to_vec(), None));
    frames.iter().map(Vec::len).collect()
}

/// Pages of about 200 KB, in which one number in ten changes from each to the next.
fn polled_pages(count: usize) -> Vec<Vec<u8>> {
    let rng = &mut Rng::with_seed(240);
    let mut metrics: Vec<(Vec<u8>, u32)> = (0..2500).map(|_| (data::log_line(rng), 0)).collect();
    let page = |_| {
        let line = |(name, value): &mut (Vec<u8>, u32)| {
            if rng.u8(..10) == 0 {
                *value = rng.u32(..) >> rng.u32(..32);
            }
            [name, value.to_string().as_bytes()].concat()
        };
        metrics.iter_mut().flat_map(line).collect()
    };
    (0..count).map(page).collect()
}

#[test]
fn a_window_is_rounded_up_within_its_range_and_the_later_call_wins() {
    let sizes = [0, 1, 32 << 10, 65_537, 1 << 20, 3 << 20, usize::MAX];
    let windows = [0, 1024, 32 << 10, 128 << 10, 1 << 20, 4 << 20, 16 << 20];
    for (bytes, window) in sizes.into_iter().zip(windows) {
        let mut encoder = tokio_huffman::HuffmanEncoder::with_config(long(4096).window(bytes));
        encoder.finish(&mut BytesMut::new());
        assert_eq!(encoder.stats().window, window);
    }
}

#[test]
fn a_receiver_refuses_a_window_over_its_limit_at_the_signature() {
    let refusal = |sender: Config, receiver: Config| {
        let mut signature = BytesMut::from(&encode(&sender, &["item"])[..5]);
        HuffmanDecoder::with_config(receiver).decode(&mut signature).err()
    };
    let (new, small) = (Config::new, || Config::new().window(4096));
    for (sender, receiver, size, limit) in [
        (long(4 << 20), new(), 4 << 20, 2 << 20),
        (long(8 << 20), long(4 << 20), 8 << 20, 4 << 20),
        (long(4 << 20), long(4 << 20).window(1024), 4 << 20, 2 << 20),
        (long(1 << 20), new().max_window(1_000_000).window(1 << 20), 1 << 20, 1_000_000),
        (small(), new().max_window(4095), 4096, 4095),
        (small(), small().max_window(0), 4096, 0),
    ] {
        let error = refusal(sender, receiver).unwrap();
        assert_eq!(error.kind(), ErrorKind::InvalidData);
        assert!(
            [size.to_string(), limit.to_string(), "max_window".into()]
                .iter()
                .all(|part| error.to_string().contains(part))
        );
    }
    for (sender, receiver) in [
        (long(2 << 20), new()),
        (long(16 << 20), long(16 << 20)),
        (long(16 << 20), new().max_window(usize::MAX)),
        (small(), new().max_window(4096)),
        (new().byte_planes(true).preset(samples::trained_preset()), new().max_window(0)),
    ] {
        assert!(refusal(sender, receiver).is_none());
    }
    let wire = encode(&long(16 << 20), &["item"]);
    assert_eq!(decompress(&wire, 4).unwrap(), b"item");
    assert_eq!(tokio_huffman::decompress_with(&wire, 4, new()).unwrap(), b"item");
}

#[test]
fn matches_reach_as_far_as_the_window_and_no_further() {
    let rng = &mut Rng::with_seed(241);
    for window in [128 << 10, 1 << 20, 16 << 20] {
        for (distance, is_found) in [(window, true), (window + 1, false)] {
            let phrase = data::noise(rng, 20_000);
            let items = [phrase.clone(), vec![0; distance - phrase.len()], phrase];
            let size = sizes(&long(window).max_frame_length(window), &items)[2];
            assert_eq!(size < 100, is_found, "{size} bytes at {distance} in {window}");
        }
    }
}

#[test]
fn bytes_of_any_kind_are_found_again_from_anywhere_in_the_window() {
    let (rng, window) = (&mut Rng::with_seed(242), 2 << 20);
    let digits = |rng: &mut Rng, len| (0..len).map(|_| rng.digit(16) as u8).collect::<Vec<u8>>();
    // Log lines take a third of their size anyway, which makes the search less keen.
    for (kind, share) in [data::noise, digits, data::text].into_iter().zip([100, 100, 10]) {
        let all = kind(rng, window - 200_000);
        let mut items: Vec<Vec<u8>> = all.chunks(50_000).map(Vec::from).collect();
        let sent = items.len();
        for _ in 0..12 {
            items.push(all[below(rng, all.len() - 12_000)..][..12_000].to_vec());
        }
        let again: usize = sizes(&long(window), &items)[sent..].iter().sum();
        assert!(again < 12 * 12_000 / share, "{again} bytes");
    }
}

#[test]
fn a_polled_page_takes_a_fiftieth_of_its_size() {
    let pages = polled_pages(8);
    for size in &sizes(&long(1 << 20), &pages)[1..8] {
        assert!(*size < pages[0].len() / 50, "{size} bytes");
    }
}

#[test]
fn an_independent_frame_matches_across_its_blocks_and_not_beyond() {
    let item = data::noise(&mut Rng::with_seed(243), 100_000).repeat(3);
    let (config, items) = (long(1 << 20).independent_frames(true), [item.clone(), item]);
    let frames = frames(&config, &items);
    assert!(frames[0] == frames[1] && (100_000..101_000).contains(&frames[0].len()));
    assert!(decode(&config, &frames[1]) == (items[1..].to_vec(), None));
}

#[test]
fn a_secret_stays_out_of_the_window() {
    let rng = &mut Rng::with_seed(244);
    let [secret, other] = [(); 2].map(|()| data::noise(rng, 100_000));
    let guess = |sent: &Vec<u8>| {
        frames_with_secrets(&long(1 << 20), &[sent, &secret], |item| item == 0)[1].len()
    };
    assert_eq!(guess(&secret), guess(&other));
}

#[test]
fn memory_follows_the_bytes_sent_up_to_the_window() {
    let rng = &mut Rng::with_seed(245);
    let (line, text) = (data::log_line(rng), data::text(rng, 1 << 20));
    // The starting tables are built once, for all connections.
    footprint::codec(&long(1), &[&line]);
    let held = footprint::codec(&long(16 << 20), &[&line]);
    assert!(held <= 8 << 10, "{held} bytes after a line");
    for sent in [1000, 10_000, 100_000, 1 << 20] {
        let held = footprint::codec(&long(16 << 20), &[&text[..sent]]);
        assert!(
            held <= 4 * sent + (16 * sent).min(384 << 10) + (16 << 10),
            "{held} bytes after {sent}"
        );
    }
    for window in [128 << 10, 2 << 20, 8 << 20] {
        let items = [vec![&text[..]; 9], vec![&text[..100], &text[..5000]]].concat();
        let held = footprint::codec(&long(window).byte_planes(true), &items);
        assert!(
            (2 * window..=2 * window + (512 << 10)).contains(&held),
            "{held} bytes for {window}"
        );
    }
}

#[test]
fn a_signature_costs_no_memory_for_its_window() {
    let wire = stream_3(24, &[run(3), head(3, 0)].concat()).repeat(1000);
    decompress(&encode(&long(1), &["the starting tables are built once"]), 100).unwrap();
    let config = long(16 << 20).checksum(false);
    let used = allocation_counter::measure(|| assert_eq!(decode(&config, &wire).0.len(), 1000));
    assert!(used.bytes_total < 2000 * 1000, "{} bytes", used.bytes_total);
}

#[tokio::test]
async fn replies_go_through_a_socket() {
    let (pages, (near, far)) = (polled_pages(12), tcp_pair(None).await);
    let [mut near, mut far] =
        [near, far].map(|socket| Framed::new(socket, HuffmanCodec::with_config(long(1 << 20))));
    for page in pages.into_iter().map(Bytes::from) {
        let (_, received) =
            bounded(async { tokio::try_join!(near.send(page.clone()), far.try_next()) })
                .await
                .unwrap();
        assert!(received.unwrap() == page);
    }
    let sent = near.codec().sent();
    assert!(sent.wire_bytes < sent.plain_bytes / 20, "{sent:?}");
}
