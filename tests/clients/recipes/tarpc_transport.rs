//! A tarpc transport.

use std::io;

use tarpc::serde::{Serialize, de::DeserializeOwned};
use tarpc::{serde_transport::Transport, tokio_serde::formats::Bincode};
use tokio::net::TcpStream;
use tokio_huffman::{Config, HuffmanStream};

type Compressed<In, Out> = Transport<HuffmanStream<TcpStream>, In, Out, Bincode<In, Out>>;

/// Give the result to a client's `new`, or to a server's `BaseChannel::with_defaults`.
pub fn transport<In: DeserializeOwned, Out: Serialize>(
    socket: TcpStream,
    config: Config,
) -> io::Result<Compressed<In, Out>> {
    socket.set_nodelay(true)?;
    Ok(Transport::from((HuffmanStream::with_config(socket, config), Bincode::default())))
}
