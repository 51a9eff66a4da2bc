//! Starts an echo server on a free loopback port, sends it a file, and checks the reply.

mod support;

use std::io;

use clap::Parser;
use support::input::Input;
use support::options::Options;
use support::{client, exit, listen, output, server};
use tokio::net::{TcpListener, TcpStream};
use tokio_huffman::HuffmanCodec;
use tokio_util::io::ReaderStream;

/// Sends a file through a compressed loopback connection and back
#[derive(Parser)]
struct Arguments {
    /// What to send, or - for standard input [default: the README]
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
    let data = match &file {
        Some(file) => file.read_all().await?,
        None => include_bytes!("../README.md").to_vec(),
    };
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    let (address, codec) = (listener.local_addr()?, HuffmanCodec::with_config(config.clone()));
    tokio::spawn(listen::serve(listener, move |socket| server::echo(socket, codec.clone())));

    let (items, mut reply) = (ReaderStream::with_capacity(&data[..], client::ITEM), Vec::new());
    let (sent, received) =
        client::exchange(TcpStream::connect(address).await?, config, items, &mut reply).await?;
    if reply != data {
        return Err(io::Error::other("the reply differs from what was sent"));
    }
    output::line(format_args!("sent     {}", output::describe(sent)))?;
    output::line(format_args!("received {}", output::describe(received)))?;
    output::line(format_args!("the reply from {address} matches"))
}
