//! Measures tokio-huffman against other coders. `docs/performance.md` has the method.

mod coders;
mod harness;
mod parts;

use std::path::PathBuf;

use clap::Parser;
use harness::corpus::Folder;
use parts::Part;
use tokio_huffman::Config;
use tokio_huffman::internals::{Cpu, with_cpu};

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

#[derive(Parser)]
struct Run {
    /// What to measure
    part: Part,
    /// Folders of recordings, with each message after its length as a little-endian u32
    folders: Vec<PathBuf>,
    /// Interleaved rounds for each input
    #[arg(long, default_value_t = 7, value_parser = clap::value_parser!(u16).range(1..))]
    rounds: u16,
    /// Only the coders whose names contain one of these; the first of those is the base of ratios
    #[arg(long, value_delimiter = ',')]
    only: Vec<String>,
    /// Hold tokio-huffman to its portable or avx2 kernels, and PivCo to the latter
    #[arg(long)]
    kernels: Option<String>,
    /// Also print each file's figures
    #[arg(long)]
    files: bool,
    /// Draw the figures of `levels` into this SVG file
    #[arg(long)]
    chart: Option<PathBuf>,
    /// What the chart calls the processor, and then each folder
    #[arg(long)]
    title: Vec<String>,
    /// Be the server of this case, for a parent that is its clients
    #[arg(long, hide = true)]
    serve: Option<String>,
    /// The defaults, with the kernels that were asked for
    #[arg(skip)]
    config: Config,
}

fn main() -> Outcome {
    let mut run = Run::parse();
    let name = |cpu: &Cpu| format!("{cpu:?}").to_lowercase();
    let is_wanted = |cpu: &Cpu| run.kernels.iter().all(|wanted| name(cpu).contains(wanted));
    let cpu = Cpu::available().filter(is_wanted).last().ok_or("this CPU has no such kernels")?;
    run.config = with_cpu(Config::new(), cpu);
    if run.serve.is_some() && matches!(run.part, Part::Ingest) {
        // The clients' data would count as the server's memory.
        run.folders.clear();
    }
    let folders = run.folders.iter().map(|path| Folder::load(path));
    run.part.measure(&folders.collect::<Outcome<Vec<_>>>()?, &run)
}
