//! Compresses a file or standard input to standard output, in constant memory. `-d` decompresses.

mod support;

use std::io::{self, IsTerminal};

use clap::Parser;
use support::input::Input;
use support::options::Options;
use support::{exit, output};
use tokio::io::{AsyncReadExt, AsyncWriteExt, stdout};
use tokio_huffman::{HuffmanReader, HuffmanWriter};

const BUFFER: usize = 256 << 10;

/// Compresses a file or standard input to standard output
#[derive(Parser)]
struct Arguments {
    /// What to read, or - for standard input
    #[arg(default_value = "-")]
    file: Input,
    /// Decompress instead, whatever the window
    #[arg(short, long)]
    decompress: bool,
    #[command(flatten)]
    options: Options,
}

#[tokio::main(flavor = "current_thread")]
async fn main() {
    exit::with(run(Arguments::parse()).await)
}

async fn run(Arguments { file, decompress, options }: Arguments) -> io::Result<()> {
    let (config, input) = (options.config()?, file.open().await?);
    if decompress {
        copy(&file, HuffmanReader::with_config(input, config.max_window(usize::MAX)), stdout())
            .await
    } else if io::stdout().is_terminal() {
        Err(io::Error::other("compressed bytes are not for a terminal: redirect them to a file"))
    } else {
        copy(&file, input, HuffmanWriter::with_config(stdout(), config)).await
    }
}

/// Flushes after each read, so that a slow source is passed on as it comes, and the good data
/// before a fault is not lost.
async fn copy(
    file: &Input,
    mut from: impl AsyncReadExt + Unpin,
    mut to: impl AsyncWriteExt + Unpin,
) -> io::Result<()> {
    let mut buffer = Vec::with_capacity(BUFFER);
    while from.read_buf(&mut buffer).await.map_err(exit::about(file))? > 0 {
        to.write_all(&buffer).await.map_err(output::failure)?;
        to.flush().await.map_err(output::failure)?;
        buffer.clear();
    }
    to.shutdown().await.map_err(output::failure)
}
