use std::{io, net::SocketAddr};

use axum::serve::Listener;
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
    axum::serve(Compressing(listener, config), app).await
}
