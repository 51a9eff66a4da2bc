//! The compressed side of a connection. It names itself in errors, and notices useless work.

use std::io;
use std::net::SocketAddr;
use std::pin::Pin;
use std::sync::Once;
use std::task::{Context, Poll};

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio_huffman::HuffmanStream;

use super::socket::Socket;
use crate::common::{exit, output};

pub const OTHER_END: &str = "the tunnel's other end";

/// A connection that has saved nothing on this many bytes is not likely to.
const TELLING_BYTES: u64 = 256 << 10;

pub struct Watched<'a> {
    pub stream: HuffmanStream<Socket<'a>>,
    pub peer: SocketAddr,
}

impl<'a> Watched<'a> {
    fn watch<T>(
        &mut self,
        poll: impl FnOnce(Pin<&mut HuffmanStream<Socket<'a>>>) -> Poll<io::Result<T>>,
    ) -> Poll<io::Result<T>> {
        static WARNING: Once = Once::new();
        let answer = poll(Pin::new(&mut self.stream));
        let both = [self.stream.sent(), self.stream.received()];
        let plain: u64 = both.iter().map(|stats| stats.plain_bytes).sum();
        let wire: u64 = both.iter().map(|stats| stats.wire_bytes).sum();
        if plain >= TELLING_BYTES && wire >= plain - plain / 100 {
            WARNING.call_once(|| {
                output::log(format_args!(
                    "warning: {} has carried {plain} bytes and saved nothing; \
                     traffic that is encrypted, as by TLS, or compressed already does not shrink",
                    self.peer
                ));
            });
        }
        answer.map_err(exit::about(OTHER_END))
    }
}

impl AsyncRead for Watched<'_> {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        self.watch(|stream| stream.poll_read(cx, buf))
    }
}

impl AsyncWrite for Watched<'_> {
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.watch(|stream| stream.poll_write(cx, buf))
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.watch(|stream| stream.poll_flush(cx))
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.watch(|stream| stream.poll_shutdown(cx))
    }
}
