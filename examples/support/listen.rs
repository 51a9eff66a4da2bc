//! An accept loop that outlives bad clients and failed accepts.

use std::io::{self, Write};
use std::time::Duration;

use tokio::net::{TcpListener, TcpStream};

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
                        let _ = writeln!(io::stderr(), "{peer}: {error}");
                    }
                });
            }
            Err(error) => {
                // Usually too many open files: give connections time to close.
                let _ = writeln!(io::stderr(), "accept: {error}");
                tokio::time::sleep(Duration::from_millis(100)).await;
            }
        }
    }
}
