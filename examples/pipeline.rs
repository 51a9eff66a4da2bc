//! A `Stream` of typed records, forwarded through a compressed socket to a consumer.

mod support;

use std::io;

use clap::Parser;
use futures::{StreamExt, TryStreamExt, stream};
use serde::{Deserialize, Serialize};
use support::{exit, output};
use tokio::net::{TcpListener, TcpStream};
use tokio_huffman::{Config, HuffmanDecoder, HuffmanEncoder, Level};
use tokio_serde::SymmetricallyFramed;
use tokio_serde::formats::SymmetricalJson;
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

fn config() -> Config {
    Config::new().level(Level::Balanced)
}

async fn produce(socket: TcpStream) -> io::Result<()> {
    socket.set_nodelay(true)?;
    let readings = stream::iter(0..RECORDS).map(|sequence| Reading {
        sensor: format!("hall-{}", sequence % 12),
        sequence,
        celsius: 21.0 + (f64::from(sequence) / 500.0).sin(),
    });
    let frames = FramedWrite::new(socket, HuffmanEncoder::with_config(config()));
    readings.map(Ok).forward(SymmetricallyFramed::new(frames, SymmetricalJson::default())).await
}

async fn consume(listener: TcpListener) -> io::Result<()> {
    let (socket, _) = listener.accept().await?;
    socket.set_nodelay(true)?;
    let frames = FramedRead::new(socket, HuffmanDecoder::with_config(config()));
    let mut readings = SymmetricallyFramed::new(frames, SymmetricalJson::<Reading>::default());
    let (mut count, mut sum) = (0, 0.0);
    while let Some(reading) = readings.try_next().await? {
        count += 1;
        sum += reading.celsius;
    }
    let stats = readings.get_ref().decoder().stats();
    output::line(format_args!("{count} readings, mean {:.2} °C", sum / f64::from(count)))?;
    output::line(format_args!(
        "{} bytes of JSON came as {} wire bytes",
        stats.plain_bytes, stats.wire_bytes
    ))
}
