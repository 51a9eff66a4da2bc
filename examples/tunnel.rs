//! A compressing TCP proxy, with one end beside the clients and the other beside the server.

mod support;

use std::io;

use clap::{Parser, ValueEnum};
use support::options::Options;
use support::{exit, output, service};
use tokio::io::copy_bidirectional_with_sizes;
use tokio::net::TcpStream;
use tokio_huffman::{Config, HuffmanStream};

const BUFFER: usize = 64 << 10;

const RECIPE: &str = "\
To reach a server on port 8080 through port 7000, run both of these:

  tunnel exit  --listen 127.0.0.1:7001 --to 127.0.0.1:8080 --level balanced
  tunnel entry --listen 127.0.0.1:7000 --to 127.0.0.1:7001 --level balanced

  client --plain--> entry ==compressed==> exit --plain--> server";

/// One end of a compressing TCP proxy
#[derive(Parser)]
#[command(after_help = RECIPE)]
struct Arguments {
    end: End,
    /// Where to listen; port 0 takes a free one
    #[arg(long, value_name = "HOST:PORT", default_value = "127.0.0.1:0")]
    listen: String,
    /// Where to connect for each client
    #[arg(long, value_name = "HOST:PORT", value_parser = host_and_port)]
    to: String,
    #[command(flatten)]
    options: Options,
}

#[derive(Clone, Copy, ValueEnum)]
enum End {
    /// Takes plain connections, and makes compressed ones
    Entry,
    /// Takes compressed connections, and makes plain ones
    Exit,
}

/// Only the form is checked: a name may start to resolve later.
fn host_and_port(text: &str) -> Result<String, &'static str> {
    match text.rsplit_once(':').map(|(host, port)| (host, port.parse::<u16>())) {
        Some((host, Ok(1..))) if !host.is_empty() && !host.contains('/') => Ok(text.to_owned()),
        _ => Err("expected a host and a port, as in 127.0.0.1:8080"),
    }
}

#[tokio::main]
async fn main() {
    exit::with(run(Arguments::parse()).await)
}

async fn run(Arguments { end, listen, to, options }: Arguments) -> io::Result<()> {
    let config = options.config()?;
    service::until_interrupted(&listen, |socket| relay(end, socket, to.clone(), config.clone()))
        .await
}

async fn relay(end: End, accepted: TcpStream, to: String, config: Config) -> io::Result<()> {
    let peer = accepted.peer_addr()?;
    let dialled = TcpStream::connect(&to).await.map_err(exit::about(&to))?;
    accepted.set_nodelay(true)?;
    dialled.set_nodelay(true)?;
    let (mut plain, compressed) = match end {
        End::Entry => (accepted, dialled),
        End::Exit => (dialled, accepted),
    };
    let mut compressed = HuffmanStream::with_config(compressed, config);
    let result = copy_bidirectional_with_sizes(&mut plain, &mut compressed, BUFFER, BUFFER).await;
    let [sent, received] = [compressed.sent(), compressed.received()].map(output::describe);
    output::log(format_args!("{peer}: sent {sent}, received {received}"));
    result.map(drop)
}
