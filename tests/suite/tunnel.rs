//! Both ends of `huff tunnel`, between a real client and a real server.

use std::io::ErrorKind;
use std::time::Duration;

use fastrand::Rng;
use socket2::SockRef;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader, Interest};
use tokio::net::{TcpListener, TcpStream};
use tokio::process::{Child, Command};
use tokio::time::timeout;

use super::programs::{command, listening, signal};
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
    tunnel_with(|_| {}).await
}

async fn tunnel_with(adjust: impl Fn(&mut Command)) -> Tunnel {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let start = async |end, to: &str, level| {
        let mut command = command("tunnel");
        adjust(command.args([end, "--to", to, "--level", level]));
        listening(&mut command).await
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

#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[tokio::test]
async fn a_clean_end_stays_clean_under_the_rules_of_macos() {
    let library = concat!(env!("CARGO_TARGET_TMPDIR"), "/macos_sockets.so");
    let source = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/support/macos_sockets.rs");
    let flags = ["--edition=2024", "--crate-type=cdylib", "-Dwarnings", "-o", library, source];
    assert!(Command::new("rustc").args(flags).status().await.unwrap().success());

    let Tunnel { mut ends, sockets: [mut client, mut server], .. } =
        tunnel_with(|command| _ = command.env("LD_PRELOAD", library)).await;
    let reply = data::noise(&mut Rng::with_seed(396), 200_000);
    client.shutdown().await.unwrap();
    assert_eq!(bounded(server.read(&mut [0])).await.unwrap(), 0);
    bounded(server.write_all(&reply)).await.unwrap();
    drop(server);
    // The entry closes while most of the reply is still in its socket.
    log_until(&mut ends[ENTRY], "received 200000 plain").await;
    let mut received = Vec::new();
    bounded(client.read_to_end(&mut received)).await.unwrap();
    assert!(received == reply);
}

#[tokio::test]
async fn a_reset_is_passed_on_from_a_socket_that_is_not_being_read() {
    let rng = &mut Rng::with_seed(397);
    for (side, is_half_closed) in [(ENTRY, true), (EXIT, true), (ENTRY, false), (EXIT, false)] {
        let Tunnel { ends: _ends, mut sockets, .. } = tunnel().await;
        sockets.swap(0, side);
        let [mut leaving, mut staying] = sockets;
        if is_half_closed {
            leaving.shutdown().await.unwrap();
            assert_eq!(bounded(staying.read(&mut [0])).await.unwrap(), 0);
        } else {
            let patience = Duration::from_millis(300);
            // Bytes that repeat would take gigabytes to fill the compressed way.
            while timeout(patience, leaving.write_all(&data::noise(rng, 1 << 16))).await.is_ok() {}
        }
        SockRef::from(&leaving).set_linger(Some(Duration::ZERO)).unwrap();
        drop(leaving);
        bounded(staying.ready(Interest::ERROR)).await.unwrap();
        assert!(staying.take_error().unwrap().is_some());
    }
}

#[tokio::test]
async fn an_end_that_follows_starts_with_a_small_window() {
    let page = data::noise(&mut Rng::with_seed(421), 50_000);
    let Tunnel { mut ends, sockets: [mut client, mut server], .. } =
        tunnel_with(|command| _ = command.arg("--follow-peer")).await;
    pass(&mut client, &mut server, &page.repeat(2)).await;
    drop((client, server));
    // A window of 16 KiB does not reach the first copy.
    log_until(&mut ends[ENTRY], "sent 100002 plain bytes as 100").await;
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn a_reset_after_both_half_closes_is_passed_on_while_data_is_undelivered() {
    let rng = &mut Rng::with_seed(521);
    for side in [ENTRY, EXIT] {
        let Tunnel { mut ends, mut sockets, .. } = tunnel().await;
        // This is more than a socket takes unread, and less than the tunnel's sockets do.
        for socket in &mut sockets {
            bounded(socket.write_all(&data::noise(rng, 400_000))).await.unwrap();
            socket.shutdown().await.unwrap();
        }
        for end in &mut ends {
            log_until(end, "received 40000").await;
        }
        sockets.swap(0, side);
        let [leaving, mut staying] = sockets;
        drop(leaving);
        log_until(&mut ends[side], "aborted").await;
        log_until(&mut ends[1 - side], "aborted: the tunnel's other end").await;
        bounded(staying.ready(Interest::ERROR)).await.unwrap();
        assert_reset(&mut staying).await;
    }
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn every_socket_of_the_tunnel_has_a_keepalive_timer() {
    let Tunnel { ends, sockets: _sockets, .. } = tunnel().await;
    let descriptors = ends
        .iter()
        .flat_map(|end| std::fs::read_dir(format!("/proc/{}/fd", end.id().unwrap())).unwrap());
    let own =
        Vec::from_iter(descriptors.map(|entry| std::fs::read_link(entry.unwrap().path()).unwrap()));
    let timed = || {
        let table = std::fs::read_to_string("/proc/net/tcp").unwrap();
        let rows = table.lines().map(|row| Vec::from_iter(row.split_whitespace()));
        rows.filter(|row| {
            row[5].starts_with("02:") && own.contains(&format!("socket:[{}]", row[9]).into())
        })
        .count()
    };
    // A socket shows another timer until its last bytes have been acknowledged.
    bounded(async {
        while timed() < 4 {
            tokio::time::sleep(Duration::from_millis(20)).await;
        }
    })
    .await;
}
