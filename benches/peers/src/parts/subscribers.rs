//! Items from the second half of each recording go to 2,000 sockets, ten at a time. After every ten, a
//! subscriber leaves and another joins. Each checks all its items.

use std::io;

use bytes::BytesMut;
use futures::future::try_join_all;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio_huffman::Level;
use tokio_huffman::broadcast::Broadcast;

use crate::coders::link::{Plain, scratch_for};
use crate::coders::{Coder, zstd};
use crate::harness::child::{self, Server};
use crate::harness::corpus::Folder;
use crate::harness::measure::total_len;
use crate::harness::{loopback, table};
use crate::{Outcome, Run};

const SUBSCRIBERS: usize = 2000;
const BURST: usize = 10;
const SHARED: &str = "Broadcast";
const OWN: &str = "an encoder for each";

pub fn measure(folder: &Folder, run: &Run) -> Outcome {
    rlimit::increase_nofile_limit(4096)?;
    let config = run.config.clone().level(Level::Balanced);
    if run.serve.is_none() {
        table::print_head("feed and server | size | server CPU, s | peak resident, MiB");
    }
    for file in &folder.files {
        let messages = file.messages()?;
        let (samples, items) = messages.split_at(messages.len() / 2);
        let items = &items[..items.len().min(1000)];
        let once = [Coder::new("no compression", |_| Plain), zstd::with_dictionary(samples, 3)?];
        for coder in
            once.into_iter().chain([SHARED, OWN].map(|name| Coder::ours(name, config.clone())))
        {
            let case = format!("{}, {}", file.name, coder.name);
            if run.serve.as_ref() == Some(&case) {
                let feed = Broadcast::new(config.clone(), 1 << 20);
                loopback::runtime().block_on(serve(&coder, feed, items))?;
            } else if run.serve.is_none() {
                let server = Server::start(&case)?;
                let clients =
                    try_join_all((0..SUBSCRIBERS).map(|_| subscribe(&server, &coder, items)));
                let wire: usize = loopback::runtime().block_on(clients)?.iter().sum();
                let size = wire as f64 / (SUBSCRIBERS * total_len(items)) as f64;
                println!(
                    "| {case} | {size:.3} | {:.2} | {:.0} |",
                    server.cpu_seconds(),
                    server.peak_mib()
                );
            }
        }
    }
    Ok(())
}

/// Every way makes one system call for each subscriber and burst.
async fn serve(coder: &Coder, feed: Broadcast, items: &[&[u8]]) -> io::Result<()> {
    let listener = child::listen()?;
    // A subscriber is told the numbers of its items.
    let accept = async |first: usize, end: usize| {
        let mut socket = listener.accept().await?.0;
        socket.set_nodelay(true)?;
        socket.write_all(&[first, end.min(items.len())].map(usize::to_be_bytes).concat()).await?;
        let subscription = (coder.name == SHARED).then(|| feed.subscribe());
        io::Result::Ok((socket, subscription, (coder.name == OWN).then(|| (coder.link)(0))))
    };
    let mut crowd = try_join_all((1..=SUBSCRIBERS).map(|number| accept(0, number * BURST))).await?;
    let mut once = (coder.link)(0);
    let mut scratch = scratch_for(items);
    let mut wire = BytesMut::new();
    for (number, burst) in items.chunks(BURST).enumerate() {
        if number > 0 {
            crowd[number - 1].0.shutdown().await?;
            crowd[number - 1] = accept(number * BURST, items.len()).await?;
        }
        wire.clear();
        for item in burst {
            match &coder.name[..] {
                SHARED => feed.send(item)?,
                _ => once.send(item, &mut scratch, &mut wire),
            }
        }
        for (socket, subscription, own) in &mut crowd {
            if let Some(link) = own {
                wire.clear();
                burst.iter().for_each(|item| link.send(item, &mut scratch, &mut wire));
            }
            socket.write_all(&wire).await?;
            while let Some(ready) =
                subscription.as_mut().and_then(|s| futures::FutureExt::now_or_never(s.recv())?)
            {
                socket.write_all(&ready?).await?;
            }
        }
    }
    drop(crowd);
    std::future::pending().await
}

/// Connects again until it has had the last item. Returns its wire bytes.
async fn subscribe(server: &Server, coder: &Coder, items: &[&[u8]]) -> io::Result<usize> {
    let mut received = 0;
    loop {
        let mut socket = TcpStream::connect(server.address).await?;
        let stay = socket.read_u64().await? as usize..socket.read_u64().await? as usize;
        let mut wire = BytesMut::new();
        while socket.read_buf(&mut wire).await? > 0 {}
        received += wire.len();
        let mut link = (coder.link)(0);
        assert!(items[stay.clone()].iter().all(|&item| link.receive(&mut wire, &mut []) == item));
        if stay.end == items.len() {
            return Ok(received);
        }
    }
}
