//! Independent frames.

use fastrand::Rng;
use futures::{SinkExt, StreamExt};
use tokio::net::UdpSocket;
use tokio_huffman::{Config, HuffmanCodec};
use tokio_util::udp::UdpFramed;

use crate::support::wire::{decode, frames};
use crate::support::{bounded, data, samples};

#[test]
fn frames_decode_alone_and_in_any_order() {
    let rng = &mut Rng::with_seed(80);
    let plain = Config::new().independent_frames(true);
    for config in [
        plain.clone(),
        plain.clone().preset(samples::preset()),
        plain.clone().window(4096).byte_planes(true),
        plain.preset(samples::trained_preset()),
    ] {
        let items = data::repeating_items(rng, 60);
        let mut pairs: Vec<_> = frames(&config, &items).into_iter().zip(items).collect();
        for (frame, item) in &pairs {
            assert!(*frame == frames(&config, &[item])[0], "a frame depends on those before it");
        }
        rng.shuffle(&mut pairs);
        let (frames, items): (Vec<_>, Vec<_>) = pairs.into_iter().unzip();
        assert!(decode(&config, &frames.concat()) == (items, None));
    }
}

#[tokio::test]
async fn a_bad_datagram_gives_one_error_and_the_next_is_readable() {
    let config = Config::new().independent_frames(true).preset(samples::preset());
    let bind = async || {
        UdpFramed::new(
            UdpSocket::bind("127.0.0.1:0").await.unwrap(),
            HuffmanCodec::with_config(config.clone()),
        )
    };
    let (mut sender, mut receiver) = (bind().await, bind().await);
    let address = receiver.get_ref().local_addr().unwrap();
    let line = data::log_line(&mut Rng::with_seed(81));
    let good = &frames(&config, &[&line])[0];
    let mut flipped = good.clone();
    flipped[20] ^= 4;
    let chained = &frames(&Config::new(), &[&line])[0];
    bounded(async {
        for bad in [&b"junk"[..], &good[..good.len() - 1], &good[..2], &flipped, chained] {
            sender.get_ref().send_to(bad, address).await.unwrap();
            sender.send((&line[..], address)).await.unwrap();
            assert!(receiver.next().await.unwrap().is_err());
            assert_eq!(receiver.next().await.unwrap().unwrap().0, line);
        }
        sender.get_ref().send_to(&[good, &b"junk"[..]].concat(), address).await.unwrap();
        sender.get_ref().send_to(&[], address).await.unwrap();
        sender.send((&b""[..], address)).await.unwrap();
        assert_eq!(receiver.next().await.unwrap().unwrap().0, line);
        assert!(receiver.next().await.unwrap().is_err());
        assert_eq!(receiver.next().await.unwrap().unwrap().0, "");
    })
    .await;
}
