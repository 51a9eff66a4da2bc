//! Compares the encoder's sizes with a saved table, or rewrites that table.

#[path = "../tests/support/size_table.rs"]
mod size_table;
#[path = "../tests/support/mod.rs"]
mod support;

use std::error::Error;
use std::fs;
use std::path::{Path, PathBuf};

use clap::Parser;
use size_table::Input;
use tokio_huffman::internals::Cpu;

#[derive(Parser)]
struct Arguments {
    /// Save the sizes in the table, after the comparison
    #[arg(long)]
    write: bool,
    /// Use a folder of recordings, with each message after its length as a little-endian u32
    #[arg(long, requires = "table")]
    recordings: Vec<PathBuf>,
    /// The table's file [default: tests/sizes.txt]
    #[arg(long)]
    table: Option<PathBuf>,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> Result<(), Box<dyn Error>> {
    let Arguments { write, recordings, table, .. } = Arguments::parse();
    let mut inputs =
        if recordings.is_empty() { size_table::generated_inputs() } else { Vec::new() };
    for folder in &recordings {
        inputs.extend(load(folder).map_err(|error| format!("{}: {error}", folder.display()))?);
    }
    let path = table.unwrap_or_else(|| "tests/sizes.txt".into());
    let new = size_table::measure(&inputs, Cpu::best());
    match path.exists() {
        true => println!("{}", size_table::compare(&fs::read_to_string(&path)?, &new)),
        false => print!("{new}"),
    }
    if write {
        fs::write(path, new)?;
    }
    Ok(())
}

fn load(folder: &Path) -> Result<Vec<Input>, Box<dyn Error>> {
    let mut inputs = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        if entry.path().is_file() {
            let name = entry.file_name().to_string_lossy().replace(char::is_whitespace, "_");
            let bytes = fs::read(entry.path())?;
            let messages = support::recording::messages(&bytes)
                .ok_or_else(|| format!("{name} is not a recording"))?;
            inputs.push(Input { name, items: messages.into_iter().map(Vec::from).collect() });
        }
    }
    inputs.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(inputs)
}
