//! Joins a compiled program with the embedded runtime, through the system's C compiler.

use crate::elf::{CODE_SECTION, DATA_SECTION};
use crate::{Error, Object};
use std::path::Path;
use std::process::{Command, Stdio};
use std::{fs, io};
use untag_abi::memory::{CODE, DATA};

const RUNTIME: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/runtime.o"));

const MISSING_CC: &str = "cannot find `cc`, which links programs. Install a C compiler: \
    `apt install build-essential` on Debian and Ubuntu, `dnf install gcc` on Fedora, or \
    `pacman -S gcc` on Arch";

/// Writes the executable to `out`.
pub fn link(object: &Object, out: &Path) -> Result<(), Error> {
    let unwritable = |error: io::Error| Error(format!("cannot write a temporary file: {error}"));
    let directory = tempfile::tempdir().map_err(unwritable)?;
    let inputs = [("program.o", &object.0[..]), ("runtime.o", RUNTIME)];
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
    Err(Error(format!("`cc` could not link the program:\n{}", complaint.trim_end())))
}
