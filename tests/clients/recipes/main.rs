//! Runs the manual's recipes against the real frameworks. Each recipe is a file in this folder.

mod axum_server;
mod blocking_tls;
mod crashes;
mod crowds;
mod endpoint;
mod endpoints;
mod feeds;
#[path = "../../../examples/support/forward.rs"]
mod forward;
mod hyper_client;
mod ingest;
mod log_follower;
mod other_runtime;
mod pieces;
mod spool;
#[path = "../../support/mod.rs"]
mod support;
mod tap;
mod tarpc_transport;
#[path = "../tls.rs"]
mod tls;
mod tonic_ends;
mod tonic_tls;
mod topics;

use std::net;
use std::time::Duration;

use async_io::Async;
use axum::extract::ConnectInfo;
use bytes::Bytes;
use fastrand::Rng;
use futures::{AsyncReadExt, AsyncWriteExt, StreamExt};
use http_body_util::{BodyExt, Full};
use hyper::Request;
use hyper_util::client::legacy::Client;
use hyper_util::client::legacy::connect::{Connect, Connection, HttpInfo};
use hyper_util::rt::TokioExecutor;
use tarpc::server::{BaseChannel, Channel as _};
use tokio::net::TcpListener;
use tokio_huffman::{Config, HuffmanStream, Level, MaybeHuffmanStream, Sending};
use tonic::service::Routes;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::server::Connected;
use tonic::transport::{Channel, Endpoint, Server};
use tonic_health::ServingStatus;
use tonic_health::pb::{HealthCheckRequest, health_client::HealthClient};

use crate::support::transport::tcp_pair;
use crate::support::{bounded, data};
use crate::tap::Tap;

fn config() -> Config {
    Config::new().level(Level::Balanced)
}

fn messages() -> Vec<Vec<u8>> {
    let rng = &mut Rng::with_seed(240);
    (0..50).map(|_| (0..10).flat_map(|_| data::log_line(rng)).collect()).collect()
}

fn assert_smaller(compressed: [usize; 2], plain: [usize; 2]) {
    let halved = |way: usize| 0 < compressed[way] && compressed[way] < plain[way] / 2;
    assert!(halved(0) && halved(1), "{compressed:?} against {plain:?}");
}

async fn post_to_axum(
    client: Client<impl Connect + Clone + Send + Sync + 'static, Full<Bytes>>,
) -> [usize; 2] {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let tap = Tap::before(listener.local_addr().unwrap());
    let echo = async |ConnectInfo(peer): ConnectInfo<net::SocketAddr>, body: Bytes| {
        assert!(peer.ip().is_loopback());
        body
    };
    let app = axum::Router::new().route("/", axum::routing::post(echo));
    tokio::spawn(axum_server::serve(listener, app, config()));
    for message in messages() {
        let request = Request::post(format!("http://{}/", tap.address));
        let reply = client.request(request.body(message.clone().into()).unwrap()).await.unwrap();
        assert_eq!(reply.collect().await.unwrap().to_bytes(), message);
    }
    tap.bytes()
}

#[tokio::test]
async fn axum_answers_old_and_new_hyper_clients_in_kind() {
    let plain = bounded(post_to_axum(Client::builder(TokioExecutor::new()).build_http())).await;
    assert_smaller(bounded(post_to_axum(hyper_client::client(config()))).await, plain);
}

async fn check_health(channel: Channel, service: &str) {
    let mut client = HealthClient::new(channel);
    for _ in 0..50 {
        let reply = client.check(HealthCheckRequest { service: service.into() }).await.unwrap();
        assert_eq!(reply.get_ref().status(), ServingStatus::Serving.into());
    }
}

#[tokio::test]
async fn tonic_calls_are_smaller() {
    let service = String::from_utf8(messages().remove(0)).unwrap();
    let mut sizes = Vec::new();
    for compressed in [true, false] {
        let (reporter, health) = tonic_health::server::health_reporter();
        reporter.set_service_status(&service, ServingStatus::Serving).await;
        let (routes, listener) =
            (Routes::new(health), TcpListener::bind("127.0.0.1:0").await.unwrap());
        let tap = Tap::before(listener.local_addr().unwrap());
        let endpoint = Endpoint::from_shared(format!("http://{}", tap.address)).unwrap();
        let channel = if compressed {
            tokio::spawn(tonic_ends::serve(listener.into(), routes, config()));
            bounded(tonic_ends::connect(endpoint, config())).await
        } else {
            let incoming = tonic::transport::server::TcpIncoming::from(listener);
            tokio::spawn(Server::builder().add_routes(routes).serve_with_incoming(incoming));
            bounded(endpoint.connect()).await
        };
        bounded(check_health(channel.unwrap(), &service)).await;
        sizes.push(tap.bytes());
    }
    // Replies of 40 bytes are mostly framing, so they gain less than the requests.
    let [[asked, answered], [plain_asked, plain_answered]] = sizes[..] else { unreachable!() };
    assert!(asked < plain_asked / 10 && answered < plain_answered, "{sizes:?}");
}

#[tokio::test]
async fn tonic_calls_are_smaller_over_tls_and_outlive_bad_handshakes() {
    let service = String::from_utf8(messages().remove(0)).unwrap();
    let (reporter, health) = tonic_health::server::health_reporter();
    reporter.set_service_status(&service, ServingStatus::Serving).await;
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap();
    let (connector, acceptor) = tls::ends();
    tokio::spawn(tonic_tls::serve(listener.into(), acceptor, Routes::new(health), config()));

    let _silent = net::TcpStream::connect(address).unwrap();
    let mut foreign = net::TcpStream::connect(address).unwrap();
    std::io::Write::write_all(&mut foreign, b"GET / HTTP/1.1\r\n\r\n").unwrap();

    let tap = Tap::before(address);
    let channel = bounded(tonic_tls::connect(
        tap.address,
        "localhost".try_into().unwrap(),
        connector,
        config(),
    ))
    .await;
    bounded(check_health(channel.unwrap(), &service)).await;
    // The requests' bodies alone, without compression, would take `50 * service.len()`.
    let [asked, _] = tap.bytes();
    assert!(asked < 50 * service.len() / 4, "{asked} bytes");
}

#[tokio::test]
async fn tonic_over_tls_knows_the_address_and_the_certificate_of_its_peer() {
    let (_reporter, health) = tonic_health::server::health_reporter();
    let checked = InterceptedService::new(health, |request: tonic::Request<()>| {
        assert!(request.remote_addr().unwrap().ip().is_loopback());
        assert_eq!(request.peer_certs().unwrap().len(), 1);
        Ok(request)
    });
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap();
    let (connector, acceptor) = tls::ends();
    tokio::spawn(tonic_tls::serve(listener.into(), acceptor, Routes::new(checked), config()));
    for name in ["localhost", "::1"] {
        let name = name.try_into().unwrap();
        let channel = bounded(tonic_tls::connect(address, name, connector.clone(), config())).await;
        bounded(check_health(channel.unwrap(), "")).await;
    }
}

#[tarpc::service]
trait Echo {
    async fn echo(message: Vec<u8>) -> Vec<u8>;
}

#[derive(Clone)]
struct EchoServer;

impl Echo for EchoServer {
    async fn echo(self, _: tarpc::context::Context, message: Vec<u8>) -> Vec<u8> {
        message
    }
}

#[tokio::test]
async fn tarpc_calls_are_smaller() {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let tap = Tap::before(listener.local_addr().unwrap());
    let near = tokio::net::TcpStream::connect(tap.address).await.unwrap();
    let far =
        tarpc_transport::transport(bounded(listener.accept()).await.unwrap().0, config()).unwrap();
    tokio::spawn(
        BaseChannel::with_defaults(far).execute(EchoServer.serve()).for_each(|reply| reply),
    );
    let near = tarpc_transport::transport(near, config()).unwrap();
    let client = EchoClient::new(tarpc::client::Config::default(), near).spawn();
    for message in messages() {
        let reply = bounded(client.echo(tarpc::context::current(), message.clone())).await;
        assert_eq!(reply.unwrap(), message);
    }
    assert_smaller(tap.bytes(), [messages().concat().len(); 2]);
}

#[tokio::test]
async fn both_streams_tell_frameworks_about_their_socket() {
    let (near, far) = tcp_pair(None).await;
    let addresses = [far.local_addr().ok(), near.local_addr().ok()];
    let near = HuffmanStream::new(near);
    let far = MaybeHuffmanStream::new(far, Config::new(), Sending::LikePeer);
    assert_eq!([near.connect_info().remote_addr(), far.connect_info().remote_addr()], addresses);
    let told = [near.connected(), far.connected()].map(|connected| {
        let mut extras = hyper::http::Extensions::new();
        connected.get_extras(&mut extras);
        extras.get().map(HttpInfo::remote_addr)
    });
    assert_eq!(told, addresses);
}

/// Two ends of a blocking connection through a tap.
fn tapped_pair() -> (net::TcpStream, net::TcpStream, Tap) {
    let listener = net::TcpListener::bind("127.0.0.1:0").unwrap();
    let tap = Tap::before(listener.local_addr().unwrap());
    (net::TcpStream::connect(tap.address).unwrap(), listener.accept().unwrap().0, tap)
}

#[test]
fn the_stream_runs_on_another_runtime() {
    let (near, far, tap) = tapped_pair();
    let [mut near, mut far] = [near, far]
        .map(|socket| other_runtime::wrap(Async::new(socket).unwrap(), config()).unwrap());
    async_io::block_on(async {
        for message in messages() {
            let mut bytes = vec![0; message.len()];
            near.write_all(&message).await.unwrap();
            far.read_exact(&mut bytes).await.unwrap();
            far.write_all(&bytes).await.unwrap();
            bytes.fill(0);
            near.read_exact(&mut bytes).await.unwrap();
            assert_eq!(bytes, message);
        }
    });
    assert_smaller(tap.bytes(), [messages().concat().len(); 2]);
}

type BlockingClient = rustls::StreamOwned<rustls::ClientConnection, net::TcpStream>;

/// Two connected ends of rustls, before their handshake.
async fn blocking_client_and_server()
-> (BlockingClient, tokio_rustls::Accept<tokio::net::TcpStream>) {
    let (connector, acceptor) = tls::ends();
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let socket = net::TcpStream::connect(listener.local_addr().unwrap()).unwrap();
    let name = "localhost".try_into().unwrap();
    let connection = rustls::ClientConnection::new(connector.config().clone(), name).unwrap();
    let accepting = acceptor.accept(listener.accept().await.unwrap().0);
    (rustls::StreamOwned::new(connection, socket), accepting)
}

#[tokio::test]
async fn the_blocking_types_share_a_rustls_stream_and_end_it_cleanly() {
    let (tls, accepting) = blocking_client_and_server().await;
    let client = tokio::task::spawn_blocking(move || {
        blocking_tls::converse(tls, config(), Duration::from_secs(120), |reader, writer| {
            messages().into_iter().try_for_each(|message| {
                let mut reply = vec![0; message.len()];
                writer.write_all(&message)?;
                writer.flush()?;
                reader.read_exact(&mut reply).map(|()| assert_eq!(reply, message))
            })
        })
    });
    let echo = async {
        let stream =
            HuffmanStream::with_config(accepting.await?, config().require_end_marker(true));
        let (mut reader, mut writer) = tokio::io::split(stream);
        let count = tokio::io::copy(&mut reader, &mut writer).await?;
        tokio::io::AsyncWriteExt::shutdown(&mut writer).await.map(|()| count)
    };
    assert_eq!(bounded(echo).await.unwrap(), messages().concat().len() as u64);
    bounded(client).await.unwrap().unwrap();
}

#[tokio::test]
async fn a_blocking_write_over_rustls_gives_up_on_a_peer_that_stalls() {
    let (mut tls, accepting) = blocking_client_and_server().await;
    let client = tokio::task::spawn_blocking(move || {
        tls.conn.complete_io(&mut tls.sock)?;
        let noise = data::noise(&mut Rng::with_seed(530), 1 << 20);
        blocking_tls::converse(tls, Config::new(), Duration::from_millis(200), |_, writer| {
            loop {
                writer.write_all(&noise)?;
            }
        })
    });
    let _stalled = bounded(accepting).await.unwrap();
    let kind = bounded(client).await.unwrap().unwrap_err().kind();
    assert!(matches!(kind, std::io::ErrorKind::WouldBlock | std::io::ErrorKind::TimedOut));
}

#[tokio::test]
async fn a_log_is_followed_through_cuts_and_end_markers() {
    use tokio::fs::File;
    use tokio::io::AsyncWriteExt;

    let path = std::env::temp_dir().join(format!("{}.log.huff", std::process::id()));
    let mut file = File::create(&path).await.unwrap();
    let mut log = tokio_huffman::HuffmanReader::new(File::open(&path).await.unwrap());
    let mut buffer = [0; 100];
    for line in ["started\n", "ready\n"] {
        let wire = tokio_huffman::compress(line.as_bytes());
        let write = async {
            for piece in wire.chunks(7) {
                tokio::time::sleep(std::time::Duration::from_millis(120)).await;
                file.write_all(piece).await?;
            }
            file.flush().await
        };
        let both = futures::future::try_join(log_follower::follow(&mut log, &mut buffer), write);
        let (count, ()) = bounded(both).await.unwrap();
        assert_eq!(&buffer[..count], line.as_bytes());
    }
    std::fs::remove_file(path).unwrap();
}
