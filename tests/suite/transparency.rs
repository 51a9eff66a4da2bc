//! A wrapped socket ends, fails and loses just as the bare one: each program runs on both.

use std::io::ErrorKind;
use std::time::Duration;

use fastrand::Rng;
use futures::FutureExt;
use tokio::io::{AsyncReadExt, AsyncWriteExt, duplex};
use tokio::task::unconstrained;
use tokio::time::{sleep, timeout};
use tokio_huffman::{Config, HuffmanStream, HuffmanWriter, Level};

use crate::support::data::{self, below};
use crate::support::transport::{Socket, tcp_pair};
use crate::support::{bounded, wire::Setup};

/// Long enough for the kernel and the runtime to pass on what has happened.
const SETTLE: Duration = Duration::from_millis(3);

type End = Box<dyn Socket>;

fn ends<S: Socket>((near, far): (S, S), config: Option<&Config>) -> [End; 2] {
    [near, far].map(|socket| match config {
        Some(config) => Box::new(HuffmanStream::with_config(socket, config.clone())) as End,
        None => Box::new(socket),
    })
}

fn bare_and_wrapped() -> [Option<Config>; 3] {
    [None, Some(Config::new()), Some(Config::new().level(Level::Balanced))]
}

#[tokio::test]
async fn a_reset_reaches_a_client_that_shuts_down_or_has_stalled() {
    let upload = data::noise(&mut Rng::with_seed(480), 1 << 20);
    let strict = Some(Config::new().require_end_marker(true));
    for config in bare_and_wrapped().into_iter().chain([strict]) {
        for stalls in [false, true] {
            let [mut client, mut server] = ends(tcp_pair(Some(16 << 10)).await, config.as_ref());
            let length = if stalls { upload.len() } else { 1000 };
            let written = timeout(10 * SETTLE, client.write_all(&upload[..length])).await;
            assert_eq!(written.is_err(), stalls);
            server.write_all(b"half a rep").await.unwrap();
            drop(server);
            sleep(SETTLE).await;
            let closed = if stalls { Ok(()) } else { client.shutdown().await };
            let read = bounded(client.read_to_end(&mut Vec::new())).await;
            assert_eq!(closed.and(read).unwrap_err().kind(), ErrorKind::ConnectionReset);
        }
    }
}

#[tokio::test]
async fn a_half_close_causes_no_reset() {
    let reply = data::noise(&mut Rng::with_seed(481), 1 << 20);
    for config in bare_and_wrapped() {
        let [mut client, mut server] = ends(tcp_pair(Some(64 << 10)).await, config.as_ref());
        client.write_all(b"?").await.unwrap();
        server.read_u8().await.unwrap();
        client.shutdown().await.unwrap();
        let reply = &reply;
        let answer = async move { server.write_all(reply).await.and(server.shutdown().await) };
        let mut received = Vec::new();
        bounded(async { tokio::try_join!(answer, client.read_to_end(&mut received)) })
            .await
            .unwrap();
        assert!(received == *reply);
    }
}

#[tokio::test]
async fn written_bytes_arrive_after_a_drop() {
    let rng = &mut Rng::with_seed(482);
    for round in 0..300 {
        let length = 1 << rng.u32(..18);
        let sent = data::text(rng, length);
        let (near, far) = duplex(1 + below(&mut rng.clone(), length).max(20));
        let write = async {
            match round % 2 {
                0 => HuffmanStream::new(near).write_all(&sent).await,
                _ => HuffmanWriter::new(near).write_all(&sent).await,
            }
        };
        let (mut far, mut received) = (HuffmanStream::new(far), Vec::new());
        bounded(async { tokio::try_join!(write, far.read_to_end(&mut received)) }).await.unwrap();
        assert!(received == sent, "round {round}");
    }
}

/// What one end of a random program has seen.
#[derive(Default)]
struct Seen {
    written: Vec<u8>,
    read: Vec<u8>,
    has_read_end: bool,
    has_shut_down: bool,
    has_cancelled: bool,
    errors: Vec<ErrorKind>,
}

/// Polls until `work` is done or has waited for the peer, and then cancels it.
async fn attempt<T>(work: impl Future<Output = T>) -> Option<T> {
    timeout(SETTLE, unconstrained(work)).await.ok()
}

async fn read_all_there_is(end: &mut End, seen: &mut Seen) {
    while !seen.has_read_end {
        match attempt(end.read_buf(&mut seen.read)).await {
            Some(Ok(count)) => seen.has_read_end = count == 0,
            Some(Err(error)) => return seen.errors.push(error.kind()),
            None => return,
        }
    }
}

/// The seed alone decides the steps. A drop with input unread is a reset on TCP.
async fn run(seed: u64, ends: [End; 2]) -> [Seen; 2] {
    let rng = &mut Rng::with_seed(seed);
    let mut ends = ends.map(Some);
    let mut seen: [Seen; 2] = Default::default();
    for _ in 0..rng.usize(2..12) {
        let side = below(rng, 2);
        let length = if rng.u8(..6) == 0 { 200_000 } else { rng.usize(1..300) };
        let bytes = data::noise(rng, length);
        let step = rng.u8(..12);
        let (Some(end), seen) = (&mut ends[side], &mut seen[side]) else { continue };
        let mut rest = &bytes[..];
        match step {
            0..6 if !seen.has_shut_down => {
                let written = attempt(end.write_all_buf(&mut rest)).await;
                seen.written.extend(&bytes[..length - rest.len()]);
                seen.has_cancelled |= written.is_none();
                seen.errors.extend(written.and_then(Result::err).map(|error| error.kind()));
            }
            6..9 => read_all_there_is(end, seen).await,
            9 => {
                seen.has_shut_down = true;
                let closed = end.shutdown().now_or_never();
                seen.errors.extend(closed.and_then(Result::err).map(|error| error.kind()));
            }
            10 => ends[side] = None,
            _ => {}
        }
        sleep(SETTLE).await;
    }
    // One end leaves, and the other takes what it can get.
    let last = ends.iter().position(Option::is_some).unwrap_or(0);
    ends[1 - last] = None;
    if let Some(end) = &mut ends[last] {
        let seen = &mut seen[last];
        let read = bounded(end.read_to_end(&mut seen.read)).await;
        seen.has_read_end |= read.is_ok();
        seen.errors.extend(read.err().map(|error| error.kind()));
    }
    seen
}

async fn compare(seed: u64) {
    let config =
        Setup { checksum: true, ..Setup::of_any_window((seed * 37 % 512) as u16) }.config();
    let [bare, wrapped] = [None, Some(&config)].map(async |config| match seed % 2 {
        0 => run(seed, ends(duplex(20_000), config)).await,
        _ => run(seed, ends(tcp_pair(Some(16 << 10)).await, config)).await,
    });
    let (bare, wrapped) = tokio::join!(bare, wrapped);
    // After a cancellation, the two runs have sent other amounts, and ours may have left half a frame.
    let has_cancelled = bare.iter().chain(&wrapped).any(|seen| seen.has_cancelled);
    for side in 0..2 {
        let (ours, peer, theirs) = (&wrapped[side], &wrapped[1 - side], &bare[side]);
        assert!(peer.written.starts_with(&ours.read), "seed {seed} has invented bytes");
        let is_told = !ours.errors.is_empty();
        if ours.has_read_end && !is_told && theirs.read == bare[1 - side].written {
            assert!(ours.read == peer.written, "seed {seed} has lost bytes");
        }
        if !has_cancelled && bare.iter().all(|seen| seen.written.len() < 10_000) {
            assert!(ours.read.len() >= theirs.read.len(), "seed {seed} has lost more");
            assert_eq!(is_told, !theirs.errors.is_empty(), "seed {seed}: {:?}", theirs.errors);
        }
    }
}

#[tokio::test]
async fn random_programs_lose_and_hide_no_more_than_on_the_bare_transport() {
    for first in (0..600).step_by(30) {
        futures::future::join_all((first..first + 30).map(compare)).await;
    }
}
