use std::io::{self, IoSlice};
use std::pin::Pin;
use std::task::{Context, Poll};

use pin_project_lite::pin_project;
use tokio::io::AsyncWrite;

use super::markers::marker_methods;
use super::outbound::Outbound;
use crate::bytestream::{Parts, transport_accessors};
use crate::config::Config;
use crate::format::marker::Marker;
use crate::frame::{Change, Stats};
use crate::level::Level;

pin_project! {
    /// Compresses what is written to it into a file, a pipe or half a socket.
    ///
    /// Each write is sent at once, as on a [`HuffmanStream`](crate::HuffmanStream), unless [`Config::buffered`] lets
    /// them gather. Call `shutdown` when done: it sends the end marker, without which a file reads as cut. Writes are cancel-safe.
    ///
    /// ```
    /// use tokio::io::AsyncWriteExt;
    /// use tokio_huffman::{HuffmanWriter, decompress};
    ///
    /// # futures::executor::block_on(async {
    /// let mut writer = HuffmanWriter::new(Vec::new());
    /// writer.write_all(b"hello").await?;
    /// writer.shutdown().await?;
    /// assert_eq!(decompress(writer.get_ref(), 100)?, b"hello");
    /// # Ok::<(), std::io::Error>(()) }).unwrap();
    /// ```
    #[derive(Debug)]
    pub struct HuffmanWriter<W> {
        #[pin]
        io: W,
        outbound: Outbound,
    }
}

impl<W> HuffmanWriter<W> {
    /// Wraps `io` with the default options.
    pub fn new(io: W) -> Self {
        Self::with_config(io, Config::new())
    }

    /// Wraps `io` with the given options. A writer only sends, and so ignores [`Config::follow_peer`].
    pub fn with_config(io: W, config: Config) -> Self {
        Self { io, outbound: Outbound::new(config, true) }
    }

    /// What has been encoded so far.
    pub fn stats(&self) -> Stats {
        self.outbound.stats()
    }

    /// Turns compression off or on again, for the bytes written from now on. See
    /// [`HuffmanEncoder::set_compressing`](crate::HuffmanEncoder::set_compressing).
    pub fn set_compressing(&mut self, compressing: bool) {
        self.outbound.set_compressing(compressing);
    }

    /// Changes the level of the bytes written from now on. See
    /// [`HuffmanEncoder::set_level`](crate::HuffmanEncoder::set_level).
    pub fn set_level(&mut self, level: Level) {
        self.outbound.change(Change::Level(level));
    }

    /// Changes the window of the bytes written from now on. See
    /// [`HuffmanEncoder::set_window`](crate::HuffmanEncoder::set_window).
    pub fn set_window(&mut self, bytes: usize) {
        self.outbound.change(Change::Window(bytes));
    }

    transport_accessors!(pinned W);

    /// Returns the transport and the encoded bytes that it has not taken yet.
    pub fn into_parts(self) -> Parts<W> {
        self.outbound.hand_over(Parts::new(self.io))
    }
}

impl<W: AsyncWrite> HuffmanWriter<W> {
    marker_methods!(W);

    fn poll_end_stream(
        self: Pin<&mut Self>,
        marker: Marker,
        cx: &mut Context<'_>,
    ) -> Poll<io::Result<()>> {
        let this = self.project();
        this.outbound.poll_end_stream(marker, this.io, cx)
    }
}

impl<W: AsyncWrite> AsyncWrite for HuffmanWriter<W> {
    fn poll_write(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.poll_write_vectored(cx, &[IoSlice::new(buf)])
    }

    fn poll_write_vectored(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        bufs: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        let this = self.project();
        let task = cx.waker();
        this.outbound.poll_write(this.io, cx, task, bufs)
    }

    fn is_write_vectored(&self) -> bool {
        true
    }

    fn poll_flush(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        let this = self.project();
        this.outbound.poll_flush(this.io, cx)
    }

    fn poll_shutdown(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        let this = self.project();
        this.outbound.poll_shutdown(this.io, cx)
    }
}
