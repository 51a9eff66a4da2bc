//! Streams of small messages, against LZ4, deflate and zstd streams, and zstd's dictionaries.

mod crowd;
mod datagrams;
mod streams;

use std::error::Error;
use std::path::PathBuf;

use clap::{Parser, ValueEnum};
use peers::corpus;
use peers::run::Run;

#[derive(Parser)]
struct Arguments {
    /// A folder of recordings, with each message after its length as a little-endian u32
    folder: PathBuf,
    /// What to measure
    #[arg(long, value_delimiter = ',', default_value = "streams,crowd,datagrams")]
    parts: Vec<Part>,
    /// Draw the streams' figures into this SVG file
    #[arg(long)]
    chart: Option<PathBuf>,
    /// What the chart calls the processor [default: what the system calls it]
    #[arg(long)]
    cpu_name: Option<String>,
    #[command(flatten)]
    run: Run,
}

#[derive(Clone, Copy, ValueEnum)]
enum Part {
    /// One connection for each recording
    Streams,
    /// 2,000 connections that take turns
    Crowd,
    /// Independent frames with a trained dictionary
    Datagrams,
}

/// A file's name and its messages.
type Recording<'a> = (&'a str, Vec<&'a [u8]>);

const WINDOW: usize = 16 << 10;

fn main() -> Result<(), Box<dyn Error>> {
    let Arguments { folder, parts, chart, cpu_name, run } = Arguments::parse();
    let files = corpus::load(&folder)?;
    let recordings: Vec<Recording<'_>> = files
        .iter()
        .map(|file| Ok((&file.name[..], file.recorded_messages()?)))
        .collect::<Result<_, String>>()?;
    let (config, machine) = (run.config()?, run.machine()?);
    println!("{machine}; geometric means over {} recordings", recordings.len());
    for part in parts {
        match part {
            Part::Streams => {
                let svg = streams::measure(
                    &recordings,
                    &config,
                    &run,
                    cpu_name.as_ref().unwrap_or(&machine),
                );
                chart.iter().try_for_each(|path| std::fs::write(path, &svg))?;
            }
            Part::Crowd => crowd::measure(&recordings, &config, &run),
            Part::Datagrams => datagrams::measure(&recordings, &config, &run)?,
        }
    }
    Ok(())
}
