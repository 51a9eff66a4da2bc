//! The client's side of an echo connection.

use std::io;

use bytes::Bytes;
use futures::{SinkExt, Stream, TryStreamExt};
use tokio::io::{AsyncWrite, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio_huffman::{Config, HuffmanDecoder, HuffmanEncoder, Stats};
use tokio_util::codec::{FramedRead, FramedWrite};

use super::output;

/// The longest item that a client sends.
pub const ITEM: usize = 64 << 10;

/// Sends `input` while it writes the reply to `reply`. Returns what was sent and received.
pub async fn exchange(
    mut socket: TcpStream,
    config: Config,
    mut input: impl Stream<Item = io::Result<Bytes>> + Unpin,
    mut reply: impl AsyncWrite + Unpin,
) -> io::Result<(Stats, Stats)> {
    socket.set_nodelay(true)?;
    let (reader, writer) = socket.split();
    let send = async {
        let mut items = FramedWrite::new(writer, HuffmanEncoder::with_config(config.clone()));
        items.send_all(&mut input).await?;
        items.get_mut().shutdown().await?;
        io::Result::Ok(items.encoder().stats())
    };
    let receive = async {
        let mut items = FramedRead::new(reader, HuffmanDecoder::with_config(config.clone()));
        while let Some(item) = items.try_next().await? {
            reply.write_all(&item).await.map_err(output::failure)?;
            reply.flush().await.map_err(output::failure)?;
        }
        io::Result::Ok(items.decoder().stats())
    };
    let cut_short =
        || io::Error::new(io::ErrorKind::UnexpectedEof, "the server closed before its whole reply");
    tokio::pin!(receive);
    // Sending may wait on a terminal for ever, so the end of the reply must not wait for it.
    let sent = tokio::select! {
        biased;
        sent = send => sent?,
        received = &mut receive => return received.and(Err(cut_short())),
    };
    let received = receive.await?;
    if received.plain_bytes < sent.plain_bytes { Err(cut_short()) } else { Ok((sent, received)) }
}
