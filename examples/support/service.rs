//! A server's whole life: bind, announce, serve, and stop at Ctrl-C.

use std::io;

use tokio::net::{TcpListener, TcpStream};

use super::{exit, listen, output};

pub async fn until_interrupted<F>(address: &str, handle: impl Fn(TcpStream) -> F) -> io::Result<()>
where
    F: Future<Output = io::Result<()>> + Send + 'static,
{
    tokio::select! {
        // First, so that the handler is in place before the address is announced.
        biased;
        interrupted = tokio::signal::ctrl_c() => interrupted,
        result = async {
            listen::serve(bind(address).await?, handle).await;
            Ok(())
        } => result,
    }
}

/// Binds `address`, and announces the result.
pub async fn bind(address: &str) -> io::Result<TcpListener> {
    let listener = TcpListener::bind(address).await.map_err(exit::about(address))?;
    output::line(format_args!("listening on {}", listener.local_addr()?))?;
    Ok(listener)
}
