use std::io::IoSlice;
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::{fmt, io};

use bytes::{Buf, Bytes, BytesMut};
use futures_core::{FusedStream, Stream, TryStream};
use pin_project_lite::pin_project;
use tokio::task::coop::has_budget_remaining;

use super::source::{CHUNK_WORK, Source, source_accessors};
use crate::bytestream::{Input, Packer, Parts, trim};
use crate::config::Config;
use crate::format::marker::Marker;
use crate::frame::{Change, Stats};
use crate::level::Level;
use crate::turn::Turn;

/// Compresses `source`, which is a `Stream` of `Result<impl Buf, impl Into<io::Error>>`.
///
/// Chunks that are ready gather into full frames. When the source has to wait, what has gathered goes
/// out, so that no event is held back. The end of the source becomes the end marker.
///
/// An error of the source is passed on after the bytes before it. The stream then ends with no end
/// marker, so that a reader does not take the broken body for a whole one.
///
/// This only sends, and so ignores [`Config::follow_peer`].
pub fn compress<S>(source: S, config: Config) -> Compress<S>
where
    S: TryStream<Ok: Buf, Error: Into<io::Error>>,
{
    Compress {
        source: Source::new(source),
        packer: Packer::new(config.frame),
        wire: BytesMut::new(),
        turn: Turn::default(),
        is_compressing: true,
        has_deferred: false,
        has_ended: false,
        failure: None,
    }
}

pin_project! {
    /// The stream of `io::Result<Bytes>` that [`compress`] returns.
    ///
    /// `B` is the type of the source's chunks, and need not be named.
    #[must_use = "streams do nothing unless they are polled"]
    pub struct Compress<S, B = <S as TryStream>::Ok> {
        #[pin]
        source: Source<S, B>,
        packer: Packer,
        wire: BytesMut,
        turn: Turn,
        // The setting for the next chunk.
        is_compressing: bool,
        // Whether the source has had a second chance since its last chunk.
        has_deferred: bool,
        has_ended: bool,
        failure: Option<io::Error>,
    }
}

impl<S, B> Compress<S, B> {
    /// What has been encoded so far.
    pub fn stats(&self) -> Stats {
        self.packer.stats()
    }

    /// Turns compression off or on again, for the chunks that are taken from the source from now on. See
    /// [`HuffmanEncoder::set_compressing`](crate::HuffmanEncoder::set_compressing). A chunk that was begun
    /// with compression off stays uncompressed to its end.
    pub fn set_compressing(&mut self, compressing: bool) {
        self.is_compressing = compressing;
        if !compressing {
            self.packer.set_compressing(false, &mut self.wire);
        }
    }

    /// Changes the level of the bytes that are taken from now on. See
    /// [`HuffmanEncoder::set_level`](crate::HuffmanEncoder::set_level).
    pub fn set_level(&mut self, level: Level) {
        self.packer.change(Change::Level(level), &mut self.wire);
    }

    /// Changes the window of the bytes that are taken from now on. See
    /// [`HuffmanEncoder::set_window`](crate::HuffmanEncoder::set_window).
    pub fn set_window(&mut self, bytes: usize) {
        self.packer.change(Change::Window(bytes), &mut self.wire);
    }

    source_accessors!();

    /// Returns the source. All that was taken from it and has not been given out is encoded, as `unsent`.
    pub fn into_parts(mut self) -> Parts<S>
    where
        B: Buf,
    {
        if let Some(mut chunk) = self.source.chunk {
            // A chunk that the packer refuses has never been begun.
            while let Ok(count @ 1..) = gather(&mut self.packer, chunk.chunk(), &mut self.wire) {
                chunk.advance(count);
            }
        }
        self.packer.seal(&mut self.wire);
        Parts { unsent: self.wire, ..Parts::new(self.source.chunks) }
    }
}

impl<S: TryStream<Ok = B, Error: Into<io::Error>>, B: Buf> Stream for Compress<S, B> {
    type Item = io::Result<Bytes>;

    fn poll_next(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        let mut this = self.project();
        while this.wire.is_empty() {
            if *this.has_ended {
                *this.wire = BytesMut::new();
                return Poll::Ready(this.failure.take().map(Err));
            }
            this.turn.spend(CHUNK_WORK + this.packer.take_work());
            ready!(this.turn.poll_proceed(cx.waker()));
            if this.source.chunk.is_none() {
                this.packer.set_compressing(*this.is_compressing, this.wire);
            }
            let take = |bytes: &[u8]| gather(this.packer, bytes, this.wire);
            let offered = this.source.as_mut().poll_offer(cx, take);
            this.turn.note_answer(&offered);
            match offered {
                Poll::Ready(Some(Ok(()))) => *this.has_deferred = false,
                Poll::Ready(Some(Err(error))) => {
                    this.packer.seal(this.wire);
                    *this.failure = Some(error);
                    *this.has_ended = true;
                }
                Poll::Ready(None) => {
                    this.packer.end_stream(Marker::End, this.wire);
                    *this.has_ended = true;
                }
                Poll::Pending if !this.packer.has_gathered() && this.wire.is_empty() => {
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
        Poll::Ready(Some(Ok(take_chunk(this.wire))))
    }
}

impl<S: TryStream<Ok = B, Error: Into<io::Error>>, B: Buf> FusedStream for Compress<S, B> {
    fn is_terminated(&self) -> bool {
        self.has_ended && self.failure.is_none()
    }
}

impl<S, B> fmt::Debug for Compress<S, B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Compress").field("packer", &self.packer).finish_non_exhaustive()
    }
}

fn gather(packer: &mut Packer, bytes: &[u8], wire: &mut BytesMut) -> io::Result<usize> {
    Ok(packer.gather(Input::new(&[IoSlice::new(bytes)]), wire)?)
}

/// A chunk keeps all of its allocation alive, so it gets the buffer only if it nearly fills that.
fn take_chunk(wire: &mut BytesMut) -> Bytes {
    if wire.capacity() - wire.len() <= wire.len() / 8 {
        return std::mem::take(wire).freeze();
    }
    let chunk = Bytes::copy_from_slice(wire);
    wire.clear();
    chunk
}
