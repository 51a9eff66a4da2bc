//! Sends every item back to its client, until Ctrl-C.

mod support;

use std::io;

use clap::Parser;
use support::options::ServerOptions;
use support::{exit, listen, server};
use tokio_huffman::HuffmanCodec;

/// Sends every item back to its client, until Ctrl-C
#[derive(Parser)]
struct Arguments {
    /// Where to listen
    #[arg(default_value = "127.0.0.1:7878")]
    address: String,
    #[command(flatten)]
    options: ServerOptions,
}

#[tokio::main]
async fn main() {
    exit::with(run(Arguments::parse()).await)
}

async fn run(Arguments { address, options }: Arguments) -> io::Result<()> {
    let config = options.config()?;
    let echo = |socket| server::echo(socket, HuffmanCodec::with_config(config.clone()));
    let serve = async {
        listen::serve(listen::bind(&address).await?, echo).await;
        Ok(())
    };
    tokio::select! {
        // First, so that the handler is in place before the address is announced.
        biased;
        interrupted = tokio::signal::ctrl_c() => interrupted,
        result = serve => result,
    }
}
