//! Joins a compiled program with the embedded runtime, through the system's C compiler.

use crate::elf::{self, CODE_SECTION, DATA_SECTION};
use crate::{Error, Object};
use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io::Write;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs, io};
use untag_abi::memory::{CODE, DATA};
use untag_ir::ssa::{Op, Program};

const RUNTIME: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/runtime.o"));

const MISSING_CC: &str = "cannot find `cc`, which links programs. Set `CC`, or install a C compiler: \
    `apt install build-essential` on Debian and Ubuntu, `dnf install gcc` on Fedora, or \
    `pacman -S gcc` on Arch";

/// How to link, and what besides the program and the C library. Start from the default and set fields.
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
    /// Copies every library into the executable, C's included, so that it needs none to run.
    pub is_static: bool,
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
        if let Some(file) = files.iter().find(is_shared).filter(|_| self.is_static) {
            let file = file.display();
            return Err(Error(format!(
                "a static executable cannot hold the shared library `{file}`"
            )));
        }
        arguments.extend(self.is_static.then(|| "-static".into()));
        let searched = shared.chain(folders.iter().map(PathBuf::as_path));
        for folder in searched.filter(|_| !self.is_static) {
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

/// Each linker words this in its own way, and gold goes on to miss the library's functions.
fn missing_library(options: &LinkOptions, complaint: &str) -> Option<Error> {
    let lines =
        complaint.lines().filter(|line| line.contains(" find ") || line.contains(" not found"));
    let words: Vec<&str> = lines.flat_map(|line| line.split([' ', ':'])).collect();
    let is_named = |name: &&String| {
        words.contains(&&*format!("-l{name}")) || words.last() == Some(&name.as_str())
    };
    let (name, sort) =
        (options.libraries.iter().find(is_named)?, if options.is_static { "static " } else { "" });
    Some(Error(format!("cannot find the {sort}library for `-l{name}`")))
}

/// Blames the program, if the linker complains of one of its foreign functions.
fn undefined_function(object: &Object, complaint: &str) -> Option<Error> {
    let lines = complaint.lines().filter_map(|line| line.split_once("undefined "));
    let words: Vec<&str> = lines.flat_map(|line| line.1.split([' ', '`', '\''])).collect();
    let (symbol, place) = object.foreign_calls.iter().find(|call| words.contains(&&*call.0))?;
    Some(Error(format!("{place}: nothing that is linked defines the foreign function `{symbol}`")))
}

fn adapt_for_profilers(executable: &Path) -> io::Result<()> {
    let mut bytes = fs::read(executable)?;
    if elf::make_code_the_text(&mut bytes).is_none() {
        return Ok(());
    }
    // A file cannot be run while it is open for writing, and a child that another thread is starting may
    // have it so for a moment. The lock lasts as long as any copy of the descriptor.
    let mut file = File::options().write(true).open(executable)?;
    let is_locked = file.lock().is_ok();
    file.write_all(&bytes)?;
    drop(file);
    if is_locked { File::open(executable)?.lock_shared() } else { Ok(()) }
}

/// `CC` is the path of a program, or a program and its flags with spaces between them.
#[doc(hidden)]
pub fn c_compiler() -> Command {
    let setting = env::var_os("CC").unwrap_or_default();
    let is_path = Path::new(&setting).is_file();
    let words = setting.as_bytes().split(|byte| !is_path && byte.is_ascii_whitespace());
    let mut words = words.filter(|word| !word.is_empty()).map(OsStr::from_bytes);
    let name = words.next().unwrap_or("cc".as_ref());
    // It runs in another folder.
    let path = std::path::absolute(name).ok().filter(|_| name.as_bytes().contains(&b'/'));
    let mut command = Command::new(path.unwrap_or_else(|| name.into()));
    command.args(words);
    command
}

/// Writes the executable to `out`. The C compiler that links is `cc`, unless `CC` names another.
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
    let cannot_write = |error| Error(format!("cannot write {}: {error}", out.display()));
    let out = std::path::absolute(out).map_err(cannot_write)?;
    let compiler = PathBuf::from(c_compiler().get_program());
    let (name, arguments) = (compiler.display(), options.arguments()?);
    let run = |last_resort: &[&str]| {
        // The inputs go by relative names, which are the same on every build.
        c_compiler()
            .current_dir(directory.path())
            // Nothing unwinds while a program runs, and debuggers need no index of the unwinding tables.
            .args(["-no-pie", "-fno-lto", "-Wl,--gc-sections,--no-eh-frame-hdr"])
            .arg(format!("-Wl,--section-start={CODE_SECTION}={CODE:#x}"))
            .arg(format!("-Wl,--section-start={DATA_SECTION}={DATA:#x}"))
            .args(last_resort)
            .args(inputs.map(|input| input.0))
            .args(&arguments)
            .args(["-Wl,--as-needed", "-lm", "-lpthread", "-ldl", "-static-libgcc", "-o"])
            .arg(&out)
            .stdin(Stdio::null())
            .output()
            .map_err(|error| match error.kind() {
                io::ErrorKind::NotFound if compiler == Path::new("cc") => {
                    Error(MISSING_CC.to_owned())
                }
                _ => Error(format!("cannot run the C compiler `{name}`: {error}")),
            })
    };
    let mut output = run(&[])?;
    if !output.status.success() && String::from_utf8_lossy(&output.stderr).contains("gold") {
        // It has one writable segment, which cannot start with both our data and the read-only part.
        output = run(&["-Wl,-z,norelro"])?;
    }
    if output.status.success() {
        let adapted = if object.has_debug_info { adapt_for_profilers(&out) } else { Ok(()) };
        return adapted.map_err(cannot_write);
    }
    let complaint = String::from_utf8_lossy(&output.stderr);
    let unexplained =
        || Error(format!("`{name}` could not link the program:\n{}", complaint.trim_end()));
    let cause =
        missing_library(options, &complaint).or_else(|| undefined_function(object, &complaint));
    Err(cause.unwrap_or_else(unexplained))
}
