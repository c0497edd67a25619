//! Linked programs that have no name in any folder, so that nothing has to remove them.

use super::messages::{Context, Failure, Outcome};
use std::fs::File;
use std::os::fd::AsRawFd;
use std::path::PathBuf;
use untag::backend::{self, Object};

pub struct Executable(File);

/// A path by which this process and its children can reach an open file.
pub fn path_of(file: &File) -> PathBuf {
    let process = std::fs::canonicalize("/proc/self").unwrap_or_else(|_| "/proc/self".into());
    process.join(format!("fd/{}", file.as_raw_fd()))
}

impl Executable {
    pub fn link(object: &Object) -> Outcome<Executable> {
        let folder = tempfile::tempdir().cannot("make a temporary folder")?;
        let path = folder.path().join("program");
        backend::link(object, &path).map_err(Failure::new)?;
        File::open(path).map(Executable).cannot("open the linked program")
    }

    pub fn path(&self) -> PathBuf {
        path_of(&self.0)
    }
}
