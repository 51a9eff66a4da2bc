//! A tonic server and client.

use futures::TryStreamExt;
use hyper_util::{client::legacy::connect::HttpConnector, rt::TokioIo};
use tokio_huffman::{Config, HuffmanStream};
use tonic::service::Routes;
use tonic::transport::{Channel, Endpoint, Error, Server, Uri, server::TcpIncoming};
use tower::ServiceExt;

pub async fn serve(incoming: TcpIncoming, routes: Routes, config: Config) -> Result<(), Error> {
    let sockets = incoming.with_nodelay(Some(true));
    let streams = sockets.map_ok(|socket| HuffmanStream::with_config(socket, config.clone()));
    Server::builder().add_routes(routes).serve_with_incoming(streams).await
}

pub async fn connect(endpoint: Endpoint, config: Config) -> Result<Channel, Error> {
    let mut tcp = HttpConnector::new();
    tcp.set_nodelay(true);
    let connector = ServiceExt::<Uri>::map_response(tcp, |socket| {
        TokioIo::new(HuffmanStream::with_config(socket.into_inner(), config))
    });
    endpoint.connect_with_connector(connector).await
}
