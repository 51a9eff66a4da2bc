//! A large file, in one direction.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::Instant;

use async_compression::Level;
use async_compression::tokio::bufread::ZstdDecoder;
use async_compression::tokio::write::ZstdEncoder;
use bytes::BytesMut;
use peers::median::median;
use tokio::io::{AsyncBufReadExt, AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, BufReader};
use tokio::net::TcpStream;
use tokio_huffman::{Config, HuffmanCodec, HuffmanStream, MaybeHuffmanStream, Sending};
use tokio_util::codec::{Decoder, Encoder};

use crate::ROUNDS;
use crate::loopback::connected;

const PASSES: usize = 40;
const BUFFER: usize = 256 << 10;

pub fn measure(bulk: &[u8]) {
    let rounds: Vec<[f64; 3]> =
        (0..ROUNDS).map(|_| [bare_codec(bulk), bulk_huffman(bulk), bulk_zstd(bulk)]).collect();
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
    let maybe = |socket| MaybeHuffmanStream::new(socket, Config::new(), Sending::LikePeer);
    let ratios =
        (0..10 * ROUNDS).map(|_| bulk_plain(bulk, |socket| socket) / bulk_plain(bulk, maybe));
    println!("\nA plain MaybeHuffmanStream is {:.3} times as fast as the socket.", median(ratios));
}

fn bulk_plain<S: AsyncRead + AsyncWrite + Unpin>(
    data: &[u8],
    wrap: impl Fn(TcpStream) -> S + Sync,
) -> f64 {
    connected(
        1,
        async |[socket]| receive(BufReader::new(wrap(socket)), data).await,
        async |[socket]| {
            let mut stream = wrap(socket);
            for piece in (0..=PASSES).flat_map(|_| data.chunks(8 << 10)) {
                stream.write_all(piece).await?;
            }
            Ok(())
        },
    )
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

impl AsyncWrite for KeepOpen<'_> {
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
