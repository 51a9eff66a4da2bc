//! A server's whole life: bind, announce, serve, and stop at Ctrl-C.

use std::io;

use tokio::net::{TcpListener, TcpStream};

use super::{exit, listen, output};

pub async fn until_interrupted<F>(address: &str, handle: impl Fn(TcpStream) -> F) -> io::Result<()>
where
    F: Future<Output = io::Result<()>> + Send + 'static,
{
    let listener = TcpListener::bind(address).await.map_err(exit::about(address))?;
    let local = listener.local_addr()?;
    tokio::select! {
        // First, so that the handler is in place before the address is announced.
        biased;
        interrupted = tokio::signal::ctrl_c() => interrupted,
        result = async {
            output::line(format_args!("listening on {local}"))?;
            listen::serve(listener, handle).await;
            Ok(())
        } => result,
    }
}
