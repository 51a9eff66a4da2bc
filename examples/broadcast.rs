//! Encodes each line once, and sends the same bytes to every subscriber.
//!
//! The frames are independent, so a subscriber can join at any time, and one that falls behind can
//! skip some. A trained preset is what makes such frames small.

mod support;

use std::io;
use std::time::Duration;

use bytes::{Bytes, BytesMut};
use clap::{Parser, Subcommand};
use futures::TryStreamExt;
use support::input::Input;
use support::options::Options;
use support::{exit, listen, output};
use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader, stdout};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::broadcast::error::RecvError;
use tokio::sync::{broadcast, mpsc};
use tokio_huffman::{Config, HuffmanDecoder, HuffmanEncoder};
use tokio_util::codec::{Encoder, FramedRead};

/// How many lines a subscriber may fall behind before it skips some.
const BACKLOG: usize = 16_384;

/// How long subscribers get for their backlog after the input has ended.
const LAST_CALL: Duration = Duration::from_secs(5);

const RECIPE: &str = "\
Run the first of these, and the second as often as you like:

  tail -f app.log | broadcast publish --preset app.preset
  broadcast subscribe --preset app.preset";

/// Encodes each line once, for subscribers that join at any time
#[derive(Parser)]
#[command(after_help = RECIPE)]
struct Arguments {
    #[command(subcommand)]
    role: Role,
}

#[derive(Subcommand)]
enum Role {
    /// Sends each line, as it comes, to those who have subscribed by then
    Publish {
        /// The lines, or - for standard input
        #[arg(default_value = "-")]
        file: Input,
        /// Where to listen
        #[arg(long, value_name = "HOST:PORT", default_value = "127.0.0.1:7879")]
        listen: String,
        #[command(flatten)]
        options: Options,
    },
    /// Prints the lines that are published from now on
    Subscribe {
        /// The publisher
        #[arg(default_value = "127.0.0.1:7879")]
        address: String,
        #[command(flatten)]
        options: Options,
    },
}

#[tokio::main]
async fn main() {
    exit::with(run(Arguments::parse()).await)
}

async fn run(Arguments { role }: Arguments) -> io::Result<()> {
    let (Role::Publish { options, .. } | Role::Subscribe { options, .. }) = &role;
    let config = options.config()?.independent_frames(true);
    match &role {
        Role::Publish { file, listen, .. } => publish(file, listen, config).await,
        Role::Subscribe { address, .. } => subscribe(address, config).await,
    }
}

async fn publish(file: &Input, address: &str, config: Config) -> io::Result<()> {
    let mut input = BufReader::new(file.open().await?);
    let listener = TcpListener::bind(address).await.map_err(exit::about(address))?;
    output::line(format_args!("listening on {}", listener.local_addr()?))?;
    let frames = broadcast::Sender::new(BACKLOG);
    // Each subscriber's task holds a sender, so this channel closes when the last one ends.
    let (alive, mut all_gone) = mpsc::channel::<()>(1);
    let accept =
        listen::serve(listener, |socket| forward(frames.subscribe(), socket, alive.clone()));

    let mut encoder = HuffmanEncoder::with_config(config);
    let send = async {
        let (mut line, mut frame) = (Vec::new(), BytesMut::new());
        while input.read_until(b'\n', &mut line).await? > 0 {
            encoder.encode(&line[..], &mut frame)?;
            // Having no subscriber is no fault.
            let _ = frames.send(frame.split().freeze());
            line.clear();
        }
        Ok(())
    };
    tokio::select! { () = accept => {}, result = send => result.map_err(exit::about(file))? }
    drop((frames, alive));
    let _ = tokio::time::timeout(LAST_CALL, all_gone.recv()).await;
    output::log(format_args!("encoded {}", output::describe(encoder.stats())));
    Ok(())
}

async fn forward(
    mut frames: broadcast::Receiver<Bytes>,
    mut socket: TcpStream,
    _alive: mpsc::Sender<()>,
) -> io::Result<()> {
    let peer = socket.peer_addr()?;
    socket.set_nodelay(true)?;
    output::log(format_args!("{peer} has subscribed"));
    loop {
        match frames.recv().await {
            Ok(frame) => socket.write_all(&frame).await?,
            Err(RecvError::Lagged(count)) => {
                output::log(format_args!("{peer} skips {count} lines"))
            }
            Err(RecvError::Closed) => return Ok(()),
        }
    }
}

async fn subscribe(address: &str, config: Config) -> io::Result<()> {
    let socket = TcpStream::connect(address).await.map_err(exit::about(address))?;
    socket.set_nodelay(true)?;
    let (mut lines, mut out) =
        (FramedRead::new(socket, HuffmanDecoder::with_config(config)), stdout());
    while let Some(line) = lines.try_next().await.map_err(exit::about(address))? {
        out.write_all(&line).await.map_err(output::failure)?;
        out.flush().await.map_err(output::failure)?;
    }
    Ok(())
}
