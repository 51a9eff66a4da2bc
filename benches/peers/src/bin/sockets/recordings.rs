//! Recorded messages at every level, as fast as they can go, with a 1 ms timer beside each end.

use std::io;
use std::path::Path;
use std::time::{Duration, Instant};

use bytes::{Bytes, BytesMut};
use futures::future::{Either, select};
use futures::{SinkExt, TryStreamExt};
use peers::corpus;
use peers::measure::geometric_mean;
use peers::median::median;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::sync::oneshot;
use tokio_huffman::{Config, HuffmanCodec, HuffmanStream, Level};
use tokio_util::codec::{Decoder, Encoder, Framed, LengthDelimitedCodec};

use crate::echo::maybe_codec;
use crate::loopback::connected;

const ROUNDS: usize = 7;

/// One recording through one new connection.
#[derive(Clone, Copy)]
struct Transfer {
    seconds: f64,
    /// The longest time between two ticks of the timer, at either end.
    longest_tick: Duration,
}

type Way = (String, Box<dyn Fn(&[Bytes]) -> Transfer>);

pub fn measure(folder: &Path) -> Result<(), String> {
    let mut ways: Vec<Way> = vec![
        (
            "LengthDelimitedCodec".into(),
            Box::new(|messages| through_codec(LengthDelimitedCodec::new(), messages)),
        ),
        (
            "plain MaybeHuffmanCodec".into(),
            Box::new(|messages| through_codec(maybe_codec(), messages)),
        ),
    ];
    for level in [Level::HuffmanOnly, Level::Light, Level::Balanced, Level::Smallest] {
        let config = move || Config::new().level(level);
        ways.push((
            format!("Framed, {level}"),
            Box::new(move |messages| through_codec(HuffmanCodec::with_config(config()), messages)),
        ));
        ways.push((
            format!("HuffmanStream, {level}"),
            Box::new(move |messages| through_stream(config(), messages)),
        ));
    }
    let mut speeds = vec![Vec::new(); ways.len()];
    let mut longest_ticks = vec![0.0_f64; ways.len()];
    for file in corpus::load(folder)? {
        let messages =
            Vec::from_iter(file.recorded_messages()?.into_iter().map(Bytes::copy_from_slice));
        let megabytes = messages.iter().map(Bytes::len).sum::<usize>() as f64 / 1e6;
        let round = |_| Vec::from_iter(ways.iter().map(|(_, send)| send(&messages)));
        let rounds: Vec<Vec<Transfer>> = (0..ROUNDS).map(round).collect();
        for way in 0..ways.len() {
            speeds[way].push(megabytes / median(rounds.iter().map(|round| round[way].seconds)));
            let tick = median(rounds.iter().map(|round| round[way].longest_tick.as_secs_f64()));
            longest_ticks[way] = longest_ticks[way].max(1e3 * tick);
        }
    }
    println!(
        "\n| {} | MB/s | longest tick on the worst recording, ms |\n| --- | ---: | ---: |",
        folder.display()
    );
    for (((name, _), speeds), tick) in ways.iter().zip(speeds).zip(longest_ticks) {
        println!("| {name} | {:.0} | {tick:.1} |", geometric_mean(speeds.into_iter()));
    }
    Ok(())
}

fn through_codec<C>(codec: C, messages: &[Bytes]) -> Transfer
where
    C: Decoder<Item = BytesMut, Error = io::Error>
        + Encoder<Bytes, Error = io::Error>
        + Clone
        + Sync,
{
    let send = async |socket| {
        let mut items = futures::stream::iter(messages.iter().cloned().map(Ok));
        Framed::new(socket, codec.clone()).send_all(&mut items).await
    };
    let receive = async |socket| {
        let mut framed = Framed::new(socket, codec.clone());
        for message in messages {
            assert!(
                framed.try_next().await?.is_some_and(|item| item == message),
                "a message came back changed"
            );
        }
        Ok(())
    };
    transfer(send, receive)
}

/// All the messages go in one `write_all`, which is the longest that a writer can keep its thread.
fn through_stream(config: Config, messages: &[Bytes]) -> Transfer {
    let all = messages.concat();
    let send = async |socket| {
        let mut stream = HuffmanStream::with_config(socket, config.clone());
        stream.write_all(&all).await?;
        stream.flush().await
    };
    let mut received = vec![1; all.len()];
    let receive = async |socket| {
        HuffmanStream::with_config(socket, config.clone()).read_exact(&mut received).await.map(drop)
    };
    let result = transfer(send, receive);
    assert!(received == all, "the bytes came back changed");
    result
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
