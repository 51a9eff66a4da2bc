//! The flags that choose how to compress.

use std::io;
use std::path::PathBuf;

use tokio_huffman::{Config, Level, MemoryPool, Preset};

use super::{exit, output};

#[derive(clap::Args)]
pub struct Options {
    /// huffman-only, light, balanced or smallest; every end reads them all
    #[arg(long)]
    level: Option<Level>,
    /// Find repeats this far back, as in 16384 or 16k; 0 is off, and 16m is the most. Over 2m, both ends need it
    #[arg(long, value_name = "BYTES", value_parser = byte_count)]
    window: Option<usize>,
    /// A file from `huff train`; both ends need the same one
    #[arg(long, value_name = "FILE")]
    preset: Option<PathBuf>,
    /// Code records of numbers in columns, as balanced and smallest do anyway
    #[arg(long)]
    byte_planes: bool,
}

impl Options {
    pub fn config(&self) -> io::Result<Config> {
        self.config_or(Level::HuffmanOnly)
    }

    /// `level` holds if the flags name none.
    pub fn config_or(&self, level: Level) -> io::Result<Config> {
        let mut config = Config::new().level(self.level.unwrap_or(level));
        if self.byte_planes {
            config = config.byte_planes(true);
        }
        if let Some(bytes) = self.window {
            config = config.window(at_most("--window", bytes, "16m"));
        }
        let Some(path) = &self.preset else { return Ok(config) };
        let preset = std::fs::read(path).and_then(|saved| Ok(Preset::from_bytes(&saved)?));
        Ok(config.preset(preset.map_err(exit::about(path.display()))?))
    }
}

/// The flags of a program with many connections.
#[derive(clap::Args)]
pub struct ServerOptions {
    #[command(flatten)]
    options: Options,
    /// Keep the windows and search tables of all connections within this, as in 512m
    #[arg(long, value_name = "BYTES", value_parser = byte_count)]
    memory: Option<usize>,
}

impl ServerOptions {
    pub fn config(&self) -> io::Result<Config> {
        let pool = self.memory.map(MemoryPool::new);
        Ok(pool.into_iter().fold(self.options.config()?, Config::memory_pool))
    }
}

pub fn byte_count(text: &str) -> Result<usize, &'static str> {
    let with = |suffixes: [char; 2], unit: usize| Some((text.strip_suffix(suffixes)?, unit));
    let (digits, unit) = with(['k', 'K'], 1 << 10)
        .or(with(['m', 'M'], 1 << 20))
        .or(with(['g', 'G'], 1 << 30))
        .unwrap_or((text, 1));
    let number: usize =
        digits.parse().map_err(|_| "expected a number of bytes, as in 16384, 16k or 2m")?;
    Ok(number.saturating_mul(unit))
}

/// Lowers the value of `flag` to `limit`, and says so.
pub fn at_most(flag: &str, bytes: usize, limit: &str) -> usize {
    let most = byte_count(limit).expect("the limit is a number of bytes");
    if bytes > most {
        output::note(format_args!("{flag} is lowered to its limit of {limit}"));
    }
    bytes.min(most)
}
