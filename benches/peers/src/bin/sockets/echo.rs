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

pub fn measure(lines: &[Bytes]) {
    println!(
        "\n| echo of a line | through | median µs | ratio | to |\n| --- | --- | ---: | ---: | --- |"
    );
    for (place, far_core) in [("two cores", 1), ("one core", 0)] {
        let print = |name: &str, seconds: f64, base: &str, base_seconds: f64| {
            println!(
                "| {place} | {name} | {:.1} | {:.3} | {base} |",
                1e6 * seconds,
                seconds / base_seconds
            );
        };
        let [old, codec, _, stream] =
            latencies(lines, far_core, HuffmanCodec::new, HuffmanStream::new);
        print("HuffmanCodec", codec, "LengthDelimitedCodec", old);
        print("HuffmanStream", stream, "LengthDelimitedCodec", old);
        let [old, codec, socket, stream] = latencies(lines, far_core, maybe_codec, maybe_stream);
        print("plain MaybeHuffmanCodec", codec, "LengthDelimitedCodec", old);
        print("plain MaybeHuffmanStream", stream, "the socket", socket);
    }
}

pub fn maybe_codec() -> MaybeHuffmanCodec<LengthDelimitedCodec> {
    MaybeHuffmanCodec::new(LengthDelimitedCodec::new(), Config::new(), Sending::LikePeer)
}

fn maybe_stream(socket: TcpStream) -> MaybeHuffmanStream<TcpStream> {
    MaybeHuffmanStream::new(socket, Config::new(), Sending::LikePeer)
}

/// The median seconds of an echo through `LengthDelimitedCodec`, `codec`, the bare socket and `stream`.
fn latencies<C, S>(
    lines: &[Bytes],
    far_core: usize,
    codec: fn() -> C,
    stream: fn(TcpStream) -> S,
) -> [f64; 4]
where
    C: Decoder<Item = BytesMut, Error = io::Error>
        + Encoder<Bytes, Error = io::Error>
        + Send
        + 'static,
    S: AsyncRead + AsyncWrite + Unpin + Send + 'static,
{
    connected(
        far_core,
        async |[old, new, mut socket, wrapped]| {
            let mut old = Framed::new(old, LengthDelimitedCodec::new());
            let (mut new, mut wrapped) = (Framed::new(new, codec()), stream(wrapped));
            let (mut times, mut reply) = ([const { Vec::new() }; 4], Vec::new());
            for line in lines.iter().cycle().take(ECHOES) {
                for (contender, times) in times.iter_mut().enumerate() {
                    let start = Instant::now();
                    let unchanged = match contender {
                        0 => ask(&mut old, line).await?,
                        1 => ask(&mut new, line).await?,
                        2 => ask_bytes(&mut socket, line, &mut reply).await?,
                        _ => ask_bytes(&mut wrapped, line, &mut reply).await?,
                    };
                    times.push(start.elapsed().as_secs_f64());
                    assert!(unchanged, "a line came back changed");
                }
            }
            Ok(times.map(|times| median(times.into_iter())))
        },
        async |[old, new, socket, wrapped]| {
            let servers = [
                tokio::spawn(server::echo(old, LengthDelimitedCodec::new())),
                tokio::spawn(server::echo(new, codec())),
                tokio::spawn(echo_bytes(socket)),
                tokio::spawn(echo_bytes(stream(wrapped))),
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
