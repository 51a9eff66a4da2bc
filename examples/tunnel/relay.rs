//! One connection through the tunnel. Anything but a clean end reaches both sides as a reset.

use std::io;
use std::time::Duration;

use socket2::SockRef;
use tokio::io::copy_bidirectional_with_sizes;
use tokio::net::TcpStream;
use tokio::sync::watch;
use tokio_huffman::{Config, HuffmanStream};

use crate::End;
use crate::support::{exit, output};
use crate::watched::Watched;

const BUFFER: usize = 64 << 10;

/// Relays until both directions have ended, one has failed, or `cut_off` changes.
pub async fn run(
    end: End,
    accepted: TcpStream,
    to: String,
    config: Config,
    mut cut_off: watch::Receiver<()>,
) -> io::Result<()> {
    let peer = accepted.peer_addr()?;
    let mut stopped = async || {
        let _ = cut_off.changed().await;
        io::Error::other("the tunnel has stopped")
    };
    prepare(&accepted)?;
    let dialled = tokio::select! {
        dialled = TcpStream::connect(&to) => dialled.map_err(exit::about(&to))?,
        error = stopped() => return Err(error),
    };
    prepare(&dialled)?;
    let (mut plain, compressed) = match end {
        End::Entry => (accepted, dialled),
        End::Exit => (dialled, accepted),
    };
    // Only the end marker tells that the other end has seen a clean end itself.
    let stream = HuffmanStream::with_config(compressed, config.require_end_marker(true));
    let mut compressed = Watched { stream, peer };
    let result = tokio::select! {
        result = copy_bidirectional_with_sizes(&mut plain, &mut compressed, BUFFER, BUFFER) => result,
        error = stopped() => Err(error),
    };

    let stream = compressed.stream;
    let [sent, received] = [stream.sent(), stream.received()].map(output::describe);
    output::log(format_args!("{peer}: sent {sent}, received {received}"));
    if let Err(error) = result {
        // Returned, it might not be logged before the program exits.
        output::log(format_args!("{peer}: aborted: {error}"));
        return Ok(());
    }
    [&plain, stream.get_ref()]
        .into_iter()
        .try_for_each(|socket| SockRef::from(socket).set_linger(None))
}

/// From here on, closing `socket` resets it, even if this program is killed.
fn prepare(socket: &TcpStream) -> io::Result<()> {
    socket.set_nodelay(true)?;
    SockRef::from(socket).set_linger(Some(Duration::ZERO))
}
