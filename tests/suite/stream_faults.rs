//! The I/O types on transports that misbehave.

use std::collections::VecDeque;
use std::io::{self, ErrorKind};
use std::pin::Pin;
use std::task::{Context, Poll};

use futures::FutureExt;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, BufStream, ReadBuf};
use tokio_huffman::{Config, HuffmanReader, HuffmanStream, HuffmanWriter};

use self::Step::{Fail, TakeOneByte, Wait};
use crate::support::forge::SIGNATURE;
use crate::support::{bounded, data};

#[derive(Clone, Copy)]
enum Step {
    TakeOneByte,
    Wait,
    Fail(ErrorKind),
}

/// Treats its first writes as scripted, and takes all of the others. Reads never finish.
#[derive(Default)]
struct Scripted {
    script: VecDeque<Step>,
    written: Vec<u8>,
}

fn scripted<const N: usize>(script: [Step; N]) -> HuffmanStream<Scripted> {
    let transport = Scripted { script: script.into(), ..Scripted::default() };
    HuffmanStream::with_config(transport, Config::new().require_end_marker(true))
}

impl AsyncRead for Scripted {
    fn poll_read(
        self: Pin<&mut Self>,
        _: &mut Context<'_>,
        _: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        Poll::Pending
    }
}

impl AsyncWrite for Scripted {
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &[u8],
    ) -> Poll<io::Result<usize>> {
        match self.script.pop_front() {
            None => Pin::new(&mut self.written).poll_write(cx, buf),
            Some(TakeOneByte) => Pin::new(&mut self.written).poll_write(cx, &buf[..1]),
            Some(Wait) => Poll::Pending,
            Some(Fail(kind)) => Poll::Ready(Err(kind.into())),
        }
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.poll_flush(cx)
    }
}

#[tokio::test]
async fn a_failed_write_is_never_sent_twice() {
    let mut stream = scripted([Fail(ErrorKind::ConnectionReset)]);
    for _ in 0..2 {
        assert_eq!(stream.write(b"once").await.unwrap_err().kind(), ErrorKind::ConnectionReset);
    }
    assert!(stream.shutdown().await.is_err() && stream.get_ref().written.is_empty());
}

#[tokio::test]
async fn a_reader_does_not_wait_for_the_reply_to_a_request_that_failed() {
    let mut stream = scripted([TakeOneByte, Wait, Fail(ErrorKind::BrokenPipe)]);
    stream.write_all(b"request").await.unwrap();
    assert_eq!(bounded(stream.read_u8()).await.unwrap_err().kind(), ErrorKind::BrokenPipe);
    assert_eq!(stream.flush().await.unwrap_err().kind(), ErrorKind::BrokenPipe);
}

#[tokio::test]
async fn shutdown_reports_data_that_could_not_be_sent() {
    let mut stream = scripted([TakeOneByte, Wait, Fail(ErrorKind::BrokenPipe)]);
    stream.write_all(b"data").await.unwrap();
    assert_eq!(stream.shutdown().await.unwrap_err().kind(), ErrorKind::BrokenPipe);
}

#[tokio::test]
async fn a_full_transport_and_a_zero_limit_are_errors() {
    let mut room = [0; 5];
    let mut writer = HuffmanWriter::new(io::Cursor::new(&mut room[..]));
    assert_eq!(
        writer.write_all(b"too long for it").await.unwrap_err().kind(),
        ErrorKind::WriteZero
    );
    let mut writer = HuffmanWriter::with_config(Vec::new(), Config::new().max_frame_length(0));
    assert_eq!(writer.write(b"x").await.unwrap_err().kind(), ErrorKind::InvalidInput);
}

#[tokio::test]
async fn a_transport_with_its_own_buffer_is_flushed() {
    let (near, far) = tokio::io::duplex(1000);
    let mut near = HuffmanStream::new(BufStream::new(near));
    near.write_u8(7).await.unwrap();
    assert_eq!(bounded(HuffmanStream::new(far).read_u8()).await.unwrap(), 7);
}

#[test]
fn endless_empty_frames_cannot_hold_a_poll() {
    // Without checksums, a zero is an empty frame. There is no runtime here to impose a budget.
    let endless = || SIGNATURE.chain(tokio::io::repeat(0));
    let config = Config::new().checksum(false);
    let mut reader = HuffmanReader::with_config(endless(), config.clone());
    let mut stream =
        HuffmanStream::with_config(tokio::io::join(endless(), tokio::io::sink()), config);
    assert!(reader.read_u8().now_or_never().is_none() && stream.read_u8().now_or_never().is_none());
    assert!(reader.stats().frames > 0 && stream.received().frames > 0);
}

#[tokio::test]
async fn reads_go_on_once_the_writer_knows_that_the_peer_stopped_reading() {
    let upload = data::noise(&mut fastrand::Rng::with_seed(190), 50_000);
    for (buffered, call) in
        [false, true].into_iter().flat_map(|on| [0, 1, 2].map(|call| (on, call)))
    {
        let (upstream, unread) = tokio::io::duplex(1000);
        let (downstream, replies) = tokio::io::duplex(1000);
        let config = Config::new().buffered(buffered);
        let mut stream = HuffmanStream::with_config(tokio::io::join(downstream, upstream), config);
        assert_eq!(stream.write(&upload).now_or_never().is_some(), buffered);
        drop(unread);
        let failure = match call {
            0 => stream.write_all(&upload).await,
            1 => stream.flush().await,
            _ => stream.shutdown().await,
        };
        // A shutdown that has lost nothing but a cancelled write succeeds.
        let expected = (buffered || call < 2).then_some(ErrorKind::BrokenPipe);
        assert_eq!(failure.err().map(|error| error.kind()), expected);
        assert!(stream.read_u8().now_or_never().is_none());
        HuffmanStream::new(replies).write_u8(7).await.unwrap();
        assert_eq!(bounded(stream.read_u8()).await.unwrap(), 7);
    }
}

#[tokio::test]
async fn shutdown_forgives_the_marker_however_the_transport_says_that_the_peer_left() {
    for kind in [ErrorKind::WriteZero, ErrorKind::ConnectionAborted, ErrorKind::ConnectionReset] {
        scripted([Fail(kind)]).shutdown().await.unwrap();
        let mut stream = scripted([TakeOneByte, Wait, Fail(kind)]);
        stream.write_all(b"data").await.unwrap();
        assert_eq!(stream.shutdown().await.unwrap_err().kind(), kind);
    }
}
