//! Answers "will this crate help my data, and at which level?" for a file or standard input.

mod advice;
mod picture;
mod sample;
mod trial;

use std::io;

use crate::common::framing::Framing;
use crate::common::input::Input;
use crate::common::{exit, output};
use sample::Sample;
use tokio_huffman::internals::is_compressed;

/// Shows how well some data would compress, and which level or options to use
#[derive(clap::Args)]
pub struct Arguments {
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

pub async fn run(Arguments { file, framing, tree, width }: Arguments) -> io::Result<()> {
    let input = file.read_up_to(sample::MOST_BYTES as u64 + 1).await?;
    if input.is_empty() {
        return output::line("the input is empty");
    }
    if is_compressed(&input) {
        return output::line(format_args!(
            "{file} is compressed already: `huff -l` lists what it holds"
        ));
    }
    let sample = Sample::of(&input, framing).map_err(exit::about(&file))?;
    let trials = advice::Trials::run(&sample)?;
    output::line(trials.table())?;
    output::line(sample.describe())?;
    if let Some(size) = sample.record_size() {
        output::line(format_args!("It has records of {size} bytes, which can go in columns."))?;
    }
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
