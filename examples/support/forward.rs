//! Sends a feed to one subscriber.

use std::{io, time::Duration};

use tokio::{io::AsyncWriteExt, net::TcpStream, time::timeout};
use tokio_huffman::broadcast::Subscription;

/// Closes a subscriber that lags, that takes nothing for `patience`, or that stays that long after the feed's end.
pub async fn forward(
    mut subscription: Subscription,
    mut socket: TcpStream,
    patience: Duration,
) -> io::Result<()> {
    socket.set_nodelay(true)?;
    // Otherwise a full socket is writable only once a third of its buffer is free, and a slow reader looks stalled.
    #[cfg(target_os = "linux")]
    socket2::SockRef::from(&socket).set_tcp_notsent_lowat(128 << 10)?;
    while let Some(wire) = subscription.recv().await {
        let mut wire = wire?;
        while !wire.is_empty() {
            timeout(patience, socket.write_buf(&mut wire)).await??;
        }
    }
    socket.shutdown().await?;
    // Closing with input unread would reset the connection, and lose the end of the feed.
    timeout(patience, tokio::io::copy(&mut socket, &mut tokio::io::sink())).await?.map(drop)
}
