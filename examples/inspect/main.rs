//! Answers "will this crate help my data, and with which options?" for a file or standard input.

mod advice;
mod picture;
#[path = "../support/mod.rs"]
mod support;

use std::io;

use clap::Parser;
use support::input::Input;
use support::{exit, output};

/// Shows how well some data would compress, and which options to use
#[derive(Parser)]
struct Arguments {
    /// The data, or - for standard input
    #[arg(default_value = "-")]
    file: Input,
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

async fn run(Arguments { file, tree, width }: Arguments) -> io::Result<()> {
    let data = file.read_all().await?;
    if data.is_empty() {
        return output::line("the input is empty");
    }
    let trials = advice::Trials::run(&data)?;
    output::line(trials.table())?;
    if tree {
        output::line(picture::draw(&data, width))?;
    }
    output::line(trials.advice())
}
