//! Sends a file or standard input to `echo_server`, and prints the reply.

mod support;

use std::io;

use clap::Parser;
use futures::TryStreamExt;
use support::input::Input;
use support::options::Options;
use support::{client, exit, output};
use tokio::io::stdout;
use tokio::net::TcpStream;
use tokio_util::io::ReaderStream;

/// Sends a file or standard input to echo_server, and prints the reply
#[derive(Parser)]
struct Arguments {
    /// The server
    #[arg(default_value = "127.0.0.1:7878")]
    address: String,
    /// What to send, or - for standard input
    #[arg(default_value = "-")]
    file: Input,
    #[command(flatten)]
    options: Options,
    /// Send with a window of at most 16k until the server has answered
    #[arg(long)]
    follow_peer: bool,
}

#[tokio::main]
async fn main() {
    exit::with(run(Arguments::parse()).await)
}

async fn run(Arguments { address, file, options, follow_peer }: Arguments) -> io::Result<()> {
    let config = options.config()?.follow_peer(follow_peer);
    let items = ReaderStream::with_capacity(file.open().await?, client::ITEM);
    let items = items.map_err(|error| exit::about(&file)(error));
    let socket = TcpStream::connect(&address).await.map_err(exit::about(&address))?;
    let (sent, _) = client::exchange(socket, config, items, stdout()).await?;
    output::log(format_args!("sent {}", output::describe(sent)));
    Ok(())
}
