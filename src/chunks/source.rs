//! The stream that an adapter draws its bytes from.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use bytes::Buf;
use futures_core::TryStream;
use pin_project_lite::pin_project;

/// What taking a chunk counts for, so that even a source of empty ones ends a turn.
pub(super) const CHUNK_WORK: usize = 64;

pin_project! {
    pub(super) struct Source<S: TryStream> {
        #[pin]
        stream: S,
        chunk: Option<S::Ok>,
    }
}

impl<S: TryStream<Ok: Buf, Error: Into<io::Error>>> Source<S> {
    pub(super) fn new(stream: S) -> Self {
        Self { stream, chunk: None }
    }

    /// Offers the next bytes to `take`, unless the next chunk is empty. That returns how many it
    /// has used. The result is `None` at the end of the stream.
    #[inline]
    pub(super) fn poll_offer(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        take: impl FnOnce(&[u8]) -> io::Result<usize>,
    ) -> Poll<Option<io::Result<()>>> {
        let this = self.project();
        let mut chunk = match this.chunk.take() {
            Some(chunk) => chunk,
            None => match ready!(this.stream.try_poll_next(cx)) {
                Some(next) => next.map_err(Into::into)?,
                None => return Poll::Ready(None),
            },
        };
        if chunk.has_remaining() {
            chunk.advance(take(chunk.chunk())?);
            *this.chunk = Some(chunk).filter(Buf::has_remaining);
        }
        Poll::Ready(Some(Ok(())))
    }
}
