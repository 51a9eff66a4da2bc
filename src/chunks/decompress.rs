use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::{fmt, io};

use bytes::{Buf, Bytes};
use futures_core::{FusedStream, Stream, TryStream};
use pin_project_lite::pin_project;

use super::source::{CHUNK_WORK, Source};
use crate::bytestream::Unpacker;
use crate::config::Config;
use crate::frame::Stats;

/// Decompresses `source`, which is a `Stream` of `Result<impl Buf, impl Into<io::Error>>`.
///
/// Several streams in a row read as one. A source that ends without the end marker is an error, unless
/// [`Config::require_end_marker`] says otherwise. Any error, of the source or of its bytes, comes after
/// the good bytes before it, and ends the stream.
pub fn decompress<S>(source: S, config: Config) -> Decompress<S>
where
    S: TryStream<Ok: Buf, Error: Into<io::Error>>,
{
    Decompress {
        source: Source::new(source),
        unpacker: Unpacker::new(config, true),
        has_ended: false,
    }
}

pin_project! {
    /// The stream of `io::Result<Bytes>` that [`decompress`] returns.
    #[must_use = "streams do nothing unless they are polled"]
    pub struct Decompress<S: TryStream> {
        #[pin]
        source: Source<S>,
        unpacker: Unpacker,
        has_ended: bool,
    }
}

impl<S: TryStream> Decompress<S> {
    /// What has been decoded so far.
    pub fn stats(&self) -> Stats {
        self.unpacker.stats()
    }
}

impl<S: TryStream<Ok: Buf, Error: Into<io::Error>>> Decompress<S> {
    fn poll_frame(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<Option<Bytes>>> {
        let mut this = self.project();
        let unpacker = this.unpacker;
        while unpacker.is_starved() {
            ready!(unpacker.turn.poll_proceed(cx.waker()));
            if unpacker.decode_frame()? {
                continue;
            }
            unpacker.turn.spend(CHUNK_WORK);
            match this.source.as_mut().poll_offer(cx, |bytes| Ok(unpacker.feed(bytes))) {
                Poll::Ready(Some(fed)) => fed?,
                Poll::Ready(None) => {
                    return Poll::Ready(Ok(unpacker.end_input().map(|()| None)?));
                }
                Poll::Pending => {
                    unpacker.note_read(0);
                    return Poll::Pending;
                }
            }
        }
        let plain = std::mem::take(&mut unpacker.plain);
        Poll::Ready(Ok((!plain.is_empty()).then(|| plain.freeze())))
    }
}

impl<S: TryStream<Ok: Buf, Error: Into<io::Error>>> Stream for Decompress<S> {
    type Item = io::Result<Bytes>;

    fn poll_next(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        if self.has_ended {
            return Poll::Ready(None);
        }
        let next = ready!(self.as_mut().poll_frame(cx)).transpose();
        *self.project().has_ended = !matches!(next, Some(Ok(_)));
        Poll::Ready(next)
    }
}

impl<S: TryStream<Ok: Buf, Error: Into<io::Error>>> FusedStream for Decompress<S> {
    fn is_terminated(&self) -> bool {
        self.has_ended
    }
}

impl<S: TryStream> fmt::Debug for Decompress<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decompress").field("unpacker", &self.unpacker).finish_non_exhaustive()
    }
}
