//! A socket that is reset when it is closed before its clean end, and that tells of its peer's reset.

use std::io::{self, ErrorKind};
use std::net::Shutdown;
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use socket2::{SockRef, TcpKeepalive};
use tokio::io::{AsyncRead, AsyncWrite, Interest, ReadBuf};
use tokio::net::TcpStream;
use tokio::time::sleep;

/// A peer that has vanished from an idle connection is noticed after two minutes.
const KEEPALIVE: TcpKeepalive = TcpKeepalive::new()
    .with_time(Duration::from_secs(60))
    .with_interval(Duration::from_secs(10))
    .with_retries(6);

/// The longest time between two looks at a state that no event tells of.
const LOOK: Duration = Duration::from_secs(1);

/// It is shared, so that one copy can wait for a reset while another reads and writes.
#[derive(Clone, Copy)]
pub struct Socket<'a> {
    stream: &'a TcpStream,
    ignores_shutdown: bool,
}

impl<'a> Socket<'a> {
    /// Until it is shut down, closing `stream` resets it, even if this program is killed.
    pub fn new(stream: &'a TcpStream) -> io::Result<Self> {
        stream.set_nodelay(true)?;
        SockRef::from(stream).set_tcp_keepalive(&KEEPALIVE)?;
        let socket = Self { stream, ignores_shutdown: false };
        socket.reset_on_close().map(|()| socket)
    }

    /// A copy that a shutdown leaves open.
    pub fn kept_open(self) -> Self {
        Self { ignores_shutdown: true, ..self }
    }

    pub fn reset_on_close(self) -> io::Result<()> {
        SockRef::from(self.stream).set_linger(Some(Duration::ZERO))
    }

    /// Waits for an error, which a read would show only while there is one. There is none after a half
    /// close, or while the other side takes no bytes.
    pub async fn failure(self) -> io::Error {
        let failed = if cfg!(windows) {
            self.closed().await
        } else {
            self.stream.ready(Interest::ERROR).await.map(drop)
        };
        match failed.and_then(|()| self.stream.take_error()) {
            Ok(Some(error)) | Err(error) => error,
            Ok(None) => ErrorKind::ConnectionReset.into(),
        }
    }

    /// On Windows, mio reports a reset, and nothing else, as closed for writing. That cannot be awaited by itself.
    async fn closed(self) -> io::Result<()> {
        while !self.stream.ready(Interest::WRITABLE).await?.is_write_closed() {
            sleep(LOOK).await;
        }
        Ok(())
    }

    /// After both directions have ended, waits until the peer has acknowledged all that was written. Only
    /// Linux tells that, by forgetting the peer's address.
    pub async fn delivered(self) -> io::Result<()> {
        let mut pause = Duration::from_millis(1);
        while cfg!(target_os = "linux") && self.stream.peer_addr().is_ok() {
            sleep(pause).await;
            pause = LOOK.min(2 * pause);
        }
        self.stream.take_error()?.map_or(Ok(()), Err)
    }
}

impl AsyncRead for Socket<'_> {
    fn poll_read(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        when_ready(|| self.stream.poll_read_ready(cx), || self.stream.try_read_buf(buf).map(drop))
    }
}

impl AsyncWrite for Socket<'_> {
    fn poll_write(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &[u8],
    ) -> Poll<io::Result<usize>> {
        when_ready(|| self.stream.poll_write_ready(cx), || self.stream.try_write(buf))
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }

    /// From here on, closing delivers what was written. That cannot wait for the other direction, as macOS
    /// refuses to set an option once both are shut.
    fn poll_shutdown(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        if self.ignores_shutdown {
            return Poll::Ready(Ok(()));
        }
        let socket = SockRef::from(self.stream);
        Poll::Ready(socket.set_linger(None).and_then(|()| socket.shutdown(Shutdown::Write)))
    }
}

fn when_ready<T>(
    mut poll_ready: impl FnMut() -> Poll<io::Result<()>>,
    mut attempt: impl FnMut() -> io::Result<T>,
) -> Poll<io::Result<T>> {
    loop {
        ready!(poll_ready())?;
        match attempt() {
            Err(error) if error.kind() == ErrorKind::WouldBlock => {}
            result => return Poll::Ready(result),
        }
    }
}
