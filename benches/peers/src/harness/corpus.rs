//! Folders of files.

#[path = "../../../../tests/support/recording.rs"]
mod recording;

use std::fs;
use std::path::Path;

use crate::Outcome;

pub struct Folder {
    pub name: String,
    pub files: Vec<File>,
}

pub struct File {
    pub name: String,
    pub bytes: Vec<u8>,
}

impl Folder {
    /// Every file in it that is not empty, by name.
    pub fn load(path: &Path) -> Outcome<Self> {
        let name = |path: &Path| path.file_name().unwrap_or_default().to_string_lossy().into();
        let mut files = Vec::new();
        for entry in fs::read_dir(path).map_err(|error| format!("{}: {error}", path.display()))? {
            let path = entry?.path();
            if path.is_file() && path.metadata()?.len() > 0 {
                files.push(File { name: name(&path), bytes: fs::read(&path)? });
            }
        }
        files.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(Self { name: name(path), files })
    }
}

impl File {
    pub fn messages(&self) -> Outcome<Vec<&[u8]>> {
        Ok(recording::messages(&self.bytes).ok_or(format!("{} is no recording", self.name))?)
    }
}
