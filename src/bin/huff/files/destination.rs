//! Where output goes. A file is written under a temporary name, and gets its own only once it is whole.

use std::fs::{File, Metadata};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::SystemTime;

use tempfile::TempPath;

use crate::common::{exit, output};

/// The file that is being written. Dropping it removes the file.
static PARTIAL: Mutex<Option<TempPath>> = Mutex::new(None);

fn partial() -> MutexGuard<'static, Option<TempPath>> {
    PARTIAL.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn discard_and_exit(status: i32) -> ! {
    // The lock is held to the end, so that no other file is started.
    let mut partial = partial();
    *partial = None;
    std::process::exit(status)
}

pub struct Destination {
    /// `None` for standard output.
    file: Option<File>,
    path: PathBuf,
    overwrites: bool,
    modified: Option<SystemTime>,
}

impl Destination {
    pub fn stdout() -> Self {
        Self { file: None, path: PathBuf::new(), overwrites: false, modified: None }
    }

    /// The file gets the permissions and the time of `input`.
    pub fn create(path: &Path, input: Option<&Metadata>, overwrites: bool) -> io::Result<Self> {
        let mut destination =
            Self { file: None, path: path.to_owned(), overwrites, modified: None };
        // A device or a pipe is written to, and never replaced.
        if path.metadata().is_ok_and(|present| !present.is_file()) {
            destination.file = Some(File::options().write(true).open(path)?);
            return Ok(destination);
        } else if !overwrites && path.symlink_metadata().is_ok() {
            return Err(io::Error::new(
                ErrorKind::AlreadyExists,
                "it exists already: use -f to overwrite it",
            ));
        }
        let mut builder = tempfile::Builder::new();
        // Such a file starts private, unless it has no input's permissions to get.
        #[cfg(unix)]
        if input.is_none() {
            builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        }
        let file = {
            let mut partial = partial();
            let (file, name) =
                builder.prefix(".huff-").tempfile_in(path.parent().unwrap_or(path))?.into_parts();
            *partial = Some(name);
            destination.file.insert(file)
        };
        if let Some(input) = input {
            copy_permissions(input, file)?;
            destination.modified = input.modified().ok();
        }
        Ok(destination)
    }

    /// Passes `bytes` on at once.
    pub fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        match &mut self.file {
            Some(file) => file.write_all(bytes).map_err(exit::about(self.path.display())),
            None => io::stdout()
                .write_all(bytes)
                .and_then(|()| io::stdout().flush())
                .map_err(output::failure),
        }
    }

    pub fn keep(self) -> io::Result<()> {
        let mut partial = partial();
        let (Some(name), Some(file)) = (partial.take(), &self.file) else { return Ok(()) };
        let keep = || {
            self.modified.map_or(Ok(()), |time| file.set_modified(time))?;
            Ok(if self.overwrites {
                name.persist(&self.path)
            } else {
                name.persist_noclobber(&self.path)
            }?)
        };
        keep().map_err(exit::about(self.path.display()))
    }
}

impl Drop for Destination {
    fn drop(&mut self) {
        *partial() = None;
    }
}

#[cfg(unix)]
fn copy_permissions(input: &Metadata, file: &File) -> io::Result<()> {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};

    // What the input allows its group must not go to another one.
    let mask = if fchown(file, None, Some(input.gid())).is_ok() { 0o777 } else { 0o707 };
    file.set_permissions(PermissionsExt::from_mode(input.mode() & mask))
}

#[cfg(not(unix))]
fn copy_permissions(input: &Metadata, file: &File) -> io::Result<()> {
    file.set_permissions(input.permissions())
}
