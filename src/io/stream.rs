use std::io::{self, IoSlice};
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use pin_project_lite::pin_project;
use tokio::io::{AsyncBufRead, AsyncRead, AsyncWrite, ReadBuf};

use super::inbound::Inbound;
use super::markers::marker_methods;
use super::outbound::Outbound;
use super::wakers::Wakers;
use crate::bytestream::{Parts, transport_accessors};
use crate::config::Config;
use crate::format::marker::Marker;
use crate::frame::{Change, Ends, Stats};
use crate::level::Level;

pin_project! {
    /// A socket that compresses in both directions, for programs written for a `TcpStream`.
    ///
    /// Each write is sent at once (see [`Config::buffered`]), so a request and its reply need no flush, also under
    /// `tokio::io::split`. Reads and writes are cancel-safe, and the stream ends and fails as its transport does.
    ///
    /// Bytes that are reported as written are with the transport. TLS, a transport with no vectored writes and
    /// [`checksum(false)`](Config::checksum) are the exceptions: there the last bytes may wait for the next write, flush or
    /// read, so call `flush` or `shutdown` before you drop the stream.
    ///
    /// ```
    /// use tokio::io::{AsyncBufReadExt, AsyncWriteExt};
    /// use tokio_huffman::HuffmanStream;
    ///
    /// # futures::executor::block_on(async {
    /// let (near, far) = tokio::io::duplex(4096);
    /// let (mut near, far) = (HuffmanStream::new(near), HuffmanStream::new(far));
    /// near.write_all(b"hello\n").await?;
    /// assert_eq!(far.lines().next_line().await?.unwrap(), "hello");
    /// # Ok::<(), std::io::Error>(()) }).unwrap();
    /// ```
    #[derive(Debug)]
    pub struct HuffmanStream<T> {
        #[pin]
        io: T,
        inbound: Inbound,
        outbound: Outbound,
        wakers: Wakers,
    }
}

impl<T> HuffmanStream<T> {
    /// Wraps `io` with the default options.
    pub fn new(io: T) -> Self {
        Self::with_config(io, Config::new())
    }

    /// Wraps `io` with the given options in both directions.
    pub fn with_config(io: T, config: Config) -> Self {
        Self {
            io,
            inbound: Inbound::new(config.clone(), Ends::AfterAnyFrame),
            outbound: Outbound::new(config, false),
            wakers: Wakers::new(),
        }
    }

    /// What has been encoded so far.
    pub fn sent(&self) -> Stats {
        self.outbound.stats()
    }

    /// What has been decoded so far.
    pub fn received(&self) -> Stats {
        self.inbound.unpacker.stats()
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

    transport_accessors!(pinned T);

    #[inline]
    pub(super) fn inbound(self: Pin<&mut Self>) -> &mut Inbound {
        self.project().inbound
    }

    /// Returns the transport and the bytes buffered in each direction.
    pub fn into_parts(self) -> Parts<T> {
        self.outbound.hand_over(Parts::after_reading(self.io, self.inbound.unpacker))
    }
}

impl<T: AsyncWrite> HuffmanStream<T> {
    marker_methods!(T);

    pub(super) fn poll_end_stream(
        self: Pin<&mut Self>,
        marker: Marker,
        cx: &mut Context<'_>,
    ) -> Poll<io::Result<()>> {
        let this = self.project();
        this.outbound.heed(this.inbound.unpacker.renew_wishes());
        this.outbound.poll_end_stream(marker, this.io, &mut this.wakers.as_writer(cx))
    }
}

impl<T: AsyncRead + AsyncWrite> HuffmanStream<T> {
    /// Reads with `read`, which tells whether it has got bytes. Meanwhile it sends what writes have left behind,
    /// as the reply may depend on that.
    pub(super) fn poll_read_with(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        read: impl FnOnce(&mut Inbound, Pin<&mut T>, &mut Context<'_>) -> Poll<io::Result<bool>>,
    ) -> Poll<io::Result<()>> {
        let mut this = self.project();
        let filled = read(this.inbound, this.io.as_mut(), cx);
        if std::mem::take(&mut this.inbound.has_waited) {
            this.outbound.note_wait_of(cx.waker());
        }
        let waits = filled.is_pending();
        if this.outbound.has_work_for_read(waits) {
            if this
                .outbound
                .poll_for_read(this.io, &mut this.wakers.as_reader(cx), waits)
                .is_ready()
            {
                // The writer may be waiting for room that the transport will no longer announce.
                this.wakers.tasks.writer.wake();
            }
        } else if waits {
            this.wakers.tasks.reader.register(cx.waker());
        }
        // No reply will come to a request that could not be sent, and an end may be a reset that sending has used up.
        let takes_error = match filled {
            Poll::Pending => this.outbound.has_lost_data(),
            Poll::Ready(Ok(has_bytes)) => !has_bytes,
            Poll::Ready(Err(_)) => true,
        };
        match this.outbound.unreported.take_if(|_| takes_error) {
            Some(error) => Poll::Ready(Err(error)),
            None => filled.map_ok(drop),
        }
    }

    fn poll_fill(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.poll_read_with(cx, |inbound, io, cx| {
            inbound.poll_fill(io, cx).map_ok(|()| inbound.has_bytes())
        })
    }
}

impl<T: AsyncRead + AsyncWrite> AsyncRead for HuffmanStream<T> {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        if buf.remaining() > 0 {
            ready!(self.as_mut().poll_fill(cx))?;
            self.inbound().copy_to(buf);
        }
        Poll::Ready(Ok(()))
    }
}

impl<T: AsyncRead + AsyncWrite> AsyncBufRead for HuffmanStream<T> {
    fn poll_fill_buf(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<&[u8]>> {
        self.as_mut().poll_fill(cx).map_ok(|()| &self.inbound().unpacker.plain[..])
    }

    fn consume(self: Pin<&mut Self>, amount: usize) {
        self.inbound().unpacker.consume(amount);
    }
}

impl<T: AsyncWrite> AsyncWrite for HuffmanStream<T> {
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
        this.outbound.heed(this.inbound.unpacker.renew_wishes());
        let written =
            this.outbound.poll_write(this.io, &mut this.wakers.as_writer(cx), cx.waker(), bufs);
        let has_news = matches!(written, Poll::Ready(Ok(1..)));
        if has_news && this.outbound.needs_reader() {
            // A reader that is already waiting flushes when it next runs.
            this.wakers.tasks.reader.wake();
        }
        written
    }

    fn is_write_vectored(&self) -> bool {
        true
    }

    fn poll_flush(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        let this = self.project();
        this.outbound.poll_flush(this.io, &mut this.wakers.as_writer(cx))
    }

    fn poll_shutdown(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        let mut this = self.project();
        let cx = &mut this.wakers.as_writer(cx);
        if let Err(error) = ready!(this.outbound.poll_shutdown(this.io.as_mut(), cx)) {
            this.outbound.forgive(error)?;
        }
        this.outbound.poll_shutdown(this.io, cx)
    }
}
