//! Ending a stream: `finish`, `stop_at_end_marker`, and what `shutdown` forgives.

use std::io::{self, ErrorKind};
use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::Duration;

use futures::FutureExt;
use tokio::io::{AsyncReadExt, AsyncWrite, AsyncWriteExt, BufStream};
use tokio_huffman::{
    Config, HuffmanReader, HuffmanStream, HuffmanWriter, compress, decompress_with,
};

use crate::support::bounded;
use crate::support::transport::tcp_pair;
use crate::support::wire::encode;

fn stopping() -> Config {
    Config::new().stop_at_end_marker(true)
}

#[tokio::test]
async fn finish_ends_each_stream_once_and_leaves_the_transport_open() {
    for config in [Config::new(), Config::new().buffered(false).window(1024)] {
        let mut writer = HuffmanWriter::with_config(Vec::new(), config.clone());
        let mut expected = Vec::new();
        for items in [&[][..], &["first first first"], &["first again"]] {
            writer.write_all(items.concat().as_bytes()).await.unwrap();
            writer.finish().await.unwrap();
            writer.finish().await.unwrap();
            expected.extend(encode(&config, items));
            assert_eq!(*writer.get_ref(), expected);
        }
        writer.shutdown().await.unwrap();
        assert_eq!(*writer.get_ref(), expected);
    }
}

#[tokio::test]
async fn a_socket_goes_on_in_plain_after_the_end_marker() {
    let (near, far) = tcp_pair(None).await;
    let (mut near, mut far) =
        (HuffmanStream::new(near), HuffmanStream::with_config(far, stopping()));
    near.write_all(b"hello").await.unwrap();
    near.finish().await.unwrap();
    near.get_mut().write_all(b"QUIT\n").await.unwrap();
    let mut text = String::new();
    bounded(far.read_to_string(&mut text)).await.unwrap();
    assert_eq!((&text[..], far.read(&mut [0]).now_or_never().unwrap().unwrap()), ("hello", 0));
    let (parts, mut rest) = (far.into_parts(), [0; 5]);
    bounded(parts.undecoded.chain(parts.io).read_exact(&mut rest)).await.unwrap();
    assert_eq!(rest, *b"QUIT\n");
}

#[tokio::test]
async fn a_reader_stops_at_the_first_marker_whatever_follows() {
    for rest in [compress(b"second"), b"junk".to_vec(), Vec::new()] {
        let wire = [compress(b"first"), rest.clone()].concat();
        let (mut reader, mut text) =
            (HuffmanReader::with_config(&wire[..], stopping()), String::new());
        reader.read_to_string(&mut text).await.unwrap();
        assert_eq!((&text[..], &reader.into_parts().undecoded[..]), ("first", &rest[..]));
        assert_eq!(decompress_with(&wire, 100, stopping()).unwrap(), b"first");
    }
}

#[tokio::test]
async fn over_a_buffered_transport_only_a_lost_marker_is_forgiven() {
    for (buffered, flushed) in [(true, false), (true, true), (false, true)] {
        let (near, far) = tokio::io::duplex(1000);
        let mut near =
            HuffmanStream::with_config(BufStream::new(near), Config::new().buffered(buffered));
        near.write_all(b"data").await.unwrap();
        if flushed {
            near.flush().await.unwrap();
        }
        drop(far);
        let outcome = near.shutdown().await.map_err(|error| error.kind());
        assert_eq!(outcome, if flushed { Ok(()) } else { Err(ErrorKind::BrokenPipe) });
    }
    // The buffer takes this write, and the pipe under it only a part.
    let (near, far) = tokio::io::duplex(4);
    let mut near = HuffmanStream::new(BufStream::new(near));
    near.write_all(b"data").await.unwrap();
    drop(far);
    assert_eq!(near.shutdown().await.unwrap_err().kind(), ErrorKind::BrokenPipe);
}

#[cfg(unix)]
#[tokio::test]
async fn data_lost_in_a_file_that_is_a_pipe_is_reported() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let file = std::fs::File::from(std::os::fd::OwnedFd::from(writer));
    let mut stream = HuffmanStream::new(tokio::fs::File::from_std(file));
    let outcome = async { stream.write_all(b"data").await.and(stream.shutdown().await) };
    assert_eq!(bounded(outcome).await.unwrap_err().kind(), ErrorKind::BrokenPipe);
}

#[tokio::test]
async fn shutdown_succeeds_on_a_socket_that_the_peer_has_reset() {
    let (near, far) = tcp_pair(None).await;
    drop(far);
    let mut writer = HuffmanWriter::new(near);
    // The peer answers the marker with a reset.
    writer.finish().await.unwrap();
    tokio::time::sleep(Duration::from_millis(20)).await;
    writer.shutdown().await.unwrap();
}

#[test]
fn the_end_marker_is_flushed_though_the_transport_does_not_flush_at_its_shutdown() {
    for data in [&b""[..], b"data"] {
        let mut writer = HuffmanWriter::new(ForgetfulBuffer::default());
        writer.write_all(data).now_or_never().unwrap().unwrap();
        writer.shutdown().now_or_never().unwrap().unwrap();
        assert_eq!(writer.get_ref().flushed, compress(data));
    }
}

/// Like tokio's `Stdout`.
#[derive(Default)]
struct ForgetfulBuffer {
    held: Vec<u8>,
    flushed: Vec<u8>,
}

impl AsyncWrite for ForgetfulBuffer {
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.held).poll_write(cx, bytes)
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        let Self { held, flushed } = self.get_mut();
        flushed.append(held);
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }
}
