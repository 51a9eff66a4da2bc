//! The stream on a runtime other than tokio.

use std::{io, net::TcpStream};

use async_io::Async;
use futures::io::{AsyncRead, AsyncWrite};
use tokio_huffman::{Config, HuffmanStream};
use tokio_util::compat::{FuturesAsyncReadCompatExt, TokioAsyncReadCompatExt};

pub fn wrap(socket: Async<TcpStream>, config: Config) -> io::Result<impl AsyncRead + AsyncWrite> {
    socket.get_ref().set_nodelay(true)?;
    Ok(HuffmanStream::with_config(socket.compat(), config).compat())
}
