//! Other people's protocols, on top and underneath.

#[path = "../support/mod.rs"]
mod support;
mod tls;

use std::convert::Infallible;
use std::io::{self, ErrorKind};
use std::pin::Pin;
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll};

use bytes::Bytes;
use fastrand::Rng;
use futures::{SinkExt, StreamExt, TryStreamExt};
use http_body_util::{BodyExt, Full, StreamBody};
use hyper::body::{Frame, Incoming};
use hyper::service::service_fn;
use hyper::{Request, Response};
use hyper_util::rt::TokioIo;
use serde_json::{Value, json};
use tokio::io::{AsyncReadExt, AsyncWrite, AsyncWriteExt, BufStream};
use tokio_huffman::{Config, HuffmanCodec, HuffmanStream, Level};
use tokio_serde::SymmetricallyFramed;
use tokio_serde::formats::SymmetricalJson;
use tokio_util::codec::Framed;
use tokio_util::compat::{FuturesAsyncReadCompatExt, TokioAsyncReadCompatExt};

use crate::support::transport::{Socket, tcp_pair};
use crate::support::turns::longest_turn;
use crate::support::{bounded, data};

#[tokio::test]
async fn hyper_runs_over_the_stream() {
    let (near, far) = tcp_pair(None).await;
    let echo = service_fn(async |request: Request<Incoming>| {
        Ok::<_, Infallible>(Response::new(request.into_body()))
    });
    let server = tokio::spawn(
        hyper::server::conn::http1::Builder::new()
            .serve_connection(TokioIo::new(HuffmanStream::new(far)), echo),
    );
    bounded(async {
        let (mut client, connection) =
            hyper::client::conn::http1::handshake(TokioIo::new(HuffmanStream::new(near)))
                .await
                .unwrap();
        let connection = tokio::spawn(connection);
        for len in [0, 100, 1_000_000] {
            let body = Bytes::from(data::text(&mut Rng::with_seed(110), len));
            client.ready().await.unwrap();
            let response = client
                .send_request(Request::post("/echo").body(Full::new(body.clone())).unwrap())
                .await
                .unwrap();
            assert!(
                response.status() == 200 && response.collect().await.unwrap().to_bytes() == body
            );
        }
        drop(client);
        connection.await.unwrap().unwrap();
        server.await.unwrap().unwrap();
    })
    .await;
}

#[tokio::test]
async fn the_stream_runs_over_rustls_without_a_flush() {
    let (connector, acceptor) = tls::ends();
    let (near, far) = tcp_pair(Some(16 << 10)).await;
    let request = data::text(&mut Rng::with_seed(111), 500_000);
    let serve = async {
        let mut stream = HuffmanStream::new(acceptor.accept(far).await?);
        let mut received = vec![0; request.len()];
        stream.read_exact(&mut received).await?;
        stream.write_all(&received).await?;
        stream.shutdown().await
    };
    let ask = async {
        let mut stream =
            HuffmanStream::new(connector.connect("localhost".try_into().unwrap(), near).await?);
        let mut reply = Vec::new();
        stream.write_all(&request).await?;
        stream.read_to_end(&mut reply).await.map(|_| reply)
    };
    assert!(bounded(async { tokio::try_join!(serve, ask) }).await.unwrap().1 == request);
}

#[tokio::test]
async fn tokio_serde_runs_over_the_codec() {
    let typed = |socket| {
        SymmetricallyFramed::new(
            Framed::new(socket, HuffmanCodec::new()),
            SymmetricalJson::<Value>::default(),
        )
    };
    let (near, far) = tcp_pair(None).await;
    let (mut near, mut far) = (typed(near), typed(far));
    for id in 0..200 {
        let record = json!({ "id": id, "name": "sensor", "readings": [1.5, 2.5, id] });
        near.send(record.clone()).await.unwrap();
        assert_eq!(bounded(far.try_next()).await.unwrap(), Some(record));
    }
    let sent = near.get_ref().codec().sent();
    assert!(sent.wire_bytes < sent.plain_bytes * 8 / 10);
}

/// Fails one write, once a fault has been put in.
struct Faulty<W> {
    inner: W,
    fault: Arc<Mutex<Option<ErrorKind>>>,
}

impl<W: AsyncWrite + Unpin> AsyncWrite for Faulty<W> {
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        if let Some(kind) = self.fault.lock().unwrap().take() {
            return Poll::Ready(Err(kind.into()));
        }
        Pin::new(&mut self.inner).poll_write(cx, bytes)
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.inner).poll_flush(cx)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.inner).poll_shutdown(cx)
    }
}

/// A rustls connection whose near end writes to a [`Faulty`] transport.
struct FaultyTls {
    /// The box hides the name of the type.
    near: Box<dyn Socket>,
    far: Box<dyn Socket>,
    fault: Arc<Mutex<Option<ErrorKind>>>,
}

impl FaultyTls {
    async fn connect() -> Self {
        let (connector, acceptor) = tls::ends();
        let (near, far) = tokio::io::duplex(1 << 20);
        let (reader, inner) = tokio::io::split(near);
        let fault = Arc::default();
        let near = tokio::io::join(reader, Faulty { inner, fault: Arc::clone(&fault) });
        let connect = connector.connect("localhost".try_into().unwrap(), near);
        let (near, far) = tokio::try_join!(connect, acceptor.accept(far)).unwrap();
        Self { near: Box::new(near), far: Box::new(far), fault }
    }
}

#[tokio::test]
async fn a_buffer_in_front_of_rustls_is_not_flushed_again_after_a_fault() {
    for kind in [ErrorKind::TimedOut, ErrorKind::OutOfMemory] {
        for call in ["write", "flush", "finish", "shutdown", "shutdown with nothing left"] {
            let FaultyTls { near, far, fault } = FaultyTls::connect().await;
            let config = Config::new().checksum(false).buffered(call != "write");
            let mut near = HuffmanStream::with_config(BufStream::new(near), config.clone());
            near.write_all(b"one;").await.unwrap();
            near.flush().await.unwrap();

            *fault.lock().unwrap() = Some(kind);
            let mut expected = b"one;".to_vec();
            if call != "shutdown with nothing left" {
                expected.extend(b"PAY 10;");
                assert_eq!(near.write_all(b"PAY 10;").await.is_err(), call == "write");
            }
            let failed = match call {
                "write" | "flush" => near.flush().await,
                "finish" => near.finish().await,
                _ => near.shutdown().await,
            };
            assert!(failed.is_err() && near.flush().await.is_err(), "{call}");
            assert!(near.write_all(b"three;").await.is_err() && near.shutdown().await.is_err());

            near.get_mut().get_mut().shutdown().await.unwrap();
            let mut received = Vec::new();
            let mut far = HuffmanStream::with_config(far, config);
            bounded(far.read_to_end(&mut received)).await.unwrap();
            assert_eq!(received, expected, "{call}");
        }
    }
}

#[tokio::test]
async fn hyper_gets_no_longer_turns_than_a_plain_writer() {
    let longest = longest_turn(|progress| async move {
        let (near, far) = tokio::io::duplex(usize::MAX);
        let config = Config::new().level(Level::Balanced);
        let page = Bytes::from(data::text(&mut Rng::with_seed(113), 16 << 10));
        let service = service_fn(|_| {
            let (page, progress) = (page.clone(), progress.clone());
            let chunks = futures::stream::iter(0..800).map(move |_| {
                progress.add(page.len());
                Ok::<_, Infallible>(Frame::data(page.clone()))
            });
            async { Ok::<_, Infallible>(Response::new(StreamBody::new(chunks))) }
        });
        let mut client = HuffmanStream::with_config(near, config.clone());
        client.write_all(b"GET / HTTP/1.1\r\nconnection: close\r\n\r\n").await.unwrap();
        let stream = TokioIo::new(HuffmanStream::with_config(far, config));
        hyper::server::conn::http1::Builder::new().serve_connection(stream, service).await.unwrap();
    });
    // That is two turns, and the 16 chunks that hyper takes ahead of the stream.
    let longest = bounded(longest).await;
    assert!((1..=(2 * 512 + 256) << 10).contains(&longest), "{longest}");
}

#[tokio::test]
async fn after_a_fault_under_rustls_the_writer_gets_an_error_and_the_peer_no_wrong_bytes() {
    let text = data::text(&mut Rng::with_seed(112), 100_000);
    for kind in [ErrorKind::TimedOut, ErrorKind::Interrupted] {
        for (buffered, length) in [(false, 10), (false, 5000), (true, 10), (true, 100_000)] {
            let FaultyTls { near, far, fault } = FaultyTls::connect().await;
            let mut near = HuffmanStream::with_config(near, Config::new().buffered(buffered));

            *fault.lock().unwrap() = Some(kind);
            let sent = async {
                near.write_all(&text[..length]).await?;
                near.flush().await
            };
            assert!([kind, ErrorKind::BrokenPipe].contains(&sent.await.unwrap_err().kind()));
            assert!(near.write_all(b"more").await.is_err() && near.shutdown().await.is_err());

            near.get_mut().shutdown().await.unwrap();
            let mut received = Vec::new();
            let end = bounded(HuffmanStream::new(far).read_to_end(&mut received)).await;
            assert!(end.err().is_none_or(|error| error.kind() == ErrorKind::UnexpectedEof));
            assert!(text.starts_with(&received));
        }
    }
}

#[tokio::test]
async fn shutdown_succeeds_on_a_yamux_stream_whose_peer_has_left() {
    let (near, far) = tokio::io::duplex(1 << 16);
    let mut client =
        yamux::Connection::new(near.compat(), yamux::Config::default(), yamux::Mode::Client);
    let mut server =
        yamux::Connection::new(far.compat(), yamux::Config::default(), yamux::Mode::Server);
    let stream = std::future::poll_fn(|cx| client.poll_new_outbound(cx)).await.unwrap();
    let mut stream = HuffmanStream::new(stream.compat());
    stream.write_all(b"hello").await.unwrap();

    let leave = async move { drop(std::future::poll_fn(|cx| server.poll_next_inbound(cx)).await) };
    bounded(async { tokio::join!(leave, std::future::poll_fn(|cx| client.poll_next_inbound(cx))) })
        .await;
    drop(client);
    assert_eq!(stream.get_mut().write(b"x").await.unwrap_err().kind(), ErrorKind::WriteZero);
    bounded(stream.shutdown()).await.unwrap();
}
