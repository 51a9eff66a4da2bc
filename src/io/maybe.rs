use std::io::{self, IoSlice};
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use pin_project_lite::pin_project;
use tokio::io::{AsyncBufRead, AsyncRead, AsyncWrite, ReadBuf};

use super::HuffmanStream;
use super::markers::marker_methods;
use crate::bytestream::Parts;
use crate::config::Config;
use crate::format::marker::Marker;
use crate::frame::Stats;
use crate::level::Level;
use crate::rollout::{Heard, Rollout, Sending};

pin_project! {
    /// Speaks both as the bare socket and as a [`HuffmanStream`], so that a fleet can switch over one
    /// program at a time.
    ///
    /// It reads either form, and tells them apart by the peer's first bytes: see [`Heard`].
    /// [`Sending`] says what it writes. The two directions are independent, so there is no handshake,
    /// and either end may speak first. A plain direction behaves as the socket does, and a compressed
    /// one as `HuffmanStream` does. While this end sends plain bytes, `finish` and `restart` only flush.
    ///
    /// ```
    /// use tokio::io::{AsyncBufReadExt, AsyncWriteExt};
    /// use tokio_huffman::{Config, Heard, MaybeHuffmanStream, Sending};
    ///
    /// # futures::executor::block_on(async {
    /// let (near, far) = tokio::io::duplex(4096);
    /// let mut client = MaybeHuffmanStream::new(near, Config::new(), Sending::Compressed);
    /// let mut server = MaybeHuffmanStream::new(far, Config::new(), Sending::LikePeer);
    ///
    /// client.write_all(b"hello\n").await?;
    /// let mut line = String::new();
    /// server.read_line(&mut line).await?;
    /// server.write_all(b"welcome\n").await?;
    /// client.read_line(&mut line).await?;
    /// assert_eq!(line, "hello\nwelcome\n");
    /// assert_eq!(client.heard(), Heard::Compressed);
    /// # Ok::<(), std::io::Error>(()) }).unwrap();
    /// ```
    #[derive(Debug)]
    pub struct MaybeHuffmanStream<T> {
        #[pin]
        stream: HuffmanStream<T>,
        rollout: Rollout,
    }
}

impl<T> MaybeHuffmanStream<T> {
    /// Wraps `io`, with `config` for each direction that is compressed.
    pub fn new(io: T, config: Config, sending: Sending) -> Self {
        Self { stream: HuffmanStream::with_config(io, config), rollout: Rollout::new(sending) }
    }

    /// What the peer sends.
    pub fn heard(&self) -> Heard {
        self.rollout.heard()
    }

    /// What has been compressed so far. Plain traffic is not counted.
    pub fn sent(&self) -> Stats {
        self.stream.sent()
    }

    /// What has been decompressed so far. Plain traffic is not counted.
    pub fn received(&self) -> Stats {
        self.stream.received()
    }

    /// See [`HuffmanStream::set_compressing`]. It does not change which form is written.
    pub fn set_compressing(&mut self, compressing: bool) {
        self.stream.set_compressing(compressing);
    }

    /// See [`HuffmanStream::set_level`]. It does not change which form is written.
    pub fn set_level(&mut self, level: Level) {
        self.stream.set_level(level);
    }

    /// See [`HuffmanStream::set_window`]. It does not change which form is written.
    pub fn set_window(&mut self, bytes: usize) {
        self.stream.set_window(bytes);
    }

    /// The transport.
    pub fn get_ref(&self) -> &T {
        self.stream.get_ref()
    }

    /// The transport. Reading from it or writing to it can corrupt the traffic.
    pub fn get_mut(&mut self) -> &mut T {
        self.stream.get_mut()
    }

    /// The transport, pinned. Reading from it or writing to it can corrupt the traffic.
    pub fn get_pin_mut(self: Pin<&mut Self>) -> Pin<&mut T> {
        self.project().stream.get_pin_mut()
    }

    /// Returns the transport and drops any buffered bytes. [`into_parts`](Self::into_parts) keeps them.
    pub fn into_inner(self) -> T {
        self.stream.into_inner()
    }

    /// Returns the transport and the bytes buffered in each direction.
    pub fn into_parts(self) -> Parts<T> {
        self.stream.into_parts()
    }
}

impl<T: AsyncWrite> MaybeHuffmanStream<T> {
    marker_methods!(T);

    fn poll_end_stream(
        self: Pin<&mut Self>,
        marker: Marker,
        cx: &mut Context<'_>,
    ) -> Poll<io::Result<()>> {
        if self.rollout.compresses() {
            self.project().stream.poll_end_stream(marker, cx)
        } else {
            self.get_pin_mut().poll_flush(cx)
        }
    }
}

impl<T: AsyncRead + AsyncWrite> MaybeHuffmanStream<T> {
    #[inline(never)]
    fn poll_fill(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        let this = self.project();
        this.stream.poll_read_with(cx, |inbound, io, cx| {
            inbound.poll_fill_either(io, cx, this.rollout).map_ok(|()| inbound.has_bytes())
        })
    }
}

impl<T: AsyncRead + AsyncWrite> AsyncRead for MaybeHuffmanStream<T> {
    #[inline]
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let mut this = self.as_mut().project();
        if this.rollout.heard() == Heard::Plain
            && this.stream.as_mut().inbound().unpacker.plain.is_empty()
        {
            return if this.rollout.compresses() {
                let room = buf.remaining();
                this.stream.poll_read_with(cx, |_, io, cx| {
                    io.poll_read(cx, buf).map_ok(|()| room == 0 || buf.remaining() < room)
                })
            } else {
                this.stream.get_pin_mut().poll_read(cx, buf)
            };
        }
        if buf.remaining() > 0 {
            ready!(self.as_mut().poll_fill(cx))?;
            self.project().stream.inbound().copy_to(buf);
        }
        Poll::Ready(Ok(()))
    }
}

impl<T: AsyncRead + AsyncWrite> AsyncBufRead for MaybeHuffmanStream<T> {
    fn poll_fill_buf(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<&[u8]>> {
        self.as_mut().poll_fill(cx).map_ok(|()| &self.project().stream.inbound().unpacker.plain[..])
    }

    fn consume(self: Pin<&mut Self>, amount: usize) {
        self.project().stream.consume(amount);
    }
}

impl<T: AsyncWrite> AsyncWrite for MaybeHuffmanStream<T> {
    #[inline]
    fn poll_write(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &[u8],
    ) -> Poll<io::Result<usize>> {
        let this = self.project();
        if !buf.is_empty() {
            this.rollout.note_write();
        }
        if this.rollout.compresses() {
            this.stream.poll_write(cx, buf)
        } else {
            this.stream.get_pin_mut().poll_write(cx, buf)
        }
    }

    #[inline]
    fn poll_write_vectored(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        bufs: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        let this = self.project();
        if bufs.iter().any(|buf| !buf.is_empty()) {
            this.rollout.note_write();
        }
        if this.rollout.compresses() {
            this.stream.poll_write_vectored(cx, bufs)
        } else {
            this.stream.get_pin_mut().poll_write_vectored(cx, bufs)
        }
    }

    fn is_write_vectored(&self) -> bool {
        self.rollout.compresses() || self.get_ref().is_write_vectored()
    }

    #[inline]
    fn poll_flush(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        if self.rollout.compresses() {
            self.project().stream.poll_flush(cx)
        } else {
            self.get_pin_mut().poll_flush(cx)
        }
    }

    fn poll_shutdown(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        let this = self.project();
        this.rollout.note_write();
        if this.rollout.compresses() {
            this.stream.poll_shutdown(cx)
        } else {
            this.stream.get_pin_mut().poll_shutdown(cx)
        }
    }
}
