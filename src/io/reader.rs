use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use pin_project_lite::pin_project;
use tokio::io::{AsyncBufRead, AsyncRead, ReadBuf};

use super::inbound::Inbound;
use crate::bytestream::{Parts, transport_accessors};
use crate::config::Config;
use crate::frame::{Ends, Stats};

pin_project! {
    /// Decompresses what it reads from a file, a pipe or half a socket.
    ///
    /// Several streams in a row read as one. Input that stops without the end marker is an error,
    /// unless [`Config::require_end_marker`] says otherwise. A later read goes on if more bytes have come,
    /// so this can [follow a log](crate::guide::streams#following-a-log). Reads are cancel-safe.
    ///
    /// ```
    /// use tokio::io::AsyncReadExt;
    /// use tokio_huffman::{HuffmanReader, compress};
    ///
    /// # futures::executor::block_on(async {
    /// let packed = compress(b"hello");
    /// let mut text = String::new();
    /// HuffmanReader::new(&packed[..]).read_to_string(&mut text).await?;
    /// assert_eq!(text, "hello");
    /// # Ok::<(), std::io::Error>(()) }).unwrap();
    /// ```
    #[derive(Debug)]
    pub struct HuffmanReader<R> {
        #[pin]
        io: R,
        inbound: Inbound,
    }
}

impl<R> HuffmanReader<R> {
    /// Wraps `io` with the default options.
    pub fn new(io: R) -> Self {
        Self::with_config(io, Config::new())
    }

    /// Wraps `io` with the given options.
    pub fn with_config(io: R, config: Config) -> Self {
        Self { io, inbound: Inbound::new(config, Ends::AsItSays) }
    }

    /// What has been decoded so far.
    pub fn stats(&self) -> Stats {
        self.inbound.unpacker.stats()
    }

    /// Goes on at the next stream after a fault. See [`HuffmanDecoder::recover`](crate::HuffmanDecoder::recover).
    pub fn recover(&mut self) {
        self.inbound.unpacker.recover();
    }

    transport_accessors!(pinned R);

    /// Returns the transport and the bytes that were taken from it and not yet read.
    pub fn into_parts(self) -> Parts<R> {
        Parts::after_reading(self.io, self.inbound.unpacker)
    }
}

impl<R: AsyncRead> AsyncRead for HuffmanReader<R> {
    fn poll_read(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let this = self.project();
        if buf.remaining() > 0 {
            ready!(this.inbound.poll_fill(this.io, cx))?;
            this.inbound.copy_to(buf);
        }
        Poll::Ready(Ok(()))
    }
}

impl<R: AsyncRead> AsyncBufRead for HuffmanReader<R> {
    fn poll_fill_buf(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<&[u8]>> {
        let this = self.project();
        this.inbound.poll_fill(this.io, cx).map_ok(|()| &this.inbound.unpacker.plain[..])
    }

    fn consume(self: Pin<&mut Self>, amount: usize) {
        self.project().inbound.unpacker.consume(amount);
    }
}
