//! One connection through the tunnel. Anything but a clean end reaches both sides as a reset.
//!
//! Between the ends, a half close travels as the end marker alone. An end shuts that socket down only once its plain
//! side has taken every byte, so that a late reset can still be passed on.

use std::io;
use std::pin::pin;

use tokio::io::{AsyncWriteExt, copy, copy_bidirectional_with_sizes, sink};
use tokio::net::TcpStream;
use tokio::sync::watch;
use tokio_huffman::{Config, HuffmanStream};

use super::End;
use super::socket::Socket;
use super::watched::{OTHER_END, Watched};
use crate::common::{exit, output};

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
    let accepted = Socket::new(&accepted)?;
    let dialled = tokio::select! {
        dialled = TcpStream::connect(&to) => dialled.map_err(exit::about(&to))?,
        error = stopped() => return Err(error),
    };
    let dialled = Socket::new(&dialled)?;
    let (plain, compressed) = match end {
        End::Entry => (accepted, dialled),
        End::Exit => (dialled, accepted),
    };
    // Only the end marker tells that the other end has seen a clean end itself.
    let config = config.require_end_marker(true).stop_at_end_marker(true);
    let stream = HuffmanStream::with_config(compressed.kept_open(), config);
    let mut near = plain;
    let mut far = Watched { stream, peer };
    let mut failure = pin!(async {
        tokio::select! {
            error = plain.failure() => error,
            error = compressed.failure() => exit::about(OTHER_END)(error),
        }
    });
    let mut result = tokio::select! {
        biased;
        error = stopped() => Err(error),
        result = copy_bidirectional_with_sizes(&mut near, &mut far, BUFFER, BUFFER) => result.map(drop),
        error = &mut failure => Err(error),
    };
    let [sent, received] = [far.stream.sent(), far.stream.received()].map(output::describe);
    drop(far);
    output::log(format_args!("{peer}: sent {sent}, received {received}"));

    if result.is_ok() {
        let mut link = compressed;
        result = tokio::select! {
            biased;
            // The system delivers the rest.
            _ = stopped() => link.shutdown().await,
            result = settle(plain, compressed) => result,
            error = failure => Err(error),
        };
    }
    if let Err(error) = result {
        // Returned, it might not be logged before the program exits.
        output::log(format_args!("{peer}: aborted: {error}"));
        for socket in [plain, compressed] {
            // Only a socket that has ended in both directions refuses this.
            let _ = socket.reset_on_close();
        }
    }
    Ok(())
}

/// Waits until both ends have delivered all that they have relayed.
async fn settle(plain: Socket<'_>, mut compressed: Socket<'_>) -> io::Result<()> {
    plain.delivered().await?;
    compressed.shutdown().await.map_err(exit::about(OTHER_END))?;
    copy(&mut compressed, &mut sink()).await.map(drop).map_err(exit::about(OTHER_END))
}
