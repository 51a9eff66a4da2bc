//! The `Stream` that an adapter draws its bytes from.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use bytes::Buf;
use futures_core::TryStream;
use pin_project_lite::pin_project;

/// What taking a chunk counts for, so that even a source of empty ones ends a turn.
pub(super) const CHUNK_WORK: usize = 64;

pin_project! {
    pub(super) struct Source<S, B> {
        #[pin]
        pub(super) chunks: S,
        // What is left of the chunk at hand.
        pub(super) chunk: Option<B>,
        // A `Stream` must not be polled after its end.
        has_ended: bool,
    }
}

impl<S, B> Source<S, B> {
    pub(super) fn new(chunks: S) -> Self {
        Self { chunks, chunk: None, has_ended: false }
    }

    pub(super) fn chunks_pin_mut(self: Pin<&mut Self>) -> Pin<&mut S> {
        self.project().chunks
    }
}

impl<S: TryStream<Ok = B, Error: Into<io::Error>>, B: Buf> Source<S, B> {
    /// Offers the next bytes to `take`, unless the next chunk is empty. That returns how many it
    /// has used. The result is `None` at the end of the source.
    #[inline]
    pub(super) fn poll_offer(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        take: impl FnOnce(&[u8]) -> io::Result<usize>,
    ) -> Poll<Option<io::Result<()>>> {
        let this = self.project();
        let mut chunk = match this.chunk.take() {
            Some(chunk) => chunk,
            None if *this.has_ended => return Poll::Ready(None),
            None => match ready!(this.chunks.try_poll_next(cx)) {
                Some(next) => next.map_err(Into::into)?,
                None => {
                    *this.has_ended = true;
                    return Poll::Ready(None);
                }
            },
        };
        if chunk.has_remaining() {
            chunk.advance(take(chunk.chunk())?);
            *this.chunk = Some(chunk).filter(Buf::has_remaining);
        }
        Poll::Ready(Some(Ok(())))
    }
}

/// The accessors of a type with a `source` field.
macro_rules! source_accessors {
    () => {
        /// The source.
        pub fn get_ref(&self) -> &S {
            &self.source.chunks
        }

        /// The source. Chunks that are taken from it directly are missing from the output.
        pub fn get_mut(&mut self) -> &mut S {
            &mut self.source.chunks
        }

        /// The source, pinned. Chunks that are taken from it directly are missing from the output.
        pub fn get_pin_mut(self: Pin<&mut Self>) -> Pin<&mut S> {
            self.project().source.chunks_pin_mut()
        }

        /// Returns the source and drops any buffered bytes. [`into_parts`](Self::into_parts) keeps them.
        pub fn into_inner(self) -> S {
            self.source.chunks
        }
    };
}
pub(super) use source_accessors;
