//! Both ends of the tunnel example, between a real client and a real server.

use std::io::ErrorKind;
use std::time::Duration;

use fastrand::Rng;
use socket2::SockRef;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};
use tokio::process::{Child, Command};

use crate::programs::{listening, path, signal};
use crate::support::{bounded, data};

const ENTRY: usize = 0;
const EXIT: usize = 1;

/// One connection. The client's socket is at the index of the entry, and the server's at that of the exit.
struct Tunnel {
    ends: [Child; 2],
    sockets: [TcpStream; 2],
    address: String,
}

async fn tunnel() -> Tunnel {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let start = async |end, to: &str, level| {
        listening(Command::new(path("tunnel")).args([end, "--to", to, "--level", level])).await
    };
    let (exit, middle) = start("exit", &listener.local_addr().unwrap().to_string(), "light").await;
    let (entry, address) = start("entry", &middle, "balanced").await;
    let mut client = TcpStream::connect(&address).await.unwrap();
    let mut server = bounded(listener.accept()).await.unwrap().0;
    pass(&mut client, &mut server, b"hi").await;
    Tunnel { ends: [entry, exit], sockets: [client, server], address }
}

async fn pass(from: &mut TcpStream, to: &mut TcpStream, bytes: &[u8]) {
    let mut received = vec![0; bytes.len()];
    let both = async { tokio::try_join!(from.write_all(bytes), to.read_exact(&mut received)) };
    bounded(both).await.unwrap();
    assert!(received == bytes);
}

async fn assert_reset(socket: &mut TcpStream) {
    let end = bounded(socket.read_to_end(&mut Vec::new())).await;
    assert_eq!(end.unwrap_err().kind(), ErrorKind::ConnectionReset);
}

/// The log of `end`, up to the first line that has `words`.
async fn log_until(end: &mut Child, words: &str) -> String {
    // A byte at a time, so that a later call misses nothing.
    let mut lines = BufReader::with_capacity(1, end.stderr.as_mut().unwrap());
    let mut log = String::new();
    while !log.contains(words) {
        assert!(bounded(lines.read_line(&mut log)).await.unwrap() > 0, "no {words:?} in {log}");
    }
    log
}

#[tokio::test]
async fn a_half_close_and_a_clean_end_stay_clean() {
    let Tunnel { mut ends, sockets: [mut client, mut server], .. } = tunnel().await;
    let text = data::text(&mut Rng::with_seed(140), 2_000_000);
    let serve = async move {
        let mut request = Vec::new();
        server.read_to_end(&mut request).await?;
        server.write_all(&request).await
    };
    let mut reply = Vec::new();
    let ask = async {
        client.write_all(&text).await?;
        client.shutdown().await?;
        client.read_to_end(&mut reply).await
    };
    bounded(async { tokio::try_join!(serve, ask) }).await.unwrap();
    assert!(reply == text);
    let log = log_until(&mut ends[ENTRY], "sent 2000002 plain bytes as").await;
    assert!(log.lines().count() == 1 && log.contains("received 2000000 plain"), "{log}");
}

#[tokio::test]
async fn a_reset_from_either_side_reaches_the_other() {
    for side in [ENTRY, EXIT] {
        let Tunnel { mut ends, mut sockets, .. } = tunnel().await;
        sockets.swap(0, side);
        let [mut leaving, mut staying] = sockets;
        leaving.write_all(b"half").await.unwrap();
        SockRef::from(&leaving).set_linger(Some(Duration::ZERO)).unwrap();
        drop(leaving);
        assert_reset(&mut staying).await;
        assert!(log_until(&mut ends[side], "aborted").await.contains("reset"));
        log_until(&mut ends[1 - side], "aborted: the tunnel's other end").await;
    }
}

#[tokio::test]
async fn a_killed_end_resets_both_sides() {
    for killed in [ENTRY, EXIT] {
        let Tunnel { mut ends, mut sockets, .. } = tunnel().await;
        ends[killed].kill().await.unwrap();
        for socket in &mut sockets {
            assert_reset(socket).await;
        }
        log_until(&mut ends[1 - killed], "aborted: the tunnel's other end").await;
    }
}

#[tokio::test]
async fn a_signal_lets_open_connections_end() {
    for name in ["INT", "TERM"] {
        let Tunnel { mut ends, sockets: [mut client, mut server], address } = tunnel().await;
        signal(&ends[ENTRY], name).await;
        log_until(&mut ends[ENTRY], "stopping").await;
        assert!(TcpStream::connect(address).await.is_err());
        pass(&mut server, &mut client, b"last").await;
        drop(server);
        assert_eq!(bounded(client.read(&mut [0])).await.unwrap(), 0);
        drop(client);
        log_until(&mut ends[ENTRY], "received 4 plain").await;
        assert!(bounded(ends[ENTRY].wait()).await.unwrap().success());
    }
}

#[tokio::test]
async fn a_second_signal_resets_them() {
    let Tunnel { mut ends, mut sockets, .. } = tunnel().await;
    signal(&ends[EXIT], "TERM").await;
    log_until(&mut ends[EXIT], "stopping").await;
    signal(&ends[EXIT], "INT").await;
    assert!(log_until(&mut ends[EXIT], "has stopped").await.contains("received 2 plain"));
    for socket in &mut sockets {
        assert_reset(socket).await;
    }
}

#[tokio::test]
async fn traffic_that_does_not_shrink_gets_one_warning() {
    let Tunnel { mut ends, sockets: [mut client, mut server], .. } = tunnel().await;
    pass(&mut client, &mut server, &data::noise(&mut Rng::with_seed(144), 2 << 20)).await;
    log_until(&mut ends[ENTRY], "saved nothing").await;
    drop((client, server));
    assert!(!log_until(&mut ends[ENTRY], "plain bytes").await.contains("saved nothing"));
}
