//! 5,000 loopback connections to the echo server, a tenth of them misbehaving, with each codec.
//!
//! The server is the example's, in a child process, so that its memory can be read (on Linux).

#[path = "../examples/support/listen.rs"]
mod listen;
#[path = "../examples/support/server.rs"]
mod server;
#[path = "../tests/support/mod.rs"]
mod support;

use std::io;
use std::net::SocketAddr;
use std::process::Stdio;
use std::time::{Duration, Instant};

use bytes::{Bytes, BytesMut};
use fastrand::Rng;
use futures::{SinkExt, TryStreamExt};
use support::{bounded, data};
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};
use tokio::process::Command;
use tokio::task::JoinSet;
use tokio_huffman::{Config, HuffmanCodec};
use tokio_util::codec::{Decoder, Encoder, Framed, LengthDelimitedCodec};

const CONNECTIONS: u64 = 5000;
const MESSAGES: usize = 20;
const LONGEST_PAUSE: Duration = Duration::from_millis(600);
const ROUNDS: usize = 2;

trait Codec:
    Decoder<Item = BytesMut, Error = io::Error>
    + Encoder<Bytes, Error = io::Error>
    + Clone
    + Send
    + Sync
    + 'static
{
}

impl Codec for HuffmanCodec {}
impl Codec for LengthDelimitedCodec {}

#[tokio::main(flavor = "current_thread")]
async fn main() -> io::Result<()> {
    rlimit::increase_nofile_limit(CONNECTIONS + 100)?;
    let served = std::env::args().skip_while(|argument| argument != "--serve").nth(1);
    if served.is_none() {
        println!("| codec | echoes checked | server KiB a connection | p50 µs | p99 µs |");
        println!("| --- | ---: | ---: | ---: | ---: |");
    }
    let windowed = HuffmanCodec::with_config(Config::new().window(16 << 10));
    for _ in 0..if served.is_some() { 1 } else { ROUNDS } {
        take_turn("HuffmanCodec", HuffmanCodec::new(), served.as_deref()).await?;
        take_turn("HuffmanCodec, 16 KiB window", windowed.clone(), served.as_deref()).await?;
        take_turn("LengthDelimitedCodec", LengthDelimitedCodec::new(), served.as_deref()).await?;
    }
    Ok(())
}

/// The parent drives every codec, and a child serves the one that it was told.
async fn take_turn(name: &str, codec: impl Codec, served: Option<&str>) -> io::Result<()> {
    match served {
        None => bounded(drive(name, codec)).await,
        Some(served) if served == name => serve(codec).await,
        Some(_) => Ok(()),
    }
}

/// Serves until the parent closes standard input, or dies.
async fn serve(codec: impl Codec) -> io::Result<()> {
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    println!("{}", listener.local_addr()?);
    tokio::spawn(listen::serve(listener, move |socket| server::echo(socket, codec.clone())));
    tokio::io::stdin().read(&mut [0]).await.map(drop)
}

async fn drive(name: &str, codec: impl Codec) -> io::Result<()> {
    let mut command = Command::new(std::env::current_exe()?);
    command
        .args(["--serve", name])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::null());
    let (mut server, mut line) = (command.kill_on_drop(true).spawn()?, String::new());
    BufReader::new(server.stdout.as_mut().expect("piped")).read_line(&mut line).await?;
    let address: SocketAddr = line.trim().parse().map_err(io::Error::other)?;
    let empty = resident_kib(server.id());

    let mut sockets = Vec::new();
    for _ in 0..CONNECTIONS {
        sockets.push(TcpStream::connect(address).await?);
        // The listener's backlog is short.
        tokio::time::sleep(Duration::from_millis((sockets.len() % 50 == 0).into())).await;
    }
    let text = Bytes::from(data::text(&mut Rng::with_seed(1), 1 << 20));
    let mut clients = JoinSet::new();
    for (socket, number) in sockets.into_iter().zip(0..) {
        clients.spawn(client(socket, codec.clone(), number, text.clone()));
    }
    let (mut open, mut latencies) = (Vec::new(), Vec::new());
    while let Some(outcome) = clients.join_next().await {
        let (socket, times) = outcome??;
        open.extend(socket);
        latencies.extend(times);
    }
    let memory = (resident_kib(server.id()) - empty) / open.len() as f64;
    latencies.sort();
    let [p50, p99] = [50, 99].map(|percent| latencies[latencies.len() * percent / 100].as_micros());
    println!("| {name} | {} | {memory:.1} | {p50} | {p99} |", latencies.len());
    Ok(())
}

/// Returns the socket if it stays open, and the time of each echo.
async fn client(
    mut socket: TcpStream,
    mut codec: impl Codec,
    number: u64,
    text: Bytes,
) -> io::Result<(Option<TcpStream>, Vec<Duration>)> {
    let rng = &mut Rng::with_seed(number);
    socket.set_nodelay(true)?;
    if let fault @ 0..3 = number % 30 {
        let mut frame = BytesMut::new();
        codec.encode(text.slice(..4000), &mut frame)?;
        tokio::time::sleep(LONGEST_PAUSE.mul_f64(rng.f64() * MESSAGES as f64 / 2.0)).await;
        socket
            .write_all(&if fault == 0 {
                data::noise(rng, 500)
            } else {
                frame[..frame.len() / 2].to_vec()
            })
            .await?;
        // The first sends garbage, the second stalls in a frame, and the third leaves in one.
        return Ok(((fault == 1).then_some(socket), Vec::new()));
    }
    let (mut framed, mut times) = (Framed::new(socket, codec), Vec::new());
    for _ in 0..MESSAGES {
        tokio::time::sleep(LONGEST_PAUSE.mul_f64(rng.f64())).await;
        let len = match rng.u8(..100) {
            0 => 65_536,
            1..10 => rng.usize(1000..5000),
            _ => rng.usize(20..300),
        };
        let message = text.slice(rng.usize(..text.len() - len)..).slice(..len);
        let start = Instant::now();
        framed.send(message.clone()).await?;
        let reply = framed.try_next().await?;
        times.push(start.elapsed());
        assert!(
            reply.is_some_and(|reply| reply == message),
            "client {number} got other bytes back"
        );
    }
    Ok((Some(framed.into_inner()), times))
}

/// NaN where the system does not tell.
fn resident_kib(process: Option<u32>) -> f64 {
    let status = std::fs::read_to_string(format!("/proc/{}/status", process.unwrap_or(0)))
        .unwrap_or_default();
    let field = status.split_whitespace().skip_while(|&word| word != "VmRSS:").nth(1);
    field.and_then(|kib| kib.parse().ok()).unwrap_or(f64::NAN)
}
