//! The files, and the ways to cut them into messages.

use std::path::Path;
use std::{fmt, fs, io};

use clap::ValueEnum;

pub struct File {
    pub name: String,
    pub bytes: Vec<u8>,
    /// The bytes that one optimal Huffman code for the whole file needs, with no length limit.
    pub huffman_len: usize,
}

impl File {
    pub fn is_compressible(&self) -> bool {
        self.huffman_len * 100 < self.bytes.len() * 98
    }

    /// The messages of a file that has each one after its length, as a little-endian `u32`.
    pub fn recorded_messages(&self) -> Result<Vec<&[u8]>, String> {
        crate::recording::messages(&self.bytes)
            .ok_or_else(|| format!("{}: a message is cut short", self.name))
    }

    /// Whether the file holds one record a line.
    fn has_lines(&self) -> bool {
        [".log", ".ndjson", ".jsonl", ".csv"].iter().any(|suffix| self.name.ends_with(suffix))
            || self.name.starts_with("urls")
    }
}

/// Every file in `folder` that is not empty, by name.
pub fn load(folder: &Path) -> Result<Vec<File>, String> {
    read_all(folder).map_err(|error| format!("{}: {error}", folder.display()))
}

fn read_all(folder: &Path) -> io::Result<Vec<File>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        let bytes = if path.is_file() { fs::read(&path)? } else { Vec::new() };
        if !bytes.is_empty() {
            let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
            files.push(File { name, huffman_len: huffman_bits(&bytes).div_ceil(8), bytes });
        }
    }
    files.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(files)
}

/// Computed here, so that the size target does not rest on the code that it judges.
pub fn huffman_bits(bytes: &[u8]) -> usize {
    let mut weights = vec![0; 256];
    bytes.iter().for_each(|&byte| weights[usize::from(byte)] += 1);
    weights.retain(|&weight| weight > 0);
    let mut bits = 0;
    while weights.len() > 1 {
        weights.sort_unstable();
        let joined = weights.drain(..2).sum();
        bits += joined;
        weights.push(joined);
    }
    bits
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Cut {
    Line,
    #[value(name = "1k")]
    Kib1,
    #[value(name = "4k")]
    Kib4,
    #[value(name = "16k")]
    Kib16,
    #[value(name = "64k")]
    Kib64,
    #[value(name = "1m")]
    Mib1,
}

impl Cut {
    fn kibibytes(self) -> Option<usize> {
        [None, Some(1), Some(4), Some(16), Some(64), Some(1024)][self as usize]
    }

    /// `None` if the file is not one to send by the line.
    pub fn messages(self, file: &File) -> Option<Vec<&[u8]>> {
        match self.kibibytes() {
            Some(kibibytes) => Some(file.bytes.chunks(kibibytes << 10).collect()),
            None => file
                .has_lines()
                .then(|| file.bytes.split_inclusive(|&byte| byte == b'\n').collect()),
        }
    }
}

impl fmt::Display for Cut {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.kibibytes() {
            None => f.write_str("a line"),
            Some(1024) => f.write_str("1 MiB"),
            Some(kibibytes) => write!(f, "{kibibytes} KiB"),
        }
    }
}
