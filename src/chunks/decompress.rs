use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::{fmt, io};

use bytes::{Buf, BufMut, Bytes};
use futures_core::{FusedStream, Stream, TryStream};
use pin_project_lite::pin_project;

use super::source::{CHUNK_WORK, Source, source_accessors};
use crate::bytestream::{Parts, Unpacker};
use crate::config::Config;
use crate::error::Error;
use crate::frame::{Ends, Stats};
use crate::turn::Turn;

/// Decompresses `source`, which is a `Stream` of `Result<impl Buf, impl Into<io::Error>>`.
///
/// Several streams in a row read as one. A source that ends without the end marker is an error, unless
/// [`Config::require_end_marker`] says otherwise. Any error, of the source or of its bytes, comes after
/// the good bytes before it, and ends the stream, unless [`recover`](Decompress::recover) is called. The exception is a stream that another has cut off between
/// frames, after whose error the next one is read.
pub fn decompress<S>(source: S, config: Config) -> Decompress<S>
where
    S: TryStream<Ok: Buf, Error: Into<io::Error>>,
{
    Decompress {
        source: Source::new(source),
        unpacker: Unpacker::new(config, Ends::AsItSays),
        turn: Turn::default(),
        has_ended: false,
    }
}

pin_project! {
    /// The stream of `io::Result<Bytes>` that [`decompress`] returns.
    ///
    /// `B` is the type of the source's chunks, and need not be named.
    #[must_use = "streams do nothing unless they are polled"]
    pub struct Decompress<S, B = <S as TryStream>::Ok> {
        #[pin]
        source: Source<S, B>,
        unpacker: Unpacker,
        turn: Turn,
        has_ended: bool,
    }
}

impl<S, B> Decompress<S, B> {
    /// What has been decoded so far.
    pub fn stats(&self) -> Stats {
        self.unpacker.stats()
    }

    /// Goes on at the next stream after a fault. See [`HuffmanDecoder::recover`](crate::HuffmanDecoder::recover).
    pub fn recover(&mut self) {
        self.unpacker.recover();
        self.has_ended = false;
    }

    source_accessors!();

    /// Returns the source, and as `undecoded` the bytes that were taken from it and not yet decoded. With
    /// [`Config::stop_at_end_marker`], those are the first bytes after the marker.
    pub fn into_parts(self) -> Parts<S>
    where
        B: Buf,
    {
        let mut parts = Parts::after_reading(self.source.chunks, self.unpacker);
        if let Some(chunk) = self.source.chunk {
            parts.undecoded.put(chunk);
        }
        parts
    }
}

impl<S: TryStream<Ok = B, Error: Into<io::Error>>, B: Buf> Decompress<S, B> {
    fn poll_frame(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<Option<Bytes>>> {
        let mut this = self.project();
        let unpacker = this.unpacker;
        while unpacker.is_starved() {
            this.turn.spend(unpacker.take_work());
            ready!(this.turn.poll_proceed(cx.waker()));
            let decoded = unpacker.decode_frame();
            *this.has_ended =
                decoded.as_ref().is_err_and(|error| *error != Error::MissingEndMarker);
            if decoded? {
                continue;
            }
            this.turn.spend(CHUNK_WORK);
            let offered = this.source.as_mut().poll_offer(cx, |bytes| Ok(unpacker.feed(bytes)));
            this.turn.note_answer(&offered);
            *this.has_ended = matches!(offered, Poll::Ready(None | Some(Err(_))));
            match offered {
                Poll::Ready(Some(fed)) => fed?,
                Poll::Ready(None) if unpacker.meet_end()? => return Poll::Ready(Ok(None)),
                Poll::Ready(None) => *this.has_ended = false,
                Poll::Pending => {
                    unpacker.note_read(0);
                    return Poll::Pending;
                }
            }
        }
        let plain = std::mem::take(&mut unpacker.plain);
        *this.has_ended = plain.is_empty();
        Poll::Ready(Ok((!plain.is_empty()).then(|| plain.freeze())))
    }
}

impl<S: TryStream<Ok = B, Error: Into<io::Error>>, B: Buf> Stream for Decompress<S, B> {
    type Item = io::Result<Bytes>;

    fn poll_next(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        if self.has_ended {
            return Poll::Ready(None);
        }
        self.poll_frame(cx).map(Result::transpose)
    }
}

impl<S: TryStream<Ok = B, Error: Into<io::Error>>, B: Buf> FusedStream for Decompress<S, B> {
    fn is_terminated(&self) -> bool {
        self.has_ended
    }
}

impl<S, B> fmt::Debug for Decompress<S, B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decompress").field("unpacker", &self.unpacker).finish_non_exhaustive()
    }
}
