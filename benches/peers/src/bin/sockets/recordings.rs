//! Recorded messages through `Framed`, as fast as they can go.

use std::io;
use std::path::Path;
use std::time::Instant;

use bytes::{Bytes, BytesMut};
use futures::{SinkExt, TryStreamExt};
use peers::corpus;
use peers::median::median;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio_huffman::{Config, HuffmanCodec};
use tokio_util::codec::{Decoder, Encoder, Framed, LengthDelimitedCodec};

use crate::ROUNDS;
use crate::echo::maybe_codec;
use crate::loopback::connected;

pub fn measure(folder: &Path, config: &Config) -> Result<(), String> {
    println!(
        "\n| recording | size | MB/s | x LengthDelimitedCodec | plain MaybeHuffmanCodec x the same |"
    );
    println!("| --- | ---: | ---: | ---: | ---: |");
    for file in corpus::load(folder)? {
        let messages: Vec<Bytes> =
            file.recorded_messages()?.into_iter().map(Bytes::copy_from_slice).collect();
        print_recording(&file.name, &messages, HuffmanCodec::with_config(config.clone()));
    }
    Ok(())
}

fn print_recording(name: &str, messages: &[Bytes], mut codec: HuffmanCodec) {
    let bare = || send_recording(&LengthDelimitedCodec::new(), messages);
    let rounds: Vec<[f64; 2]> =
        (0..ROUNDS).map(|_| [send_recording(&codec, messages), bare()]).collect();
    // Differences of a percent need more rounds.
    let mixed = median((0..10 * ROUNDS).map(|_| bare() / send_recording(&maybe_codec(), messages)));
    for message in messages {
        codec.encode(&message[..], &mut BytesMut::new()).expect("within the limit");
    }
    let (plain, wire) = (codec.sent().plain_bytes as f64, codec.sent().wire_bytes as f64);
    let (seconds, ratio) = (
        median(rounds.iter().map(|round| round[0])),
        median(rounds.iter().map(|round| round[1] / round[0])),
    );
    println!(
        "| {name} | {:.3} | {:.0} | {ratio:.2} | {mixed:.3} |",
        wire / plain,
        plain / 1e6 / seconds
    );
}

/// The seconds for `messages` to go through a new connection as fast as they can, each checked.
fn send_recording<C>(codec: &C, messages: &[Bytes]) -> f64
where
    C: Decoder<Item = BytesMut, Error = io::Error>
        + Encoder<Bytes, Error = io::Error>
        + Clone
        + Sync,
{
    connected(
        1,
        async |[mut socket]| {
            let start = Instant::now();
            socket.write_u8(0).await?;
            let mut framed = Framed::new(socket, codec.clone());
            for message in messages {
                assert!(
                    framed.try_next().await?.is_some_and(|item| item == message),
                    "a message came back changed"
                );
            }
            Ok(start.elapsed().as_secs_f64())
        },
        async |[mut socket]| {
            socket.read_u8().await?;
            let mut items = futures::stream::iter(messages.iter().cloned().map(Ok));
            Framed::new(socket, codec.clone()).send_all(&mut items).await
        },
    )
}
