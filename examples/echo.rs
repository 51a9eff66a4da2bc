//! Starts an echo server on a free loopback port, sends it a file, and checks the reply. Without a
//! file, it also shows what each level does for a stream of messages.

mod support;

use std::io;
use std::net::SocketAddr;

use bytes::Bytes;
use clap::Parser;
use support::input::Input;
use support::levels::LEVELS;
use support::options::Options;
use support::{client, exit, generated, listen, output, server};
use tokio::net::{TcpListener, TcpStream};
use tokio_huffman::{Config, HuffmanCodec, Stats};

const MESSAGES: u32 = 2000;

/// Sends a file through a compressed loopback connection and back
#[derive(Parser)]
struct Arguments {
    /// What to send, or - for standard input [default: the README, and generated messages]
    file: Option<Input>,
    #[command(flatten)]
    options: Options,
}

#[tokio::main]
async fn main() {
    exit::with(run(Arguments::parse()).await)
}

async fn run(Arguments { file, options }: Arguments) -> io::Result<()> {
    let config = options.config()?;
    let data = Bytes::from(match &file {
        Some(file) => file.read_all().await?,
        None => {
            output::line("The README, as one item of prose:")?;
            include_bytes!("../README.md").to_vec()
        }
    });
    let items: Vec<Bytes> = data.chunks(client::ITEM).map(|item| data.slice_ref(item)).collect();
    let Echo { sent, received, address } = Echo::of(&items, config).await?;
    output::line(format_args!("sent     {}", output::describe(sent)))?;
    output::line(format_args!("received {}", output::describe(received)))?;
    output::line(format_args!("the reply from {address} matches"))?;
    if file.is_none() { show_messages().await } else { Ok(()) }
}

async fn show_messages() -> io::Result<()> {
    let messages = generated::request_logs(MESSAGES);
    output::line(format_args!(
        "\n{MESSAGES} generated log messages, a frame for each. This is the first:"
    ))?;
    output::line(String::from_utf8_lossy(&messages[0]))?;
    for level in LEVELS {
        let sent = Echo::of(&messages, Config::new().level(level)).await?.sent;
        output::line(format_args!("{level:<13} {}", output::describe(sent)))?;
    }
    Ok(())
}

/// What one connection carried.
struct Echo {
    sent: Stats,
    received: Stats,
    address: SocketAddr,
}

impl Echo {
    async fn of(items: &[Bytes], config: Config) -> io::Result<Self> {
        let listener = TcpListener::bind("127.0.0.1:0").await?;
        let (address, codec) = (listener.local_addr()?, HuffmanCodec::with_config(config.clone()));
        tokio::spawn(listen::serve(listener, move |socket| server::echo(socket, codec.clone())));

        let (input, mut reply) = (futures::stream::iter(items.iter().cloned().map(Ok)), Vec::new());
        let (sent, received) =
            client::exchange(TcpStream::connect(address).await?, config, input, &mut reply).await?;
        if reply != items.concat() {
            return Err(io::Error::other("the reply differs from what was sent"));
        }
        Ok(Self { sent, received, address })
    }
}
