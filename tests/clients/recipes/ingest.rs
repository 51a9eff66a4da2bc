//! A server for many clients, within a memory pool.

use bytes::{Bytes, BytesMut};
use futures::{SinkExt, TryStreamExt};
use tokio::net::TcpStream;
use tokio_huffman::{Config, HuffmanCodec, Level, MemoryPool};
use tokio_util::codec::Framed;

/// All connections get a clone of one pool, such as `MemoryPool::new(512 << 20)`.
pub async fn serve(
    socket: TcpStream,
    pool: MemoryPool,
    mut store: impl FnMut(BytesMut),
) -> std::io::Result<()> {
    socket.set_nodelay(true)?;
    let config = Config::new().level(Level::Balanced).memory_pool(pool);
    let mut framed = Framed::new(socket, HuffmanCodec::with_config(config));
    while let Some(batch) = framed.try_next().await? {
        store(batch);
        framed.send(Bytes::from_static(b"ok")).await?;
    }
    Ok(())
}
