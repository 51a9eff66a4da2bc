use std::io::IoSlice;
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::{fmt, io};

use bytes::{Buf, Bytes, BytesMut};
use futures_core::{FusedStream, Stream, TryStream};
use pin_project_lite::pin_project;
use tokio::task::coop::has_budget_remaining;

use super::source::{CHUNK_WORK, Source};
use crate::bytestream::{Input, Packer, trim};
use crate::config::Config;
use crate::frame::Stats;
use crate::turn::Turn;

/// Compresses `source`, which is a `Stream` of `Result<impl Buf, impl Into<io::Error>>`.
///
/// Chunks that are ready gather into full frames. When the source has to wait, what has gathered goes
/// out, so that no event is held back. The end of the source becomes the end marker.
///
/// An error of the source is passed on after the bytes before it. The stream then ends with no end
/// marker, so that a reader does not take the broken body for a whole one.
pub fn compress<S>(source: S, config: Config) -> Compress<S>
where
    S: TryStream<Ok: Buf, Error: Into<io::Error>>,
{
    Compress {
        source: Source::new(source),
        packer: Packer::new(config.frame),
        wire: BytesMut::new(),
        turn: Turn::default(),
        has_deferred: false,
        has_ended: false,
        failure: None,
    }
}

pin_project! {
    /// The stream of `io::Result<Bytes>` that [`compress`] returns.
    #[must_use = "streams do nothing unless they are polled"]
    pub struct Compress<S: TryStream> {
        #[pin]
        source: Source<S>,
        packer: Packer,
        wire: BytesMut,
        turn: Turn,
        // Whether the source has had a second chance since its last chunk.
        has_deferred: bool,
        has_ended: bool,
        failure: Option<io::Error>,
    }
}

impl<S: TryStream> Compress<S> {
    /// What has been encoded so far.
    pub fn stats(&self) -> Stats {
        self.packer.stats()
    }
}

impl<S: TryStream<Ok: Buf, Error: Into<io::Error>>> Stream for Compress<S> {
    type Item = io::Result<Bytes>;

    fn poll_next(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        let mut this = self.project();
        while this.wire.is_empty() {
            if *this.has_ended {
                return Poll::Ready(this.failure.take().map(Err));
            }
            this.turn.spend(CHUNK_WORK + this.packer.take_work());
            ready!(this.turn.poll_proceed(cx.waker()));
            let gather = |bytes: &[u8]| {
                Ok(this.packer.gather(Input::new(&[IoSlice::new(bytes)]), this.wire)?)
            };
            match this.source.as_mut().poll_offer(cx, gather) {
                Poll::Ready(Some(Ok(()))) => *this.has_deferred = false,
                Poll::Ready(Some(Err(error))) => {
                    this.packer.seal(this.wire);
                    *this.failure = Some(error);
                    *this.has_ended = true;
                }
                Poll::Ready(None) => {
                    this.packer.finish(this.wire);
                    *this.has_ended = true;
                }
                Poll::Pending if !this.packer.has_gathered() => {
                    trim(this.wire);
                    return Poll::Pending;
                }
                // A tokio channel makes a task wait after 128 chunks, though more are ready.
                Poll::Pending if !has_budget_remaining() && !*this.has_deferred => {
                    *this.has_deferred = true;
                    cx.waker().wake_by_ref();
                    return Poll::Pending;
                }
                Poll::Pending => this.packer.seal(this.wire),
            }
        }
        Poll::Ready(Some(Ok(this.wire.split().freeze())))
    }
}

impl<S: TryStream<Ok: Buf, Error: Into<io::Error>>> FusedStream for Compress<S> {
    fn is_terminated(&self) -> bool {
        self.has_ended && self.failure.is_none()
    }
}

impl<S: TryStream> fmt::Debug for Compress<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Compress").field("packer", &self.packer).finish_non_exhaustive()
    }
}
