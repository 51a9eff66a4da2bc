//! Measures plain Huffman coding against other coders, on every file in a folder.

mod field;
mod general;
#[cfg(feature = "pivco")]
mod pivco;
mod results;
mod targets;

use std::error::Error;
use std::path::PathBuf;

use clap::{Parser, ValueEnum};

use crate::field::{Coder, Kernels};
use crate::results::{Results, Row};
use peers::corpus::{self, Cut};
use peers::measure;
use peers::run::Run;

#[derive(Parser)]
struct Arguments {
    /// A folder of files. Those named *.log, *.ndjson, *.jsonl, *.csv or urls* are also sent by the line
    corpus: PathBuf,
    /// Item sizes [default: all]
    #[arg(long, value_delimiter = ',')]
    items: Vec<Cut>,
    /// Coders; huff0 always runs, as the base of the ratios [default: all]
    #[arg(long, value_delimiter = ',')]
    coders: Vec<Coder>,
    #[command(flatten)]
    run: Run,
    /// Also compare 8 MiB items with 800 KiB ones
    #[arg(long)]
    growth: bool,
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments = Arguments::parse();
    let files = corpus::load(&arguments.corpus)?;
    let run = &arguments.run;
    let cuts = chosen(&arguments.items, &[]);
    let coders = chosen(&arguments.coders, &[Coder::Huff0]);
    let kernels = Kernels {
        config: run.config()?,
        #[cfg(feature = "pivco")]
        avx2_only: run.avx2,
    };

    let mut results = Results(Vec::new());
    for &cut in &cuts {
        for file in &files {
            let Some(messages) = cut.messages(file) else { continue };
            let mut entrants: Vec<_> = coders
                .iter()
                .map(|coder| (coder.contender(&kernels, &messages), &messages[..]))
                .collect();
            let samples = measure::interleave(&mut entrants, run.rounds());
            let rows = coders.iter().zip(samples).map(|(&coder, sample)| Row {
                cut,
                file,
                messages: messages.len(),
                coder,
                sample,
            });
            results.0.extend(rows);
        }
    }

    println!("{}; geometric means over the compressible files\n", run.machine()?);
    results.print_summary(&cuts, &coders);
    if run.files {
        println!();
        results.print_files();
    }
    println!();
    targets::print(&results);
    if arguments.growth {
        targets::print_growth(&files, &kernels, run.rounds());
    }
    Ok(())
}

/// What was asked for and what is `always` needed, in the usual order. Asking for none means all.
fn chosen<T: ValueEnum + Copy + PartialEq>(asked: &[T], always: &[T]) -> Vec<T> {
    let wanted = |value: &T| asked.is_empty() || asked.contains(value) || always.contains(value);
    T::value_variants().iter().copied().filter(wanted).collect()
}
