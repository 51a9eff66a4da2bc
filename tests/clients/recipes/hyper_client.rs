//! A hyper client whose connections are compressed.

use bytes::Bytes;
use http_body_util::Full;
use hyper_util::client::legacy::Client;
use hyper_util::client::legacy::connect::{Connect, HttpConnector};
use hyper_util::rt::{TokioExecutor, TokioIo};
use tokio_huffman::{Config, HuffmanStream};
use tower::ServiceExt;

pub fn client(config: Config) -> Client<impl Connect + Clone, Full<Bytes>> {
    let mut tcp = HttpConnector::new();
    tcp.set_nodelay(true);
    let connector = ServiceExt::<hyper::Uri>::map_response(tcp, |socket| {
        TokioIo::new(HuffmanStream::with_config(socket.into_inner(), config))
    });
    Client::builder(TokioExecutor::new()).build(connector)
}
