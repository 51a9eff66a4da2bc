//! What has been reported as written arrives, and tasks run only when there is work.

use std::io::IoSlice;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use fastrand::Rng;
use futures::FutureExt;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt};
use tokio_huffman::{Config, HuffmanReader, HuffmanStream, HuffmanWriter, compress};

use crate::support::forge::{MISSISSIPPI_CODE, coded, stream};
use crate::support::transport::tcp_pair;
use crate::support::wire::encode;
use crate::support::{bounded, data};

fn configs() -> [Config; 2] {
    [Config::new(), Config::new().window(16 << 10).byte_planes(true)]
}

#[tokio::test]
async fn small_writes_arrive_though_the_runtime_makes_the_socket_wait() {
    for (config, count) in configs()
        .into_iter()
        .flat_map(|config| [129, 257, 300].map(|count| (config.clone(), count)))
    {
        let (near, far) = tcp_pair(None).await;
        let writer = tokio::spawn(async move {
            let mut near = HuffmanStream::with_config(near, config);
            for byte in 0..count {
                near.write_all(&[byte as u8]).await.unwrap();
            }
            near
        });
        let (_idle, mut bytes) = (bounded(writer).await.unwrap(), vec![0; count]);
        bounded(HuffmanStream::new(far).read_exact(&mut bytes)).await.unwrap();
        assert!(bytes.into_iter().eq((0..count).map(|byte| byte as u8)));
    }
}

#[tokio::test]
async fn a_large_write_arrives_after_a_drop_though_the_reader_is_late() {
    let rng = &mut Rng::with_seed(200);
    for config in configs() {
        for sent in [
            data::noise(rng, 65_536),
            data::text(rng, 262_144),
            data::noise(rng, 300_001),
            data::array(rng, 4, 100_000),
        ] {
            let (near, far) = tcp_pair(Some(16 << 10)).await;
            let write =
                async { HuffmanStream::with_config(near, config.clone()).write_all(&sent).await };
            let read = async {
                let mut received = Vec::new();
                tokio::time::sleep(Duration::from_millis(30)).await;
                HuffmanStream::new(far).read_to_end(&mut received).await.map(|_| received)
            };
            assert!(bounded(async { tokio::try_join!(write, read) }).await.unwrap().1 == sent);
        }
    }
}

#[tokio::test]
async fn a_cancelled_write_delivers_nothing_wherever_it_has_stopped() {
    let text = data::text(&mut Rng::with_seed(201), 60);
    for (config, room) in
        configs().into_iter().flat_map(|config| (1..40).map(move |room| (config.clone(), room)))
    {
        let (near, far) = tokio::io::duplex(room);
        let mut stream = HuffmanStream::with_config(near, config);
        let slices = [IoSlice::new(b"head"), IoSlice::new(&text)];
        assert!(stream.write_vectored(&slices).now_or_never().is_none());
        // The same text again shows that both ends still have the same window.
        let write = async { stream.write_all(&text).await.and(stream.shutdown().await) };
        let (mut far, mut received) = (HuffmanReader::new(far), Vec::new());
        bounded(async { tokio::try_join!(write, far.read_to_end(&mut received)) }).await.unwrap();
        assert_eq!(received, text);
        assert_eq!(stream.sent(), far.stats());
    }
}

#[tokio::test]
async fn a_task_that_flushes_while_it_waits_to_write_gets_on() {
    let noise = data::noise(&mut Rng::with_seed(203), 5000);
    let (near, far) = tokio::io::duplex(100);
    let (mut near, mut far) = (HuffmanStream::new(near), HuffmanStream::new(far));
    let mut received = vec![0; noise.len()];
    let mut read = Box::pin(far.read_exact(&mut received));
    let is_written = (0..1000).any(|_| {
        let written = tokio::task::unconstrained(near.write(&noise)).now_or_never();
        tokio::task::unconstrained(near.flush()).now_or_never().transpose().unwrap();
        if written.is_none() {
            assert!(tokio::task::unconstrained(&mut read).now_or_never().is_none());
        }
        written.is_some()
    });
    assert!(is_written);
    bounded(read).await.unwrap();
    assert_eq!(received, noise);
}

#[tokio::test]
async fn a_task_that_reads_and_writes_sleeps_while_the_peer_is_stalled() {
    for buffered in [false, true] {
        let (near, _far) = tokio::io::duplex(1000);
        let stream = HuffmanStream::with_config(near, Config::new().buffered(buffered));
        let (mut reader, mut writer) = tokio::io::split(stream);
        let noise = data::noise(&mut Rng::with_seed(202), 1 << 20);
        let mut both = Box::pin(futures::future::join(reader.read_u8(), writer.write_all(&noise)));
        let mut polls = 0;
        let counted = std::future::poll_fn(|cx| {
            polls += 1;
            both.poll_unpin(cx)
        });
        assert!(tokio::time::timeout(Duration::from_millis(50), counted).await.is_err());
        assert!(polls < 10, "{polls} polls");
    }
}

/// The turns that another task gets while `work` runs.
async fn turns_beside(work: impl Future<Output = ()>) -> usize {
    let turns = Arc::new(AtomicUsize::new(0));
    let counter = Arc::clone(&turns);
    let other = async move {
        loop {
            counter.fetch_add(1, Ordering::Relaxed);
            tokio::task::yield_now().await;
        }
    };
    tokio::select! { biased; () = work => turns.load(Ordering::Relaxed), never = other => never }
}

#[tokio::test]
async fn long_work_lets_other_tasks_run() {
    let (zeros, config) =
        (vec![0; 64 << 20], Config::new().checksum(false).require_end_marker(false));
    let new_codes = stream(&coded(10, 1, &[&MISSISSIPPI_CODE, &[0]]).repeat(20_000));
    let empty_streams = encode(&config, &[""; 0]).repeat(20_000);
    for wire in [compress(&zeros), new_codes, empty_streams] {
        let mut reader = HuffmanReader::with_config(&wire[..], config.clone());
        let mut buffer = vec![0; 16 << 20];
        let read = async { while reader.read(&mut buffer).await.unwrap() > 0 {} };
        assert!(turns_beside(read).await >= 16);

        let mut stream = HuffmanStream::with_config(
            tokio::io::join(&wire[..], tokio::io::sink()),
            config.clone(),
        );
        let fill = async {
            while let count @ 1.. = stream.fill_buf().await.unwrap().len() {
                stream.consume(count);
            }
        };
        assert!(turns_beside(fill).await >= 16);
    }
    for buffered in [false, true] {
        let mut writer = HuffmanWriter::with_config(Vec::new(), Config::new().buffered(buffered));
        assert!(turns_beside(async { writer.write_all(&zeros).await.unwrap() }).await >= 16);
    }
}
