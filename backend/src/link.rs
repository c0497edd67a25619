//! Joins a compiled program with the embedded runtime, through the system's C compiler.

use crate::elf::{CODE_SECTION, DATA_SECTION};
use crate::{Error, Object};
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{fs, io};
use untag_abi::memory::{CODE, DATA};
use untag_ir::ssa::{Op, Program};

const RUNTIME: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/runtime.o"));

const MISSING_CC: &str = "cannot find `cc`, which links programs. Install a C compiler: \
    `apt install build-essential` on Debian and Ubuntu, `dnf install gcc` on Fedora, or \
    `pacman -S gcc` on Arch";

/// What to link besides the program and the C library. Start from the default and set fields.
///
/// The executable looks for a shared library in the folder where it was found.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LinkOptions {
    /// Object files, libraries and C sources.
    pub files: Vec<PathBuf>,
    /// The names of libraries, as for `cc -l`.
    pub libraries: Vec<String>,
    /// Where to look for those, as for `cc -L`.
    pub folders: Vec<PathBuf>,
}

impl LinkOptions {
    fn arguments(&self) -> Result<Vec<OsString>, Error> {
        let found = |path: &PathBuf| {
            let found = fs::metadata(path).and_then(|_| std::path::absolute(path));
            found.map_err(|error| Error(format!("cannot link with `{}`: {error}", path.display())))
        };
        let files = self.files.iter().map(found).collect::<Result<Vec<_>, _>>()?;
        let folders = self.folders.iter().map(found).collect::<Result<Vec<_>, _>>()?;
        // For the files that are sources.
        let mut arguments: Vec<OsString> = vec!["-O2".into()];
        let is_shared = |file: &&PathBuf| {
            let name = file.file_name().unwrap_or_default().to_string_lossy();
            name.split('.').skip(1).any(|extension| extension == "so")
        };
        let shared = files.iter().filter(is_shared).filter_map(|file| file.parent());
        for folder in shared.chain(folders.iter().map(PathBuf::as_path)) {
            arguments.extend([
                "-Xlinker".into(),
                "-rpath".into(),
                "-Xlinker".into(),
                folder.into(),
            ]);
        }
        arguments.extend(folders.iter().flat_map(|folder| ["-L".into(), folder.into()]));
        arguments.extend(files.iter().map(Into::into));
        arguments.extend(self.libraries.iter().flat_map(|name| ["-l".into(), name.into()]));
        Ok(arguments)
    }
}

pub(crate) fn foreign_calls(program: &Program) -> Vec<(String, String)> {
    let mut calls = std::collections::BTreeMap::new();
    for inst in program.live_functions().flat_map(|(_, function)| function.insts()) {
        if let Op::Foreign(id, _) = inst.op {
            let site = program.sites[inst.site];
            let place = || {
                format!("{}:{}:{}", program.sources[site.span.file].name, site.line, site.column)
            };
            calls.entry(program.foreigns[id].symbol.clone()).or_insert_with(place);
        }
    }
    calls.into_iter().collect()
}

/// Blames the program, if the linker complains of one of its foreign functions.
fn undefined_function(object: &Object, complaint: &str) -> Option<Error> {
    let lines = complaint.lines().filter_map(|line| line.split_once("undefined "));
    let words: Vec<&str> = lines.flat_map(|line| line.1.split([' ', '`', '\''])).collect();
    let (symbol, place) = object.foreign_calls.iter().find(|call| words.contains(&&*call.0))?;
    Some(Error(format!("{place}: nothing that is linked defines the foreign function `{symbol}`")))
}

/// Writes the executable to `out`.
pub fn link(object: &Object, out: &Path) -> Result<(), Error> {
    link_with(object, &LinkOptions::default(), out)
}

/// As [`link`], with more objects and libraries.
pub fn link_with(object: &Object, options: &LinkOptions, out: &Path) -> Result<(), Error> {
    let unwritable = |error: io::Error| Error(format!("cannot write a temporary file: {error}"));
    let directory = tempfile::tempdir().map_err(unwritable)?;
    let inputs = [("program.o", &object.bytes[..]), ("runtime.o", RUNTIME)];
    for (name, bytes) in inputs {
        fs::write(directory.path().join(name), bytes).map_err(unwritable)?;
    }
    let out = std::path::absolute(out)
        .map_err(|error| Error(format!("cannot write {}: {error}", out.display())))?;
    // The inputs go by relative names, which are the same on every build.
    let output = Command::new("cc")
        .current_dir(directory.path())
        // Nothing unwinds while a program runs, and debuggers need no index of the unwinding tables.
        .args([
            "-no-pie",
            "-fno-lto",
            "-Wl,--gc-sections,--no-eh-frame-hdr,--sort-section=alignment",
        ])
        .arg(format!("-Wl,--section-start={CODE_SECTION}={CODE:#x}"))
        .arg(format!("-Wl,--section-start={DATA_SECTION}={DATA:#x}"))
        .args(inputs.map(|input| input.0))
        .args(options.arguments()?)
        .args(["-Wl,--as-needed", "-lm", "-lpthread", "-ldl", "-static-libgcc", "-o"])
        .arg(out)
        .stdin(Stdio::null())
        .output()
        .map_err(|error| match error.kind() {
            io::ErrorKind::NotFound => Error(MISSING_CC.to_owned()),
            _ => Error(format!("cannot run `cc`: {error}")),
        })?;
    if output.status.success() {
        return Ok(());
    }
    let complaint = String::from_utf8_lossy(&output.stderr);
    let unexplained =
        || Error(format!("`cc` could not link the program:\n{}", complaint.trim_end()));
    Err(undefined_function(object, &complaint).unwrap_or_else(unexplained))
}
