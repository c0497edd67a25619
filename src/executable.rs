//! Linked programs that have no name in any folder, so that nothing has to remove them.

use crate::backend::{self, LinkOptions, Object};
use std::fs::File;
use std::io;
use std::os::fd::AsRawFd;
use std::path::{Path, PathBuf};

/// A temporary executable. It is gone once it is dropped, or however this process ends.
#[derive(Debug)]
pub struct Executable(File);

/// A path by which this process and its children can reach an open file.
pub(crate) fn path_of(file: &File) -> PathBuf {
    let process = std::fs::canonicalize("/proc/self").unwrap_or_else(|_| "/proc/self".into());
    process.join(format!("fd/{}", file.as_raw_fd()))
}

impl Executable {
    /// Joins a compiled program with the runtime.
    pub fn link(object: &Object) -> io::Result<Executable> {
        Executable::link_with(object, &LinkOptions::default())
    }

    /// As [`Self::link`], with more objects and libraries.
    pub fn link_with(object: &Object, options: &LinkOptions) -> io::Result<Executable> {
        Executable::made_by(|path| {
            backend::link_with(object, options, path).map_err(io::Error::other)
        })
    }

    pub(crate) fn made_by(make: impl FnOnce(&Path) -> io::Result<()>) -> io::Result<Executable> {
        let folder = tempfile::tempdir().map_err(|error| {
            io::Error::other(format!("cannot make a temporary folder: {error}"))
        })?;
        let path = folder.path().join("program");
        make(&path)?;
        File::open(path).map(Executable)
    }

    /// Where this process and its children can run it. The path lies under `/proc`.
    pub fn path(&self) -> PathBuf {
        path_of(&self.0)
    }
}
