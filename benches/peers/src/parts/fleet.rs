//! A server with 20,000 connections in one pool, which send in both directions, with no sockets.

use bytes::BytesMut;
use tokio_huffman::{Config, HuffmanCodec, Level, MemoryPool};
use tokio_util::codec::{Decoder, Encoder};

use crate::harness::corpus::Folder;
use crate::harness::measure::geometric_mean;
use crate::harness::{heap, table};
use crate::{Outcome, Run};

const CONNECTIONS: usize = 20_000;
const LIMIT: usize = 512 << 20;
/// What each client sends, and gets back. It is more than its share of the pool.
const BYTES: usize = 64 << 10;

pub fn measure(folder: &Folder, run: &Run) -> Outcome {
    let mut recordings = Vec::new();
    for file in &folder.files {
        let mut total = 0;
        let fits = |message: &&[u8]| {
            total += message.len();
            total <= BYTES
        };
        recordings.push(Vec::from_iter(file.messages()?.into_iter().take_while(fits)));
    }
    let balanced = run.config.clone().level(Level::Balanced);
    table::print_head(
        "server | connections | used at its peak, MiB | heap, MiB | size in | size out",
    );
    echo("no limit", recordings.len(), &balanced, usize::MAX, &recordings)?;
    echo("512 MiB", CONNECTIONS, &balanced, LIMIT, &recordings)
}

/// The clients take turns with their messages. Prints one row.
fn echo(
    name: &str,
    count: usize,
    config: &Config,
    limit: usize,
    recordings: &[Vec<&[u8]>],
) -> Outcome {
    let pool = MemoryPool::new(limit);
    let crowd = |config: Config| {
        Vec::from_iter((0..count).map(|_| HuffmanCodec::with_config(config.clone())))
    };
    let before = heap::allocated();
    let mut clients = crowd(config.clone());
    let mut servers = crowd(config.clone().memory_pool(pool.clone()));
    let mut wire = BytesMut::new();
    let mut peak = 0;
    for turn in 0..recordings.iter().map(Vec::len).max().unwrap_or(0) {
        for ((client, server), messages) in
            clients.iter_mut().zip(&mut servers).zip(recordings.iter().cycle())
        {
            let Some(&message) = messages.get(turn) else { continue };
            client.encode(message, &mut wire)?;
            let request = server.decode(&mut wire)?.ok_or("a request is lost")?;
            server.encode(&request[..], &mut wire)?;
            client.decode(&mut wire)?.filter(|reply| reply == message).ok_or("a reply is wrong")?;
        }
        peak = peak.max(pool.used());
    }
    drop(clients);
    let [received, sent] = [HuffmanCodec::received, HuffmanCodec::sent].map(|stats| {
        geometric_mean(
            servers
                .iter()
                .map(stats)
                .map(|stats| stats.wire_bytes as f64 / stats.plain_bytes as f64),
        )
    });
    let heap = (heap::allocated() - before) / f64::from(1 << 20);
    println!("| {name} | {count} | {} | {heap:.0} | {received:.4} | {sent:.4} |", peak >> 20);
    Ok(())
}
