//! Writes a command's result so that nothing of the user's is lost: a file is replaced whole or not
//! at all, and never when it is an input.

use super::messages::{Context, Failure, Outcome, print_bytes};
use std::fs::{self, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use untag::ir::Sources;

/// The version of every JSON document that the commands write.
pub const JSON_VERSION: u32 = 1;

/// A file, or standard output for `-`.
#[derive(Clone, PartialEq)]
pub struct Destination(PathBuf);

impl From<std::ffi::OsString> for Destination {
    fn from(path: std::ffi::OsString) -> Self {
        Destination(path.into())
    }
}

impl Destination {
    pub fn standard_output() -> Destination {
        Destination("-".into())
    }

    pub fn is_standard_output(&self) -> bool {
        self.0 == Path::new("-")
    }

    /// Fails if `input` is this file by any name, and early if the file plainly cannot be written.
    pub fn check(&self, input: &Path) -> Outcome {
        if self.is_standard_output() {
            return Ok(());
        }
        let identity =
            |path| fs::metadata(path).ok().filter(|m| m.is_file()).map(|m| (m.dev(), m.ino()));
        let fault = if identity(input).is_some() && identity(input) == identity(&self.0) {
            format!("would overwrite the input `{}`", input.display())
        } else if self.0.is_dir() {
            "is a folder".to_owned()
        } else if !folder_of(&self.0).is_dir() {
            "is in a folder that does not exist".to_owned()
        } else {
            return Ok(());
        };
        let message = format!("the output `{}` {fault}", self.0.display());
        Err(Failure::usage(message).with_help("name another output file"))
    }

    /// As [`Self::check`], for each of the user's files that a program was read from.
    pub fn check_sources(&self, sources: &Sources) -> Outcome {
        let mut files = sources.values().filter(|file| !file.is_library);
        files.try_for_each(|file| self.check(Path::new(&file.name)))
    }

    pub fn write(&self, text: &str) -> Outcome {
        self.replace(text.as_bytes(), 0o666)
    }

    pub fn write_executable(&self, bytes: &[u8]) -> Outcome {
        self.replace(bytes, 0o777)
    }

    /// Writes an object, with a `version` key added.
    pub fn write_json(&self, mut object: serde_json::Value) -> Outcome {
        object["version"] = JSON_VERSION.into();
        self.write(&format!("{object:#}\n"))
    }

    fn replace(&self, bytes: &[u8], mode: u32) -> Outcome {
        if self.is_standard_output() {
            return print_bytes(bytes);
        }
        replace(&self.0, bytes, mode).cannot(format_args!("write `{}`", self.0.display()))
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn replace(path: &Path, bytes: &[u8], mode: u32) -> io::Result<()> {
    // A device or a pipe is written to, and a link is followed: a rename would destroy them.
    if fs::metadata(path).is_ok_and(|metadata| !metadata.is_file()) {
        return fs::write(path, bytes);
    }
    let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let mut draft = tempfile::Builder::new()
        .prefix(".untag")
        .permissions(Permissions::from_mode(mode))
        .tempfile_in(folder_of(&path))?;
    draft.write_all(bytes)?;
    draft.persist(path).map(drop).map_err(|failure| failure.error)
}
