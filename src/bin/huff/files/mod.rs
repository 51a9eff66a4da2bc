//! Compresses, decompresses, tests and lists files, one after another.

mod compress;
mod decompress;
mod destination;
mod items;
mod origin;

use std::io::{self, IsTerminal};
use std::num::NonZero;
use std::path::{Path, PathBuf};

use tokio_huffman::{Config, Level};

use crate::common::framing::Framing;
use crate::common::input::Input;
use crate::common::options::{Options, byte_count};
use crate::common::{exit, output};
use crate::signals::Signals;
use decompress::{Contents, Reading};
use destination::Destination;
use items::{Joiner, Splitter};
use origin::Origin;

const EXTENSION: &str = "huff";

/// What a shell reports for a program that Ctrl-C has ended.
const INTERRUPTED: i32 = 130;

#[derive(clap::Args)]
#[group(id = "file-arguments")]
pub struct Arguments {
    /// What to read, or - for standard input
    #[arg(value_name = "FILE", default_value = "-")]
    files: Vec<Input>,
    /// Decompress FILE.huff to FILE
    #[arg(short, long)]
    decompress: bool,
    /// Write to standard output
    #[arg(short = 'c', long, conflicts_with = "output")]
    stdout: bool,
    /// Write to this file
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Overwrite files that exist
    #[arg(short, long)]
    force: bool,
    /// Check that the files are whole, and write nothing
    #[arg(short, long, conflicts_with = "output")]
    test: bool,
    /// Check the files, and list their streams, items, sizes and windows
    #[arg(short, long, conflicts_with = "output")]
    list: bool,
    /// Decompress, go on at the next stream after damage, and report each gap
    #[arg(long)]
    recover: bool,
    /// Keep the boundaries of items, which the uncompressed data marks in this way
    #[arg(long, value_enum)]
    framing: Option<Framing>,
    /// The longest item to read or write
    #[arg(long, value_name = "BYTES", value_parser = byte_count, default_value = "8m")]
    max_frame_length: usize,
    /// Compress on so many cores; 0 is all of them
    #[arg(short = 'T', long, value_name = "COUNT", default_value_t = 0)]
    threads: u8,
    #[command(flatten)]
    options: Options,
}

/// Ends the program itself if a file has failed, as the faults have been reported by then.
pub async fn run(arguments: Arguments) -> io::Result<()> {
    let mut signals = Signals::listen()?;
    tokio::select! {
        all_whole = tokio::task::spawn_blocking(move || arguments.process_all()) => {
            if all_whole?? { Ok(()) } else { std::process::exit(1) }
        }
        () = signals.next() => destination::discard_and_exit(INTERRUPTED),
    }
}

impl Arguments {
    /// Returns whether all files were whole.
    fn process_all(&self) -> io::Result<bool> {
        if self.output.is_some() && self.files.len() > 1 {
            return Err(io::Error::other("--output takes one input: use -c to join several"));
        }
        let config =
            self.options.config_or(Level::Balanced)?.max_frame_length(self.max_frame_length);
        if self.list {
            output::line(Contents::HEADING)?;
        }
        let mut all_whole = true;
        for file in &self.files {
            all_whole &= self.process(file, &config).inspect_err(exit::report).unwrap_or(false);
        }
        Ok(all_whole)
    }

    /// Returns whether the file was whole.
    fn process(&self, file: &Input, config: &Config) -> io::Result<bool> {
        let origin = Origin::open(file)?;
        let reading = Reading { config, recovers: self.recover };
        if self.test || self.list {
            let mut contents = Contents::default();
            let result = reading.run(origin, &mut contents, None);
            if self.list && contents.has_streams() {
                output::line(contents.row(file))?;
            }
            return result;
        }
        let mut destination = self.destination(file, &origin)?;
        let is_whole = if self.decompresses() {
            let sink = (Joiner::new(self.framing), &mut destination);
            reading.run(origin, &mut Contents::default(), Some(sink))?
        } else {
            let threads = NonZero::new(self.threads.into())
                .map_or_else(std::thread::available_parallelism, Ok)?;
            let splitter = Splitter::new(self.framing, self.max_frame_length);
            compress::run(origin, splitter, config, threads, &mut destination)?;
            true
        };
        destination.keep().map(|()| is_whole)
    }

    fn decompresses(&self) -> bool {
        self.decompress || self.recover
    }

    fn destination(&self, file: &Input, origin: &Origin) -> io::Result<Destination> {
        let path = match (&self.output, file.path()) {
            (Some(path), _) if path != Path::new("-") => path.clone(),
            (None, Some(path)) if !self.stdout => {
                self.output_name(path).map_err(exit::about(file))?
            }
            _ if io::stdout().is_terminal() && !self.decompresses() => {
                return Err(io::Error::other(
                    "compressed bytes are not for a terminal: redirect them, or use -o",
                ));
            }
            _ => return Ok(Destination::stdout()),
        };
        if file.is_file(&path) {
            return Err(exit::about(file)(io::Error::other(
                "the output would overwrite its input",
            )));
        }
        Destination::create(&path, origin.metadata(), self.force)
            .map_err(exit::about(path.display()))
    }

    fn output_name(&self, input: &Path) -> io::Result<PathBuf> {
        let has_extension = input.extension().is_some_and(|extension| extension == EXTENSION);
        match (self.decompresses(), has_extension) {
            (true, true) => Ok(input.with_extension("")),
            (true, false) => Err(io::Error::other("the name does not end in .huff: use -o or -c")),
            (false, true) if !self.force => Err(io::Error::other(
                "the name ends in .huff already: use -d, or -f to compress it again",
            )),
            (false, _) => {
                let mut name = input.as_os_str().to_owned();
                name.push(format!(".{EXTENSION}"));
                Ok(name.into())
            }
        }
    }
}
