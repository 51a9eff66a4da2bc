//! An accept loop that outlives bad clients and failed accepts.

use std::io;
use std::time::Duration;

use tokio::net::{TcpListener, TcpStream};

use super::{exit, output};

/// Binds `address`, and announces the result.
pub async fn bind(address: &str) -> io::Result<TcpListener> {
    let listener = TcpListener::bind(address).await.map_err(exit::about(address))?;
    output::line(format_args!("listening on {}", listener.local_addr()?))?;
    Ok(listener)
}

/// Runs `handle` in a task of its own for each connection, until this future is dropped.
pub async fn serve<F>(listener: TcpListener, handle: impl Fn(TcpStream) -> F)
where
    F: Future<Output = io::Result<()>> + Send + 'static,
{
    loop {
        match listener.accept().await {
            Ok((socket, peer)) => {
                let connection = handle(socket);
                tokio::spawn(async move {
                    if let Err(error) = connection.await {
                        output::log(format_args!("{peer}: {error}"));
                    }
                });
            }
            Err(error) => {
                // Usually too many open files: give connections time to close.
                output::log(format_args!("accept: {error}"));
                tokio::time::sleep(Duration::from_millis(100)).await;
            }
        }
    }
}
