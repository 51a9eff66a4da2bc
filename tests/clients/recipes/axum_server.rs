//! An axum server for old and new clients.

use std::{io, net::SocketAddr};

use axum::serve::{Listener, ListenerExt};
use tokio::net::{TcpListener, TcpStream};
use tokio_huffman::{Config, MaybeHuffmanStream, Sending};

struct Compressing(TcpListener, Config);

impl Listener for Compressing {
    type Io = MaybeHuffmanStream<TcpStream>;
    type Addr = SocketAddr;

    async fn accept(&mut self) -> (Self::Io, SocketAddr) {
        let (socket, address) = Listener::accept(&mut self.0).await;
        (MaybeHuffmanStream::new(socket, self.1.clone(), Sending::LikePeer), address)
    }

    fn local_addr(&self) -> io::Result<SocketAddr> {
        self.0.local_addr()
    }
}

pub async fn serve(listener: TcpListener, app: axum::Router, config: Config) -> io::Result<()> {
    // `tap_io` is also what lets handlers take `ConnectInfo<SocketAddr>` from a listener of your own.
    let listener = Compressing(listener, config).tap_io(|stream| {
        // This fails only if the client has left already.
        let _ = stream.get_ref().set_nodelay(true);
    });
    axum::serve(listener, app.into_make_service_with_connect_info::<SocketAddr>()).await
}
