//! Trains a preset on sample messages, and shows what it does for messages that it has not seen.

use std::io;
use std::path::PathBuf;

use crate::common::framing::{Framing, Messages};
use crate::common::input::Input;
use crate::common::{exit, options, output};
use crate::sizes;
use tokio_huffman::{Config, Preset};

/// One message in this many is held out. They are the last ones, as a preset serves later traffic.
const HELD_OUT: usize = 10;

/// Trains a preset on sample messages. The preset holds pieces of them
#[derive(clap::Args)]
pub struct Arguments {
    /// The samples, or - for standard input
    #[arg(default_value = "-")]
    files: Vec<Input>,
    /// Where to save the preset
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The most bytes in the dictionary, up to 64k
    #[arg(long, value_name = "BYTES", default_value = "16k", value_parser = options::byte_count)]
    size: usize,
    /// Where each message ends
    #[arg(long, value_enum, default_value = "lines")]
    framing: Framing,
}

pub async fn run(Arguments { files, output: path, size, framing }: Arguments) -> io::Result<()> {
    if files.iter().any(|file| file.is_file(&path)) {
        let refusal =
            io::Error::other("the preset would overwrite its samples: choose another --output");
        return Err(exit::about(path.display())(refusal));
    }
    let (size, noun) = (options::at_most("--size", size, "64k"), framing.noun());
    let mut contents = Vec::new();
    for file in &files {
        contents.push(file.read_all().await?);
    }
    let (mut samples, mut held_out) = (Vec::new(), Vec::new());
    for (file, content) in files.iter().zip(&contents) {
        let Messages { mut whole, cut_at } = framing.split(content, usize::MAX);
        if let Some(offset) = cut_at {
            return Err(exit::about(file)(framing.cut_error(content, offset)));
        } else if let (Framing::Lines, Some(hint)) = (framing, framing.hint(content)) {
            output::note(format_args!("{file}: {hint}"));
        }
        held_out.extend(whole.split_off(whole.len() - whole.len() / HELD_OUT));
        samples.extend(whole);
    }
    if samples.is_empty() {
        return Err(io::Error::other(format!("there are no sample {noun}")));
    }
    let preset = Preset::train(&samples, size);
    let saved = preset.to_bytes();
    std::fs::write(&path, &saved).map_err(exit::about(path.display()))?;
    let (id, name) = (preset.id(), path.display());
    output::line(format_args!(
        "{name}: preset {id:08x}, {} bytes, from {} {noun}",
        saved.len(),
        samples.len()
    ))?;
    if held_out.is_empty() {
        return output::line(format_args!(
            "a file needs {HELD_OUT} {noun} for one to be held out and tried"
        ));
    }
    let config = Config::new().independent_frames(true);
    let (without, with) =
        (sizes::percent(&config, &held_out)?, sizes::percent(&config.preset(preset), &held_out)?);
    output::line(format_args!(
        "{} held-out {noun}, each an independent frame: {with:.1}% of their size, and {without:.1}% without the preset",
        held_out.len()
    ))
}
