//! Trains a preset on sample lines, and shows what it does for lines that it has not seen.

mod support;

use std::io;
use std::path::PathBuf;

use clap::Parser;
use support::input::{self, Input};
use support::{exit, options, output, sizes};
use tokio_huffman::{Config, Preset};

/// One line in this many is held out. They are the last ones, as a preset serves later traffic.
const HELD_OUT: usize = 10;

/// Trains a preset on sample messages, one to a line. The preset holds pieces of those lines
#[derive(Parser)]
struct Arguments {
    /// The samples, or - for standard input
    #[arg(default_value = "-")]
    files: Vec<Input>,
    /// Where to save the preset
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The most bytes in the dictionary, up to 64k
    #[arg(long, value_name = "BYTES", default_value = "16k", value_parser = options::byte_count)]
    size: usize,
}

#[tokio::main]
async fn main() {
    exit::with(run(Arguments::parse()).await)
}

async fn run(Arguments { files, output: path, size }: Arguments) -> io::Result<()> {
    let mut contents = Vec::new();
    for file in &files {
        contents.push(file.read_all().await?);
    }
    let (mut samples, mut held_out) = (Vec::new(), Vec::new());
    for mut lines in contents.iter().map(|content| input::lines(content)) {
        held_out.extend(lines.split_off(lines.len() - lines.len() / HELD_OUT));
        samples.extend(lines);
    }
    if samples.is_empty() {
        return Err(io::Error::other("there are no sample lines"));
    }
    let preset = Preset::train(&samples, size);
    let saved = preset.to_bytes();
    std::fs::write(&path, &saved).map_err(exit::about(path.display()))?;
    let (id, name) = (preset.id(), path.display());
    output::line(format_args!(
        "{name}: preset {id:08x}, {} bytes, from {} lines",
        saved.len(),
        samples.len()
    ))?;
    if held_out.is_empty() {
        return output::line(format_args!(
            "a file needs {HELD_OUT} lines for one to be held out and tried"
        ));
    }
    let config = Config::new().independent_frames(true);
    let (without, with) =
        (sizes::percent(&config, &held_out)?, sizes::percent(&config.preset(preset), &held_out)?);
    output::line(format_args!(
        "{} held-out lines, each an independent frame: {with:.1}% of their size, and {without:.1}% without the preset",
        held_out.len()
    ))
}
