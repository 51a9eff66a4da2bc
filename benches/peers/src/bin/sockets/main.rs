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

const ROUNDS: usize = 21;

#[derive(Parser)]
struct Arguments {
    /// Sent in bulk, with a fresh stream for each pass
    bulk: PathBuf,
    /// Echoed a line at a time
    lines: PathBuf,
    /// A folder of recordings, as for the levels benchmark, to send at every level
    #[arg(long)]
    recordings: Vec<PathBuf>,
}

fn main() -> Result<(), Box<dyn Error>> {
    let Arguments { bulk, lines, recordings } = Arguments::parse();
    let (bulk, lines) = (fs::read(bulk)?, Bytes::from(fs::read(lines)?));
    let lines: Vec<Bytes> =
        lines.split_inclusive(|&byte| byte == b'\n').map(|line| lines.slice_ref(line)).collect();

    bulk::measure(&bulk);
    echo::measure(&lines);
    for folder in &recordings {
        recordings::measure(folder)?;
    }
    Ok(())
}
