//! Every level on recorded traffic, against LZ4, deflate and zstd streams, and zstd's dictionaries.

mod coder;
mod crowd;
mod datagrams;
mod growth;
mod streams;

use std::error::Error;
use std::path::PathBuf;

use clap::{Parser, ValueEnum};
use peers::run::Run;
use peers::{chart, corpus};

use crate::coder::Coder;

#[derive(Parser)]
struct Arguments {
    /// Folders of recordings, with each message after its length as a little-endian u32
    #[arg(required = true)]
    folders: Vec<PathBuf>,
    /// What to measure
    #[arg(long, value_delimiter = ',', default_value = "streams")]
    parts: Vec<Part>,
    /// Draw the streams' figures into this SVG file
    #[arg(long)]
    chart: Option<PathBuf>,
    /// What the chart calls each folder [default: its name]
    #[arg(long)]
    title: Vec<String>,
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
    /// 200 MB in a 16 MiB window against 20 MB in a 2 MiB one
    Growth,
}

/// A file's name and its messages.
type Recording<'a> = (&'a str, Vec<&'a [u8]>);

/// The window of `Level::Light`.
const WINDOW: usize = 16 << 10;

fn main() -> Result<(), Box<dyn Error>> {
    let Arguments { folders, parts, chart, title, cpu_name, run } = Arguments::parse();
    let config = run.config()?;
    let machine = run.machine()?;
    let mut groups = Vec::new();
    for (number, folder) in folders.iter().enumerate() {
        let files = corpus::load(folder)?;
        let recordings: Vec<Recording<'_>> = files
            .iter()
            .map(|file| Ok((&file.name[..], file.recorded_messages()?)))
            .collect::<Result<_, String>>()?;
        let name = folder.file_name().unwrap_or_default().to_string_lossy();
        println!("\n{name}: {machine}; geometric means over {} recordings", recordings.len());
        for part in &parts {
            match part {
                Part::Streams => groups.push(chart::Group {
                    title: title.get(number).map_or(&*name, String::as_str).to_owned(),
                    panels: streams::measure(&recordings, &config, &run),
                }),
                Part::Crowd => crowd::measure(&recordings, &config, &run),
                Part::Datagrams => datagrams::measure(&recordings, &config, &run)?,
                Part::Growth => growth::measure(&recordings, &config, &run),
            }
        }
    }
    if let Some(path) = chart {
        let title = format!(
            "The four levels beside other coders, on one core of {}. Longer bars are better.",
            cpu_name.unwrap_or(machine)
        );
        let ours = Coder::ALL.iter().filter(|coder| matches!(coder, Coder::Ours(_))).count();
        std::fs::write(path, chart::draw(&title, &Coder::ALL.map(Coder::label), ours, &groups))?;
    }
    Ok(())
}
