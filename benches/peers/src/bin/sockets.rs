//! Bulk speed and echo latency on loopback, with a thread at each end and contenders interleaved.

#[path = "../../../../examples/support/server.rs"]
mod server;

use std::error::Error;
use std::net::{TcpListener, TcpStream as StdStream};
use std::path::PathBuf;
use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::Instant;
use std::{fs, io, thread};

use async_compression::Level;
use async_compression::tokio::bufread::ZstdDecoder;
use async_compression::tokio::write::ZstdEncoder;
use bytes::{Bytes, BytesMut};
use clap::Parser;
use futures::{SinkExt, TryStreamExt};
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::TcpStream;
use tokio_huffman::{Config, HuffmanCodec, HuffmanStream};
use tokio_util::codec::{Decoder, Encoder, Framed, LengthDelimitedCodec};

use peers::corpus;
use peers::median::median;

const ROUNDS: usize = 21;
const PASSES: usize = 40;
const ECHOES: usize = 20_000;
const BUFFER: usize = 256 << 10;

#[derive(Parser)]
struct Arguments {
    /// Sent in bulk, with a fresh stream for each pass
    bulk: PathBuf,
    /// Echoed a line at a time
    lines: PathBuf,
    /// A folder of recordings, as for the messages benchmark, to send with a 16 KiB window
    #[arg(long)]
    messages: Option<PathBuf>,
}

fn main() -> Result<(), Box<dyn Error>> {
    let Arguments { bulk, lines, messages } = Arguments::parse();
    let (bulk, lines) = (fs::read(bulk)?, Bytes::from(fs::read(lines)?));
    let lines: Vec<Bytes> =
        lines.split_inclusive(|&byte| byte == b'\n').map(|line| lines.slice_ref(line)).collect();

    let rounds: Vec<[f64; 3]> =
        (0..ROUNDS).map(|_| [bare_codec(&bulk), bulk_huffman(&bulk), bulk_zstd(&bulk)]).collect();
    let speed = |index: usize| {
        (PASSES * bulk.len()) as f64 / 1e6 / median(rounds.iter().map(|round| round[index]))
    };
    println!("| bulk | MB/s | HuffmanStream x this |\n| --- | ---: | ---: |");
    for (index, name) in
        ["bare codec, slower direction", "HuffmanStream", "async-compression, zstd -1"]
            .iter()
            .enumerate()
    {
        println!(
            "| {name} | {:.0} | {:.2} |",
            speed(index),
            median(rounds.iter().map(|round| round[index] / round[1]))
        );
    }

    println!(
        "\n| echo of a line | codec | median µs | x LengthDelimitedCodec |\n| --- | --- | ---: | ---: |"
    );
    for (place, far_core) in [("two cores", 1), ("one core", 0)] {
        let medians = echo_latencies(&lines, far_core);
        for (name, seconds) in
            ["LengthDelimitedCodec", "HuffmanCodec", "HuffmanStream"].iter().zip(medians)
        {
            println!("| {place} | {name} | {:.1} | {:.2} |", 1e6 * seconds, seconds / medians[0]);
        }
    }
    if let Some(folder) = messages {
        println!(
            "\n| recording | size | MB/s | x LengthDelimitedCodec |\n| --- | ---: | ---: | ---: |"
        );
        for file in corpus::load(&folder)? {
            let messages: Vec<Bytes> =
                file.recorded_messages()?.into_iter().map(Bytes::copy_from_slice).collect();
            print_recording(&file.name, &messages);
        }
    }
    Ok(())
}

fn print_recording(name: &str, messages: &[Bytes]) {
    let mut codec = HuffmanCodec::with_config(Config::new().window(16 << 10));
    let rounds: Vec<[f64; 2]> = (0..ROUNDS)
        .map(|_| {
            [
                send_recording(&codec, messages),
                send_recording(&LengthDelimitedCodec::new(), messages),
            ]
        })
        .collect();
    for message in messages {
        codec.encode(&message[..], &mut BytesMut::new()).expect("within the limit");
    }
    let (plain, wire) = (codec.sent().plain_bytes as f64, codec.sent().wire_bytes as f64);
    let (seconds, ratio) = (
        median(rounds.iter().map(|round| round[0])),
        median(rounds.iter().map(|round| round[1] / round[0])),
    );
    println!("| {name} | {:.3} | {:.0} | {ratio:.2} |", wire / plain, plain / 1e6 / seconds);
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

/// Runs the two ends of `N` loopback connections, and returns the result of `near`. The ends are
/// pinned, to the first core and to `far_core`: where they run matters more than what they do.
fn connected<const N: usize, T: Send>(
    far_core: usize,
    near: impl AsyncFnOnce([TcpStream; N]) -> io::Result<T> + Send,
    far: impl AsyncFnOnce([TcpStream; N]) -> io::Result<()> + Send,
) -> T {
    fn run<const N: usize, T>(
        core: usize,
        sockets: [StdStream; N],
        end: impl AsyncFnOnce([TcpStream; N]) -> io::Result<T>,
    ) -> T {
        let cores = core_affinity::get_core_ids().unwrap_or_default();
        assert!(
            cores.get(core).is_some_and(|&core| core_affinity::set_for_current(core)),
            "this needs two cores to pin"
        );
        let adopt = |socket: StdStream| {
            socket
                .set_nonblocking(true)
                .and(socket.set_nodelay(true))
                .and(TcpStream::from_std(socket))
                .expect("a socket")
        };
        let runtime =
            tokio::runtime::Builder::new_current_thread().enable_io().build().expect("a runtime");
        runtime.block_on(async { end(sockets.map(adopt)).await }).expect("a clean exchange")
    }
    let listener = TcpListener::bind("127.0.0.1:0").expect("a loopback port");
    let dialled =
        [(); N].map(|()| listener.local_addr().and_then(StdStream::connect).expect("a connection"));
    let accepted = [(); N].map(|()| listener.accept().expect("a connection").0);
    thread::scope(|scope| {
        scope.spawn(|| run(far_core, accepted, far));
        scope.spawn(|| run(0, dialled, near)).join().expect("the near end")
    })
}

/// The seconds of the slower direction, in memory, at 64 KiB an item.
fn bare_codec(data: &[u8]) -> f64 {
    let (mut encoding, mut decoding, mut wire) = (0.0, 0.0, BytesMut::new());
    for _ in 0..PASSES {
        let (mut codec, start) = (HuffmanCodec::new(), Instant::now());
        data.chunks(64 << 10)
            .for_each(|item| codec.encode(item, &mut wire).expect("within the limit"));
        let middle = Instant::now();
        while std::hint::black_box(codec.decode(&mut wire).expect("a valid stream")).is_some() {}
        decoding += middle.elapsed().as_secs_f64();
        encoding += (middle - start).as_secs_f64();
    }
    f64::max(encoding, decoding)
}

/// The seconds from the first pass's arrival to that of `PASSES` more. The first is compared with
/// `data`, and the others are counted.
async fn receive(mut reader: impl AsyncBufReadExt + Unpin, data: &[u8]) -> io::Result<f64> {
    let mut first = vec![0; data.len()];
    reader.read_exact(&mut first).await?;
    let start = Instant::now();
    let count = tokio::io::copy_buf(&mut reader, &mut tokio::io::sink()).await?;
    let seconds = start.elapsed().as_secs_f64();
    assert!(first == data && count == (PASSES * data.len()) as u64);
    Ok(seconds)
}

fn bulk_huffman(data: &[u8]) -> f64 {
    connected(
        1,
        async |[socket]| receive(HuffmanStream::new(socket), data).await,
        async |[mut socket]| {
            for _ in 0..=PASSES {
                let mut stream = HuffmanStream::new(&mut socket);
                stream.write_all(data).await?;
                stream.finish().await?;
            }
            Ok(())
        },
    )
}

fn bulk_zstd(data: &[u8]) -> f64 {
    connected(
        1,
        async |[socket]| {
            let mut decoder = ZstdDecoder::new(BufReader::with_capacity(BUFFER, socket));
            decoder.multiple_members(true);
            receive(BufReader::with_capacity(BUFFER, decoder), data).await
        },
        async |[mut socket]| {
            for _ in 0..=PASSES {
                let buffered = tokio::io::BufWriter::with_capacity(BUFFER, KeepOpen(&mut socket));
                let mut stream = ZstdEncoder::with_quality(buffered, Level::Precise(1));
                stream.write_all(data).await?;
                stream.shutdown().await?;
            }
            Ok(())
        },
    )
}

/// Lets a compressed stream end without closing the socket under it.
struct KeepOpen<'a>(&'a mut TcpStream);

impl tokio::io::AsyncWrite for KeepOpen<'_> {
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &[u8],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut *self.0).poll_write(cx, buf)
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut *self.0).poll_flush(cx)
    }

    fn poll_shutdown(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.poll_flush(cx)
    }
}

/// The median seconds of an echo by each contender. They take turns at every line.
fn echo_latencies(lines: &[Bytes], far_core: usize) -> [f64; 3] {
    connected(
        far_core,
        async |[plain, codec, stream]| {
            let mut plain = Framed::new(plain, LengthDelimitedCodec::new());
            let mut codec = Framed::new(codec, HuffmanCodec::new());
            let (mut stream, mut reply) = (HuffmanStream::new(stream), Vec::new());
            let mut times = [const { Vec::new() }; 3];
            for line in lines.iter().cycle().take(ECHOES) {
                for (contender, times) in times.iter_mut().enumerate() {
                    let start = Instant::now();
                    let unchanged = match contender {
                        0 => ask(&mut plain, line).await?,
                        1 => ask(&mut codec, line).await?,
                        _ => {
                            stream.write_all(line).await?;
                            reply.resize(line.len(), 0);
                            stream.read_exact(&mut reply).await.map(|_| reply == *line)?
                        }
                    };
                    times.push(start.elapsed().as_secs_f64());
                    assert!(unchanged, "a line came back changed");
                }
            }
            Ok(times.map(|times| median(times.into_iter())))
        },
        async |[plain, codec, stream]| {
            let servers = [
                tokio::spawn(server::echo(plain, LengthDelimitedCodec::new())),
                tokio::spawn(server::echo(codec, HuffmanCodec::new())),
                tokio::spawn(echo_bytes(HuffmanStream::new(stream))),
            ];
            futures::future::try_join_all(servers).await?.into_iter().collect()
        },
    )
}

async fn ask<C>(framed: &mut Framed<TcpStream, C>, line: &Bytes) -> io::Result<bool>
where
    C: Decoder<Item = BytesMut, Error = io::Error> + Encoder<Bytes, Error = io::Error>,
{
    framed.send(line.clone()).await?;
    Ok(framed.try_next().await?.is_some_and(|reply| reply == line))
}

async fn echo_bytes(mut stream: HuffmanStream<TcpStream>) -> io::Result<()> {
    let mut buffer = vec![0; 8 << 10];
    while let count @ 1.. = stream.read(&mut buffer).await? {
        stream.write_all(&buffer[..count]).await?;
    }
    Ok(())
}
