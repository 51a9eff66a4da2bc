//! The manual's server, with clients that send much, and stay connected.

#[path = "../../../../tests/clients/recipes/ingest.rs"]
mod recipe;

use std::io;
use std::net::SocketAddr;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use bytes::Bytes;
use futures::{SinkExt, StreamExt, TryStreamExt, stream};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio_huffman::{Config, HuffmanCodec, Level, MemoryPool};
use tokio_util::codec::Framed;

use crate::harness::child::{self, Server};
use crate::harness::corpus::Folder;
use crate::harness::measure::geometric_mean;
use crate::harness::{loopback, table};
use crate::{Outcome, Run};

/// In MiB. No crowd here comes near it.
const NO_LIMIT: usize = 1 << 20;
const BATCH: usize = 16 << 10;
/// No client sends more, and none sends anything twice, as a replay would favour a large window.
const MOST_BYTES: usize = 2 << 20;

#[derive(Clone, Copy)]
struct Crowd {
    clients: usize,
    /// How many are sending at a time.
    busy: usize,
}

/// Each file of the first folder is one client's data, and so are the files of each other folder in a row.
pub fn measure(folders: &[Folder], run: &Run) -> Outcome {
    rlimit::increase_nofile_limit(4096)?;
    let runtime = loopback::runtime();
    if let Some(case) = &run.serve {
        return runtime.block_on(serve(case));
    }
    let [apart, joined @ ..] = folders else { return Err("this part needs a folder".into()) };
    let join =
        |folder: &Folder| folder.files.iter().flat_map(|file| &file.bytes).copied().collect();
    let sources = apart.files.iter().map(|file| file.bytes.clone()).chain(joined.iter().map(join));
    let sources: Vec<Bytes> = sources.map(Bytes::from).collect();

    table::print_head(
        "clients | busy at a time | pool, MiB | used at its peak | peak resident | size | x no limit | CPU, s",
    );
    for (clients, limit) in [(10, 64), (1000, 256)] {
        runtime.block_on(async {
            let unlimited = Crowd { clients, busy: 1 }.run(NO_LIMIT, None, &sources).await?;
            for busy in [1, clients] {
                Crowd { clients, busy }.run(limit, Some(unlimited), &sources).await?;
            }
            Outcome::Ok(())
        })?;
    }
    Ok(())
}

/// `limit` is in MiB. The first connection asks for the most that the pool has held.
async fn serve(limit: &str) -> Outcome {
    static PEAK: AtomicUsize = AtomicUsize::new(0);
    let listener = child::listen()?;
    let pool = MemoryPool::new(limit.parse::<usize>()?.saturating_mul(1 << 20));
    let mut monitor = listener.accept().await?.0;
    tokio::spawn(async move {
        monitor.read_u8().await?;
        monitor.write_u64(PEAK.load(Relaxed) as u64).await
    });
    loop {
        let watched = pool.clone();
        let watch = move |_| _ = PEAK.fetch_max(watched.used(), Relaxed);
        tokio::spawn(recipe::serve(listener.accept().await?.0, pool.clone(), watch));
    }
}

impl Crowd {
    /// Prints one row, and returns its size.
    async fn run(self, limit: usize, unlimited: Option<f64>, sources: &[Bytes]) -> Outcome<f64> {
        let server = Server::start(&limit.to_string())?;
        let mut monitor = TcpStream::connect(server.address).await?;
        let data = sources.iter().map(|source| source.slice(..source.len().min(MOST_BYTES)));
        let data = Vec::from_iter(data.cycle().take(self.clients));
        let clients = data.iter().map(|data| send(server.address, data));
        let mut clients = stream::iter(clients).buffer_unordered(self.busy);
        let mut staying = Vec::new();
        let mut sizes = Vec::new();
        while let Some(framed) = clients.try_next().await? {
            let sent = framed.codec().sent();
            sizes.push(sent.wire_bytes as f64 / sent.plain_bytes as f64);
            staying.push(framed.into_inner());
        }
        monitor.write_u8(0).await?;
        let size = geometric_mean(sizes);
        println!(
            "| {} | {} | {} | {} | {:.0} | {size:.4} | {:.3} | {:.1} |",
            self.clients,
            self.busy,
            unlimited.map_or("no limit".into(), |_| limit.to_string()),
            monitor.read_u64().await? >> 20,
            server.peak_mib(),
            size / unlimited.unwrap_or(size),
            server.cpu_seconds()
        );
        Ok(size)
    }
}

async fn send(address: SocketAddr, data: &Bytes) -> io::Result<Framed<TcpStream, HuffmanCodec>> {
    let codec = HuffmanCodec::with_config(Config::new().level(Level::Balanced));
    let mut framed = Framed::new(TcpStream::connect(address).await?, codec);
    framed.get_ref().set_nodelay(true)?;
    for batch in data.chunks(BATCH) {
        framed.send(data.slice_ref(batch)).await?;
        framed.try_next().await?.ok_or(io::Error::other("the server has refused a client"))?;
    }
    Ok(framed)
}
