//! Answers "will this crate help my data, and at which level?" for a file or standard input.

mod advice;
mod picture;
mod sample;
#[path = "../support/mod.rs"]
mod support;
mod trial;

use std::io;

use clap::Parser;
use sample::Sample;
use support::framing::Framing;
use support::input::Input;
use support::{exit, output};

/// Shows how well some data would compress, and which level or options to use
#[derive(Parser)]
struct Arguments {
    /// The data, or - for standard input
    #[arg(default_value = "-")]
    file: Input,
    /// Where each message ends
    #[arg(long, value_enum, default_value = "lines")]
    framing: Framing,
    /// Also show the commonest bytes, and draw their Huffman tree
    #[arg(long)]
    tree: bool,
    /// The most columns that the tree may take
    #[arg(long, value_name = "COLUMNS", default_value_t = 80)]
    width: usize,
}

#[tokio::main]
async fn main() {
    exit::with(run(Arguments::parse()).await)
}

async fn run(Arguments { file, framing, tree, width }: Arguments) -> io::Result<()> {
    let input = file.read_up_to(sample::MOST_BYTES as u64 + 1).await?;
    if input.is_empty() {
        return output::line("the input is empty");
    }
    let sample = Sample::of(&input, framing).map_err(exit::about(&file))?;
    let trials = advice::Trials::run(&sample)?;
    output::line(trials.table())?;
    output::line(sample.describe())?;
    output::line("Speed is for encoding plus decoding, and memory is for both ends.")?;
    output::line("The preset was trained on its first half, and tried on the second.\n")?;
    if tree {
        output::line(picture::draw(sample.bytes, width))?;
    }
    output::line(trials.advice())?;
    if let (Framing::Lines, Some(hint)) = (framing, framing.hint(sample.bytes)) {
        output::note(hint);
    }
    Ok(())
}
