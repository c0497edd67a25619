//! Builds and runs programs for the other modules.

use std::fs::{self, File};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};
use std::sync::Mutex;
use std::thread;
use std::time::Duration;
use untag::ir::core::Program;
use untag::ir::{HashMap, ssa};
use untag::passes::Level;
use untag::{Options, backend};
use wait_timeout::ChildExt;

/// A program that runs for this long is taken to hang.
pub const PATIENCE: Duration = Duration::from_secs(120);

pub fn setting<T: std::str::FromStr>(name: &str) -> Option<T> {
    let text = std::env::var(name).ok()?;
    Some(text.parse().unwrap_or_else(|_| panic!("{name} cannot be `{text}`")))
}

/// Runs a compiled program, under the emulator that `UNTAG_RUNNER` names, if any.
pub fn launch(executable: &Path) -> Command {
    let Some(runner) = setting::<PathBuf>("UNTAG_RUNNER") else { return Command::new(executable) };
    let mut command = Command::new(runner);
    command.arg(executable);
    command
}

/// Links statically if `UNTAG_STATIC` is 1.
pub fn link(object: &backend::Object, out: &Path) -> Result<(), backend::Error> {
    let mut options = backend::LinkOptions::default();
    options.is_static = setting("UNTAG_STATIC") == Some(1);
    backend::link_with(object, &options, out)
}

/// One way to build a program. Every pass is verified, unless `UNTAG_VERIFY` is 0.
#[derive(Clone, Copy)]
pub struct Build {
    pub level: Level,
    pub paranoid: bool,
    pub audit: bool,
    pub disabled: Option<&'static str>,
}

impl Build {
    pub const PARANOID: Build = Build { paranoid: true, ..Build::at(Level::O2) };
    pub const AUDITED: Build = Build { audit: true, ..Build::at(Level::O2) };

    pub const fn at(level: Level) -> Build {
        Build { level, paranoid: false, audit: false, disabled: None }
    }

    pub fn options(self) -> Options {
        let mut options = Options::default();
        options.passes.level = self.level;
        options.passes.disabled.extend(self.disabled.map(String::from));
        (options.backend.paranoid, options.verify) =
            (self.paranoid, setting("UNTAG_VERIFY") != Some(0));
        options.backend.audit = self.audit;
        // It changes no code, so one of the builds can try it on every program.
        options.backend.debug_info = self.audit;
        options
    }
}

/// A program to be built in several ways. Builds with the same passes share one run of them.
pub struct Subject {
    program: Program,
    optimized: HashMap<String, ssa::Program>,
}

impl Subject {
    pub fn new(program: Program) -> Subject {
        Subject { program, optimized: HashMap::default() }
    }

    /// Builds the program, and runs it in an empty folder.
    pub fn run(&mut self, build: Build, input: &[u8]) -> Result<Ending, String> {
        let folder = tempfile::tempdir().unwrap();
        let (executable, home) = (folder.path().join("program"), folder.path().join("home"));
        caught(|| self.build(&build.options(), &executable))?.map_err(|error| error.to_string())?;
        fs::create_dir(&home).unwrap();
        finish(launch(&executable).current_dir(home).env("UNTAG_AUDIT_BUDGET", "200000"), input)
    }

    fn build(&mut self, options: &Options, out: &Path) -> Result<(), backend::Error> {
        let optimize = || untag::optimize(&self.program, options, &mut |_| {}).unwrap().program;
        let program =
            self.optimized.entry(format!("{:?}", options.passes)).or_insert_with(optimize);
        link(&backend::compile(program, &options.backend)?, out)
    }
}

impl std::fmt::Display for Build {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "-{:?}{}", self.level, if self.paranoid { " --paranoid" } else { "" })?;
        f.write_str(if self.audit { " --audit" } else { "" })?;
        self.disabled.map_or(Ok(()), |pass| write!(f, " --disable {pass}"))
    }
}

/// Turns a panic of the compiler into a failure of one program.
pub fn caught<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let message = panic.downcast_ref::<String>().map(String::as_str);
        format!("panic: {}", message.or(panic.downcast_ref::<&str>().copied()).unwrap_or_default())
    })
}

#[derive(Debug, PartialEq)]
pub struct Ending {
    pub status: ExitStatus,
    pub stdout: String,
    pub stderr: String,
}

/// Runs a command to its end.
pub fn finish(command: &mut Command, input: &[u8]) -> Result<Ending, String> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("in"), input).unwrap();
    command.stdin(File::open(folder.path().join("in")).unwrap());
    finish_within(command, PATIENCE, folder.path())
}

/// Runs a command until it ends or patience does, with its output in files in `folder`.
pub fn finish_within(
    command: &mut Command,
    patience: Duration,
    folder: &Path,
) -> Result<Ending, String> {
    let [out, err] = ["out", "err"].map(|name| folder.join(name));
    command.stdout(File::create_new(&out).unwrap()).stderr(File::create_new(&err).unwrap());
    let status = command.spawn().map_err(|error| format!("cannot start {command:?}: {error}"));
    let status = status.and_then(|mut child| {
        child.wait_timeout(patience).unwrap().ok_or_else(|| {
            child.kill().and_then(|()| child.wait()).unwrap();
            "it hangs".to_owned()
        })
    });
    let text = |path| String::from_utf8_lossy(&fs::read(path).unwrap()).into_owned();
    let ending = status.map(|status| Ending { status, stdout: text(&out), stderr: text(&err) });
    fs::remove_file(&out).and_then(|()| fs::remove_file(&err)).unwrap();
    ending
}

/// Where two texts first differ, if they do.
pub fn same_text(what: &str, expected: &str, found: &str) -> Result<(), String> {
    let (mut expected, mut found) = (expected.split('\n'), found.split('\n'));
    for line in 1.. {
        match (expected.next(), found.next()) {
            (None, None) => break,
            (a, b) if a == b => {}
            (a, b) => {
                let [a, b] = [a, b].map(|text| text.unwrap_or("(nothing)"));
                return Err(format!(
                    "{what} differs on line {line}\n  expected: {a}\n  found:    {b}"
                ));
            }
        }
    }
    Ok(())
}

/// Checks every item, on every core, and then fails with all the faults.
pub fn check_all<T: Send>(
    items: impl Iterator<Item = T> + Send,
    check: impl Fn(T) -> Result<(), String> + Sync,
) {
    let (items, faults) = (Mutex::new(items), Mutex::new(Vec::new()));
    let next = || items.lock().unwrap().next();
    let work = || {
        for fault in std::iter::from_fn(next).filter_map(|item| check(item).err()) {
            faults.lock().unwrap().push(fault);
        }
    };
    thread::scope(|scope| {
        for _ in 0..thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(work);
        }
    });
    let mut faults = faults.into_inner().unwrap();
    faults.sort();
    assert!(faults.is_empty(), "{} failed:\n\n{}\n", faults.len(), faults.join("\n\n"));
}

/// The `.scm` files under `folder`, in order.
pub fn scheme_files(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<PathBuf> =
        folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    let files = paths
        .into_iter()
        .flat_map(|path| if path.is_dir() { scheme_files(&path) } else { vec![path] });
    files.filter(|path| path.extension().is_some_and(|extension| extension == "scm")).collect()
}
