//! The latency of a line's echo. The contenders take turns at every line.

#[path = "../../../../../examples/support/server.rs"]
mod server;

use std::io;
use std::time::Instant;

use bytes::{Bytes, BytesMut};
use futures::{SinkExt, TryStreamExt};
use peers::median::median;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio_huffman::{
    Config, HuffmanCodec, HuffmanStream, MaybeHuffmanCodec, MaybeHuffmanStream, Sending,
};
use tokio_util::codec::{Decoder, Encoder, Framed, LengthDelimitedCodec};

use crate::loopback::connected;

const ECHOES: usize = 20_000;

const CONTENDERS: [&str; 6] = [
    "LengthDelimitedCodec",
    "HuffmanCodec",
    "MaybeHuffmanCodec, plain",
    "the socket",
    "HuffmanStream",
    "MaybeHuffmanStream, plain",
];

pub fn measure(lines: &[Bytes]) {
    println!(
        "\n| echo of a line | codec | median µs | x LengthDelimitedCodec |\n| --- | --- | ---: | ---: |"
    );
    for (place, far_core) in [("two cores", 1), ("one core", 0)] {
        let medians = echo_latencies(lines, far_core);
        for (name, seconds) in CONTENDERS.iter().zip(medians) {
            println!("| {place} | {name} | {:.1} | {:.3} |", 1e6 * seconds, seconds / medians[0]);
        }
    }
}

pub fn maybe_codec() -> MaybeHuffmanCodec<LengthDelimitedCodec> {
    MaybeHuffmanCodec::new(LengthDelimitedCodec::new(), Config::new(), Sending::LikePeer)
}

fn maybe_stream(socket: TcpStream) -> MaybeHuffmanStream<TcpStream> {
    MaybeHuffmanStream::new(socket, Config::new(), Sending::LikePeer)
}

/// The median seconds of an echo by each contender.
fn echo_latencies(lines: &[Bytes], far_core: usize) -> [f64; 6] {
    connected(
        far_core,
        async |[plain, codec, mixed_codec, mut socket, stream, mixed_stream]| {
            let mut plain = Framed::new(plain, LengthDelimitedCodec::new());
            let mut codec = Framed::new(codec, HuffmanCodec::new());
            let mut mixed_codec = Framed::new(mixed_codec, maybe_codec());
            let (mut stream, mut mixed_stream) =
                (HuffmanStream::new(stream), maybe_stream(mixed_stream));
            let (mut times, mut reply) = ([const { Vec::new() }; 6], Vec::new());
            for line in lines.iter().cycle().take(ECHOES) {
                for (contender, times) in times.iter_mut().enumerate() {
                    let start = Instant::now();
                    let unchanged = match contender {
                        0 => ask(&mut plain, line).await?,
                        1 => ask(&mut codec, line).await?,
                        2 => ask(&mut mixed_codec, line).await?,
                        3 => ask_bytes(&mut socket, line, &mut reply).await?,
                        4 => ask_bytes(&mut stream, line, &mut reply).await?,
                        _ => ask_bytes(&mut mixed_stream, line, &mut reply).await?,
                    };
                    times.push(start.elapsed().as_secs_f64());
                    assert!(unchanged, "a line came back changed");
                }
            }
            Ok(times.map(|times| median(times.into_iter())))
        },
        async |[plain, codec, mixed_codec, socket, stream, mixed_stream]| {
            let servers = [
                tokio::spawn(server::echo(plain, LengthDelimitedCodec::new())),
                tokio::spawn(server::echo(codec, HuffmanCodec::new())),
                tokio::spawn(server::echo(mixed_codec, maybe_codec())),
                tokio::spawn(echo_bytes(socket)),
                tokio::spawn(echo_bytes(HuffmanStream::new(stream))),
                tokio::spawn(echo_bytes(maybe_stream(mixed_stream))),
            ];
            futures::future::try_join_all(servers).await?.into_iter().collect()
        },
    )
}

async fn ask_bytes(
    stream: &mut (impl AsyncRead + AsyncWrite + Unpin),
    line: &[u8],
    reply: &mut Vec<u8>,
) -> io::Result<bool> {
    stream.write_all(line).await?;
    reply.resize(line.len(), 0);
    stream.read_exact(reply).await.map(|_| reply == line)
}

async fn ask<C>(framed: &mut Framed<TcpStream, C>, line: &Bytes) -> io::Result<bool>
where
    C: Decoder<Item = BytesMut, Error = io::Error> + Encoder<Bytes, Error = io::Error>,
{
    framed.send(line.clone()).await?;
    Ok(framed.try_next().await?.is_some_and(|reply| reply == line))
}

async fn echo_bytes(mut stream: impl AsyncRead + AsyncWrite + Unpin) -> io::Result<()> {
    let mut buffer = vec![0; 8 << 10];
    while let count @ 1.. = stream.read(&mut buffer).await? {
        stream.write_all(&buffer[..count]).await?;
    }
    Ok(())
}
