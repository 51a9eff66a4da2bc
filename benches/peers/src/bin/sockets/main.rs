//! Speed and latency on loopback, with a thread at each end and contenders interleaved.

mod bulk;
mod echo;
mod loopback;
mod recordings;

use std::error::Error;
use std::fs;
use std::path::PathBuf;

use bytes::Bytes;
use clap::Parser;
use tokio_huffman::Config;

const ROUNDS: usize = 21;

#[derive(Parser)]
struct Arguments {
    /// Sent in bulk, with a fresh stream for each pass
    bulk: PathBuf,
    /// Echoed a line at a time
    lines: PathBuf,
    /// A folder of recordings, as for the messages benchmark, to send with a 16 KiB window
    #[arg(long)]
    messages: Option<PathBuf>,
    /// The same, to send with a 2 MiB window
    #[arg(long)]
    replies: Option<PathBuf>,
}

fn main() -> Result<(), Box<dyn Error>> {
    let Arguments { bulk, lines, messages, replies } = Arguments::parse();
    let (bulk, lines) = (fs::read(bulk)?, Bytes::from(fs::read(lines)?));
    let lines: Vec<Bytes> =
        lines.split_inclusive(|&byte| byte == b'\n').map(|line| lines.slice_ref(line)).collect();

    bulk::measure(&bulk);
    echo::measure(&lines);
    for (folder, config) in
        [(messages, Config::new().window(16 << 10)), (replies, Config::new().long_window(2 << 20))]
    {
        folder.iter().try_for_each(|folder| recordings::measure(folder, &config))?;
    }
    Ok(())
}
