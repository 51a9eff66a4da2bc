//! An open input, and the progress bar that follows it.

use std::fs::{File, Metadata};
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use bytes::BytesMut;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};

use crate::common::exit;
use crate::common::input::Input;

const READ: usize = 256 << 10;

/// Shorter work shows no bar.
const LONG_WORK: Duration = Duration::from_secs(1);

pub struct Origin {
    pub name: String,
    reader: Reader,
    pub progress: ProgressBar,
}

enum Reader {
    Pipe(Box<dyn Read + Send>),
    File(Extent),
}

/// A part of a regular file, whose other parts other threads may be reading.
#[derive(Clone)]
struct Extent {
    file: Arc<Mutex<File>>,
    metadata: Metadata,
    unread: Range<u64>,
}

impl Extent {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(self.unread.start))?;
        let count = file.by_ref().take(self.unread.end - self.unread.start).read(buffer)?;
        self.unread.start += count as u64;
        Ok(count)
    }
}

impl Origin {
    pub fn open(input: &Input) -> io::Result<Self> {
        let name = input.to_string();
        let progress = ProgressBar::hidden();
        let Some(path) = input.path() else {
            return Ok(Self { name, reader: Reader::Pipe(Box::new(io::stdin())), progress });
        };
        let file = File::open(path).map_err(exit::about(&name))?;
        let metadata = file.metadata().map_err(exit::about(&name))?;
        if metadata.is_dir() {
            return Err(exit::about(name)(ErrorKind::IsADirectory.into()));
        } else if !metadata.is_file() {
            return Ok(Self { name, reader: Reader::Pipe(Box::new(file)), progress });
        }
        let style =
            ProgressStyle::with_template("{msg} {wide_bar} {percent:>3}% {bytes_per_sec:>12}");
        progress.set_style(style.map_err(io::Error::other)?);
        progress.set_message(name.clone());
        progress.set_length(metadata.len());
        let extent = Extent { file: Arc::new(Mutex::new(file)), metadata, unread: 0..u64::MAX };
        Ok(Self {
            name,
            reader: Reader::File(extent),
            progress: progress.with_finish(ProgressFinish::AndClear),
        })
    }

    /// That of a regular file.
    pub fn metadata(&self) -> Option<&Metadata> {
        match &self.reader {
            Reader::Pipe(_) => None,
            Reader::File(extent) => Some(&extent.metadata),
        }
    }

    /// Takes the next `length` bytes off a regular file that has more than those, for another thread to read.
    pub fn split_off(&mut self, length: usize) -> Option<Self> {
        let Reader::File(extent) = &mut self.reader else { return None };
        let end =
            Some(extent.unread.start + length as u64).filter(|&end| end < extent.metadata.len())?;
        let unread = std::mem::replace(&mut extent.unread.start, end)..end;
        let reader = Reader::File(Extent { unread, ..extent.clone() });
        Some(Self { name: self.name.clone(), reader, progress: self.progress.clone() })
    }

    /// Appends what one read gives, and returns whether that is anything.
    pub fn read_into(&mut self, buffer: &mut BytesMut) -> io::Result<bool> {
        let start = buffer.len();
        buffer.resize(start + READ, 0);
        let count = loop {
            let result = match &mut self.reader {
                Reader::Pipe(pipe) => pipe.read(&mut buffer[start..]),
                Reader::File(extent) => extent.read(&mut buffer[start..]),
            };
            match result {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                result => break result.map_err(exit::about(&self.name))?,
            }
        };
        buffer.truncate(start + count);
        // The programs of a pipeline share the terminal, so a filter draws nothing.
        if self.metadata().is_some()
            && self.progress.is_hidden()
            && self.progress.elapsed() > LONG_WORK
        {
            // This target stays hidden unless it is a terminal.
            self.progress.set_draw_target(ProgressDrawTarget::stderr());
        }
        self.progress.inc(count as u64);
        Ok(count > 0)
    }
}
