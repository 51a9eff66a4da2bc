//! A `Stream` of typed records, forwarded through a compressed socket to a consumer.

mod support;

use std::io;

use bytes::Bytes;
use clap::Parser;
use futures::{StreamExt, TryStreamExt, stream};
use serde::{Deserialize, Serialize};
use support::{exit, output};
use tokio::net::{TcpListener, TcpStream};
use tokio_huffman::{Config, HuffmanDecoder, HuffmanEncoder, Level};
use tokio_util::codec::{FramedRead, FramedWrite};

const RECORDS: u32 = 100_000;

/// Sends 100,000 JSON records through a compressed loopback socket, and prints what they took
#[derive(Parser)]
struct Arguments {}

#[derive(Deserialize, Serialize)]
struct Reading {
    sensor: String,
    sequence: u32,
    celsius: f64,
}

#[tokio::main]
async fn main() {
    exit::with(run(Arguments::parse()).await)
}

async fn run(Arguments {}: Arguments) -> io::Result<()> {
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    tokio::try_join!(
        produce(TcpStream::connect(listener.local_addr()?).await?),
        consume(listener)
    )?;
    Ok(())
}

async fn produce(socket: TcpStream) -> io::Result<()> {
    socket.set_nodelay(true)?;
    let readings = stream::iter(0..RECORDS).map(|sequence| Reading {
        sensor: format!("hall-{}", sequence % 12),
        sequence,
        celsius: 21.0 + (f64::from(sequence) / 500.0).sin(),
    });
    let frames =
        FramedWrite::new(socket, HuffmanEncoder::with_config(Config::new().level(Level::Balanced)));
    readings.map(|reading| Ok(Bytes::from(serde_json::to_vec(&reading)?))).forward(frames).await
}

async fn consume(listener: TcpListener) -> io::Result<()> {
    let (socket, _) = listener.accept().await?;
    socket.set_nodelay(true)?;
    let mut frames = FramedRead::new(socket, HuffmanDecoder::new());
    let mut count = 0;
    let mut sum = 0.0;
    while let Some(item) = frames.try_next().await? {
        let reading: Reading = serde_json::from_slice(&item)?;
        count += 1;
        sum += reading.celsius;
    }
    let stats = frames.decoder().stats();
    output::line(format_args!("{count} readings, mean {:.2} °C", sum / f64::from(count)))?;
    output::line(format_args!(
        "{} bytes of JSON came as {} wire bytes",
        stats.plain_bytes, stats.wire_bytes
    ))
}
