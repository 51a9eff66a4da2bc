//! The latency of a message's echo. The contenders take turns at every message.

use std::io;
use std::time::Instant;

use bytes::Bytes;
use futures::{SinkExt, TryStreamExt};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio_huffman::{HuffmanCodec, HuffmanStream};
use tokio_util::codec::{Framed, LengthDelimitedCodec};

use super::load::{Codec, server};
use crate::harness::corpus::Folder;
use crate::harness::loopback::connected;
use crate::harness::measure::median;
use crate::harness::table;
use crate::{Outcome, Run};

pub fn measure(folder: &Folder, _: &Run) -> Outcome {
    let mut messages = Vec::new();
    for file in &folder.files {
        messages.extend(file.messages()?.into_iter().take(2000).map(Bytes::copy_from_slice));
    }
    table::print_head(
        "cores | LengthDelimitedCodec, median µs | HuffmanCodec x that | HuffmanStream x that",
    );
    for far_core in [0, 1] {
        let near = async |[old, new, wrapped]: [TcpStream; 3]| {
            let mut old = Framed::new(old, LengthDelimitedCodec::new());
            let mut new = Framed::new(new, HuffmanCodec::new());
            let mut wrapped = HuffmanStream::new(wrapped);
            let mut times = [const { Vec::new() }; 3];
            for (turn, message) in messages.iter().flat_map(|message| [message; 3]).enumerate() {
                let start = Instant::now();
                let reply = match turn % 3 {
                    0 => ask(&mut old, message).await?,
                    1 => ask(&mut new, message).await?,
                    _ => ask_bytes(&mut wrapped, message).await?,
                };
                times[turn % 3].push(start.elapsed().as_secs_f64());
                assert!(reply == message, "a message came back changed");
            }
            Ok(times.map(median))
        };
        let [old, codec, stream] = connected(far_core, near, async |[old, new, wrapped]| {
            let servers = [
                tokio::spawn(server::echo(old, LengthDelimitedCodec::new())),
                tokio::spawn(server::echo(new, HuffmanCodec::new())),
                tokio::spawn(echo_bytes(HuffmanStream::new(wrapped))),
            ];
            futures::future::try_join_all(servers).await?.into_iter().collect()
        });
        println!(
            "| {} | {:.1} | {:.3} | {:.3} |",
            far_core + 1,
            1e6 * old,
            codec / old,
            stream / old
        );
    }
    Ok(())
}

async fn ask(framed: &mut Framed<TcpStream, impl Codec>, message: &Bytes) -> io::Result<Bytes> {
    framed.send(message.clone()).await?;
    Ok(framed.try_next().await?.ok_or(io::ErrorKind::UnexpectedEof)?.freeze())
}

async fn ask_bytes(stream: &mut HuffmanStream<TcpStream>, message: &[u8]) -> io::Result<Bytes> {
    stream.write_all(message).await?;
    let mut reply = vec![0; message.len()];
    stream.read_exact(&mut reply).await.map(|_| reply.into())
}

async fn echo_bytes(mut stream: impl AsyncRead + AsyncWrite + Unpin) -> io::Result<()> {
    let mut buffer = vec![0; 8 << 10];
    while let count @ 1.. = stream.read(&mut buffer).await? {
        stream.write_all(&buffer[..count]).await?;
    }
    Ok(())
}
