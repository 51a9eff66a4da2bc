use futures::io::{AsyncRead, AsyncWrite};
use tokio_huffman::{Config, HuffmanStream};
use tokio_util::compat::{FuturesAsyncReadCompatExt, TokioAsyncReadCompatExt};

pub fn wrap(socket: impl AsyncRead + AsyncWrite, config: Config) -> impl AsyncRead + AsyncWrite {
    HuffmanStream::with_config(socket.compat(), config).compat()
}
