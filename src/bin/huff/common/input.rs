//! A file to read, where `-` is standard input.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::{fmt, io};

use same_file::Handle;
use tokio::io::{AsyncRead, AsyncReadExt};

use super::exit;

#[derive(Clone)]
pub struct Input(Option<PathBuf>);

impl Input {
    /// `None` for standard input.
    pub fn path(&self) -> Option<&Path> {
        self.0.as_deref()
    }

    /// Errors from reading the result do not name the file.
    pub async fn open(&self) -> io::Result<Box<dyn AsyncRead + Send + Unpin>> {
        let Some(path) = &self.0 else { return Ok(Box::new(tokio::io::stdin())) };
        Ok(Box::new(tokio::fs::File::open(path).await.map_err(exit::about(self))?))
    }

    pub async fn read_all(&self) -> io::Result<Vec<u8>> {
        self.read_up_to(u64::MAX).await
    }

    pub async fn read_up_to(&self, limit: u64) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.open().await?.take(limit).read_to_end(&mut bytes).await.map_err(exit::about(self))?;
        Ok(bytes)
    }

    /// Whether this is the regular file at `path`, under any name.
    pub fn is_file(&self, path: &Path) -> bool {
        // Opening a named pipe could wait for ever.
        let open = |path: &Path| path.is_file().then(|| Handle::from_path(path).ok()).flatten();
        let own = self.0.as_deref().map_or_else(|| Handle::stdin().ok(), open);
        own.is_some() && own == open(path)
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
