//! Recorded messages at every level, as fast as they can go, with a 1 ms timer beside each end.

use std::io;
use std::time::{Duration, Instant};

use async_compression::tokio::{bufread::ZstdDecoder, write::ZstdEncoder};
use bytes::Bytes;
use futures::future::{Either, select};
use futures::{SinkExt, TryStreamExt};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, BufReader, BufWriter};
use tokio::net::TcpStream;
use tokio::sync::oneshot;
use tokio_huffman::{HuffmanCodec, HuffmanStream, MaybeHuffmanCodec, MaybeHuffmanStream, Sending};
use tokio_util::codec::{Framed, LengthDelimitedCodec};

use super::load::Codec;
use crate::coders::levels::LEVELS;
use crate::harness::corpus::Folder;
use crate::harness::loopback::connected;
use crate::harness::measure::{geometric_mean, median};
use crate::harness::table;
use crate::{Outcome, Run};

/// One recording through one new connection.
#[derive(Clone, Copy)]
struct Transfer {
    seconds: f64,
    /// The longest time between two ticks of the timer, at either end.
    longest_tick: Duration,
}

struct Way {
    name: String,
    send: Box<Sender>,
}

type Sender = dyn Fn(&[Bytes]) -> Transfer;

pub fn measure(folder: &Folder, run: &Run) -> Outcome {
    let [config, plain] = [(); 2].map(|()| run.config.clone());
    let maybe = move |socket| MaybeHuffmanStream::new(socket, plain.clone(), Sending::Plain);
    let mut ways = vec![
        through_codec("LengthDelimitedCodec", LengthDelimitedCodec::new()),
        through_codec(
            "plain MaybeHuffmanCodec",
            MaybeHuffmanCodec::new(LengthDelimitedCodec::new(), config, Sending::Plain),
        ),
        through_stream("the bare socket", |socket| socket, |socket| socket),
        through_stream("plain MaybeHuffmanStream", maybe.clone(), maybe),
        through_stream(
            "async-compression, zstd -3",
            |socket| ZstdEncoder::new(BufWriter::with_capacity(256 << 10, socket)),
            |socket| ZstdDecoder::new(BufReader::with_capacity(256 << 10, socket)),
        ),
    ];
    for level in LEVELS {
        let config = run.config.clone().level(level);
        ways.push(through_codec(
            &format!("Framed, {level}"),
            HuffmanCodec::with_config(config.clone()),
        ));
        let wrap = move |socket| HuffmanStream::with_config(socket, config.clone());
        ways.push(through_stream(&format!("HuffmanStream, {level}"), wrap.clone(), wrap));
    }
    let mut speeds = vec![Vec::new(); ways.len()];
    let mut longest_ticks = vec![0.0_f64; ways.len()];
    for file in &folder.files {
        let messages = Vec::from_iter(file.messages()?.into_iter().map(Bytes::copy_from_slice));
        let megabytes = messages.iter().map(Bytes::len).sum::<usize>() as f64 / 1e6;
        let round = |_| Vec::from_iter(ways.iter().map(|way| (way.send)(&messages)));
        let rounds: Vec<Vec<Transfer>> = (0..run.rounds).map(round).collect();
        for way in 0..ways.len() {
            speeds[way].push(megabytes / median(rounds.iter().map(|round| round[way].seconds)));
            let tick = median(rounds.iter().map(|round| round[way].longest_tick.as_secs_f64()));
            longest_ticks[way] = longest_ticks[way].max(1e3 * tick);
        }
    }
    table::print_head(&format!("{} | MB/s | longest tick on the worst recording, ms", folder.name));
    for ((way, speeds), tick) in ways.iter().zip(speeds).zip(longest_ticks) {
        println!("| {} | {:.0} | {tick:.1} |", way.name, geometric_mean(speeds));
    }
    Ok(())
}

fn through_codec(name: &str, codec: impl Codec) -> Way {
    let send = move |messages: &[Bytes]| {
        let send = async |socket| {
            let mut items = futures::stream::iter(messages.iter().cloned().map(Ok));
            Framed::new(socket, codec.clone()).send_all(&mut items).await
        };
        transfer(send, async |socket| {
            let mut framed = Framed::new(socket, codec.clone());
            for message in messages {
                assert!(framed.try_next().await?.is_some_and(|item| item == message));
            }
            Ok(())
        })
    };
    Way { name: name.into(), send: Box::new(send) }
}

/// All the messages go in one `write_all`, which is the longest that a writer can keep its thread.
fn through_stream<W: AsyncWrite + Unpin, R: AsyncRead + Unpin>(
    name: &str,
    writer: impl Fn(TcpStream) -> W + Sync + 'static,
    reader: impl Fn(TcpStream) -> R + Sync + 'static,
) -> Way {
    let send = move |messages: &[Bytes]| {
        let all = messages.concat();
        let send = async |socket| {
            let mut stream = writer(socket);
            stream.write_all(&all).await?;
            stream.flush().await
        };
        let mut received = vec![1; all.len()];
        let result =
            transfer(send, async |socket| reader(socket).read_exact(&mut received).await.map(drop));
        assert!(received == all, "the bytes came back changed");
        result
    };
    Way { name: name.into(), send: Box::new(send) }
}

fn transfer(
    send: impl AsyncFnOnce(TcpStream) -> io::Result<()> + Send,
    receive: impl AsyncFnOnce(TcpStream) -> io::Result<()> + Send,
) -> Transfer {
    let mut sender_tick = Duration::ZERO;
    let received = connected(
        1,
        async |[mut socket]| {
            let start = Instant::now();
            socket.write_u8(0).await?;
            let longest_tick = beside_timer(receive(socket)).await?;
            Ok(Transfer { seconds: start.elapsed().as_secs_f64(), longest_tick })
        },
        async |[mut socket]| {
            socket.read_u8().await?;
            sender_tick = beside_timer(send(socket)).await?;
            Ok(())
        },
    );
    Transfer { longest_tick: received.longest_tick.max(sender_tick), ..received }
}

/// Runs `work`, and returns the longest time between two ticks of a task that sleeps for 1 ms.
async fn beside_timer(work: impl Future<Output = io::Result<()>>) -> io::Result<Duration> {
    let (stop, mut stopped) = oneshot::channel::<()>();
    let mut last_tick = Instant::now();
    let timer = tokio::spawn(async move {
        let mut longest = Duration::ZERO;
        loop {
            let sleep = std::pin::pin!(tokio::time::sleep(Duration::from_millis(1)));
            let is_over = matches!(select(&mut stopped, sleep).await, Either::Left(_));
            longest = longest.max(last_tick.elapsed());
            last_tick = Instant::now();
            if is_over {
                return longest;
            }
        }
    });
    work.await?;
    drop(stop);
    Ok(timer.await?)
}
