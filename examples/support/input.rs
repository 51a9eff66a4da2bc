//! A file to read, where `-` is standard input.

use std::ffi::OsString;
use std::path::PathBuf;
use std::{fmt, io};

use tokio::io::{AsyncRead, AsyncReadExt};

use super::exit;

#[derive(Clone)]
pub struct Input(Option<PathBuf>);

impl Input {
    /// Errors from reading the result do not name the file.
    pub async fn open(&self) -> io::Result<Box<dyn AsyncRead + Send + Unpin>> {
        let Some(path) = &self.0 else { return Ok(Box::new(tokio::io::stdin())) };
        Ok(Box::new(tokio::fs::File::open(path).await.map_err(exit::about(self))?))
    }

    pub async fn read_all(&self) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.open().await?.read_to_end(&mut bytes).await.map_err(exit::about(self))?;
        Ok(bytes)
    }
}

impl From<OsString> for Input {
    fn from(name: OsString) -> Self {
        Self((name != "-").then(|| name.into()))
    }
}

impl fmt::Display for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Some(path) => path.display().fmt(f),
            None => f.write_str("standard input"),
        }
    }
}

/// Each line with its line end.
pub fn lines(bytes: &[u8]) -> Vec<&[u8]> {
    bytes.split_inclusive(|&byte| byte == b'\n').collect()
}
