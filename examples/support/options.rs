//! The flags that choose how to compress.

use std::io;
use std::path::PathBuf;

use tokio_huffman::{Config, Preset};

use super::exit;

#[derive(clap::Args)]
pub struct Options {
    /// Find repeats this far back, as in 16384 or 16k; 0 is off, and 64k is the most
    #[arg(long, value_name = "BYTES", default_value = "0", value_parser = byte_count)]
    window: usize,
    /// A file from the train example; both ends need the same one
    #[arg(long, value_name = "FILE")]
    preset: Option<PathBuf>,
    /// Code arrays of numbers by byte position
    #[arg(long)]
    byte_planes: bool,
}

impl Options {
    pub fn config(&self) -> io::Result<Config> {
        let config = Config::new().window(self.window).byte_planes(self.byte_planes);
        let Some(path) = &self.preset else { return Ok(config) };
        let preset = std::fs::read(path).and_then(|saved| Ok(Preset::from_bytes(&saved)?));
        Ok(config.preset(preset.map_err(exit::about(path.display()))?))
    }
}

pub fn byte_count(text: &str) -> Result<usize, &'static str> {
    let (digits, unit) = text.strip_suffix(['k', 'K']).map_or((text, 1), |digits| (digits, 1024));
    let number: usize =
        digits.parse().map_err(|_| "expected a number of bytes, as in 16384 or 16k")?;
    Ok(number.saturating_mul(unit))
}
