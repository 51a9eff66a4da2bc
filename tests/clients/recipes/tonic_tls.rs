//! A tonic server and client, with TLS under the compression.

use std::{io, net::SocketAddr, time::Duration};

use futures::StreamExt;
use hyper_util::rt::TokioIo;
use tokio::{net::TcpStream, time::timeout};
use tokio_huffman::{Config, HuffmanStream};
use tokio_rustls::{TlsAcceptor, TlsConnector, rustls::pki_types::ServerName};
use tonic::service::Routes;
use tonic::transport::{Channel, Endpoint, Error, Server, server::TcpIncoming};

pub async fn serve(
    incoming: TcpIncoming,
    tls: TlsAcceptor,
    routes: Routes,
    config: Config,
) -> Result<(), Error> {
    let handshake = move |socket: io::Result<TcpStream>| {
        let (tls, config) = (tls.clone(), config.clone());
        async move {
            let socket = timeout(Duration::from_secs(10), tls.accept(socket?)).await??;
            io::Result::Ok(HuffmanStream::with_config(socket, config))
        }
    };
    // Handshakes run side by side, so that a slow client holds up no other. tonic skips a failed one.
    let streams = incoming.with_nodelay(Some(true)).map(handshake).buffer_unordered(256);
    Server::builder().add_routes(routes).serve_with_incoming(streams).await
}

pub async fn connect(
    address: SocketAddr,
    name: ServerName<'static>,
    tls: TlsConnector,
    config: Config,
) -> Result<Channel, Error> {
    let host = name.to_str();
    let host = if host.contains(':') { format!("[{host}]") } else { host.into() };
    // The scheme is `http`, so that tonic adds no TLS of its own.
    let endpoint = Endpoint::from_shared(format!("http://{host}:{}", address.port()))?;
    let connector = tower::service_fn(move |_| {
        let (name, tls, config) = (name.clone(), tls.clone(), config.clone());
        async move {
            let socket = TcpStream::connect(address).await?;
            socket.set_nodelay(true)?;
            let socket = tls.connect(name, socket).await?;
            io::Result::Ok(TokioIo::new(HuffmanStream::with_config(socket, config)))
        }
    });
    endpoint.connect_with_connector(connector).await
}
