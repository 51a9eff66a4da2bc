//! The example's echo server with 2,000 connections, each of which is replaced once. A tenth misbehave.

#[path = "../../../../examples/support/server.rs"]
pub mod server;

use std::io;
use std::net::SocketAddr;

use bytes::{Bytes, BytesMut};
use futures::future::try_join_all;
use futures::{SinkExt, TryStreamExt};
use tokio::io::AsyncWriteExt;
use tokio::net::TcpStream;
use tokio_huffman::{HuffmanCodec, Level, MemoryPool};
use tokio_util::codec::{Decoder, Encoder, Framed, LengthDelimitedCodec};

use crate::harness::child::{self, Server};
use crate::harness::corpus::Folder;
use crate::harness::{loopback, table};
use crate::{Outcome, Run};

const CONNECTIONS: usize = 2000;

/// A connection is replaced after this many bytes at most.
const LIFE: usize = 1 << 20;

pub trait Codec:
    Decoder<Item = BytesMut, Error = io::Error>
    + Encoder<Bytes, Error = io::Error>
    + Clone
    + Send
    + Sync
    + 'static
{
}
impl<
    C: Decoder<Item = BytesMut, Error = io::Error>
        + Encoder<Bytes, Error = io::Error>
        + Clone
        + Send
        + Sync
        + 'static,
> Codec for C
{
}

pub fn measure(folder: &Folder, run: &Run) -> Outcome {
    rlimit::increase_nofile_limit(4096)?;
    let recordings =
        folder.files.iter().map(|file| file.messages()).collect::<Outcome<Vec<_>>>()?;
    if run.serve.is_none() {
        table::print_head("server | peak resident, MiB | CPU, s | MB echoed");
    }
    let case = |name: &str, served: Level, pool: Option<usize>| {
        let config = run.config.clone().level(served).max_window(16 << 10);
        let config = pool
            .map(|mib| MemoryPool::new(mib << 20))
            .into_iter()
            .fold(config, tokio_huffman::Config::memory_pool);
        let client = run.config.clone().level(if served == Level::HuffmanOnly {
            served
        } else {
            Level::Light
        });
        take_turn(name, [config, client].map(HuffmanCodec::with_config), &recordings, run)
    };
    take_turn(
        "LengthDelimitedCodec",
        [(); 2].map(|()| LengthDelimitedCodec::new()),
        &recordings,
        run,
    )?;
    case("HuffmanOnly", Level::HuffmanOnly, None)?;
    case("Light", Level::Light, None)?;
    case("Balanced", Level::Balanced, None)?;
    case("Balanced, in 512 MiB", Level::Balanced, Some(512))?;
    case("Balanced, in 128 MiB", Level::Balanced, Some(128))
}

/// The parent drives every case, and a child serves the one that it was told.
fn take_turn(
    name: &str,
    [served, own]: [impl Codec; 2],
    recordings: &[Vec<&[u8]>],
    run: &Run,
) -> Outcome {
    loopback::runtime().block_on(async {
        if run.serve.as_deref() == Some(name) {
            let listener = child::listen()?;
            loop {
                tokio::spawn(server::echo(listener.accept().await?.0, served.clone()));
            }
        } else if run.serve.is_none() && run.only.iter().all(|part| name.contains(part)) {
            let server = Server::start(name)?;
            let clients = (0..CONNECTIONS).map(|number| {
                client(server.address, &own, number, &recordings[number % recordings.len()])
            });
            let megabytes = try_join_all(clients).await?.iter().sum::<usize>() / 1_000_000;
            println!(
                "| {name} | {:.0} | {:.1} | {megabytes} |",
                server.peak_mib(),
                server.cpu_seconds()
            );
        }
        Ok(())
    })
}

/// Returns the bytes that were echoed.
async fn client(
    address: SocketAddr,
    codec: &impl Codec,
    number: usize,
    messages: &[&[u8]],
) -> io::Result<usize> {
    let mut rng = fastrand::Rng::with_seed(number as u64);
    let mut echoed = 0;
    for life in 0..2 {
        let mut framed = Framed::new(TcpStream::connect(address).await?, codec.clone());
        framed.get_ref().set_nodelay(true)?;
        let end = echoed + rng.usize(LIFE / 2..LIFE);
        let mut messages = messages.iter().cycle().skip(rng.usize(..messages.len()));
        while echoed < end {
            // A few at a time, as system calls would otherwise take most of the run.
            let mut batch = Vec::new();
            let batch_end = echoed + (8 << 10);
            while let Some(&message) = messages.next().filter(|_| echoed < batch_end) {
                echoed += message.len().max(1);
                framed.feed(Bytes::copy_from_slice(message)).await?;
                batch.push(message);
            }
            framed.flush().await?;
            for message in batch {
                assert!(
                    framed.try_next().await?.is_some_and(|item| item == message),
                    "a message changed"
                );
            }
        }
        if (number + life).is_multiple_of(10) {
            framed.get_mut().write_all(&rng.u128(..).to_le_bytes()).await?;
        }
    }
    Ok(echoed)
}
