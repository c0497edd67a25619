//! Builds the runtime as one optimised object file, which the backend embeds.
//!
//! Whatever the outer profile, the runtime wants LTO and `panic = "abort"`, so it is built by a
//! Cargo of its own, which never uses the network. It is an ordinary dependency too: that fetches its
//! dependencies, and its `links` metadata says where the sources are.

use std::error::Error;
use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// The runtime, and then the sibling crates that it depends on.
const CRATES: [(&str, &str); 3] = [
    ("untag-runtime", "DEP_UNTAG_RUNTIME_SOURCE"),
    ("untag-abi", "DEP_UNTAG_RUNTIME_ABI"),
    ("untag-numeral", "DEP_UNTAG_RUNTIME_NUMERAL"),
];

/// The profile sets all that matters, since the user's configuration may change `release`.
const MANIFEST: &str = r#"
[package]
name = "embedded"
edition = "2024"

[lib]
path = "lib.rs"
crate-type = ["staticlib"]

[profile.untag-runtime]
inherits = "release"
opt-level = 3
debug = false
debug-assertions = false
overflow-checks = false
incremental = false
lto = true
codegen-units = 1
panic = "abort"

[workspace]

[dependencies]
"#;

fn main() -> Result<()> {
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let object = out.join("runtime.o");
    let target = setting("UNTAG_TARGET").map_or_else(|| env::var("TARGET"), Ok)?;
    let processor = target.split('-').next().unwrap_or_default();
    println!("cargo::rustc-env=UNTAG_PROCESSOR={processor}");
    if ["CLIPPY_ARGS", "DOCS_RS"].map(setting).iter().any(Option::is_some) {
        // Nothing that is linted or documented is run.
        return Ok(fs::write(object, [])?);
    }
    if !matches!(processor, "x86_64" | "aarch64") || !target.contains("-linux") {
        return Err(
            format!("untag makes programs for x86-64 and AArch64 Linux, not {target}").into()
        );
    }
    let package = out.join("embedded");
    let source = write_package(&package)?;
    let archive = build_archive(&package, &source, &target)?;
    // Taking only the members in use, without debugging information, makes each later link quick.
    let mut trim = c_compiler(&target);
    trim.args(["-r", "-nostdlib", "-fno-lto", "-Wl,-S,--undefined=untag_start", "-o"]);
    run(trim.arg(object).arg(archive))
}

fn setting(name: &str) -> Option<String> {
    println!("cargo::rerun-if-env-changed={name}");
    env::var(name).ok()
}

/// By the variables that the `cc` crate reads. Any of them makes the same object.
fn c_compiler(target: &str) -> Command {
    let names = [&format!("CC_{}", target.replace('-', "_")), "CC"];
    let setting = names.iter().find_map(|name| env::var(name).ok()).unwrap_or_default();
    let is_path = Path::new(&setting).is_file();
    let mut words =
        setting.split(|c: char| !is_path && c.is_whitespace()).filter(|word| !word.is_empty());
    let mut command = Command::new(words.next().unwrap_or("cc"));
    command.args(words);
    command
}

/// Returns the runtime's folder.
fn write_package(package: &Path) -> Result<PathBuf> {
    fs::create_dir_all(package)?;
    let mut manifest = MANIFEST.to_owned();
    for (index, (name, variable)) in CRATES.into_iter().enumerate() {
        let source = PathBuf::from(env::var_os(variable).ok_or(variable)?);
        for input in ["src", "Cargo.toml"] {
            println!("cargo::rerun-if-changed={}", source.join(input).display());
        }
        manifest += &format!("{name} = {{ path = {:?} }}\n", usable(&source, &package.join(name))?);
        if index == 0 {
            // A packaged runtime names its siblings by version alone.
            manifest += "\n[patch.crates-io]\n";
        }
    }
    write_if_changed(&package.join("Cargo.toml"), &manifest)?;
    write_if_changed(&package.join("lib.rs"), "extern crate untag_runtime;\n")?;
    Ok(env::var_os(CRATES[0].1).unwrap_or_default().into())
}

/// A crate that was vendored from a repository still names the paths that its siblings had there.
/// Its stand-in at `copy` names them by version alone.
fn usable(source: &Path, copy: &Path) -> Result<PathBuf> {
    if !source.join(".cargo-checksum.json").exists() {
        return Ok(source.to_owned());
    }
    let (original, mut table) = (fs::read_to_string(source.join("Cargo.toml"))?, "");
    let lines = original.split_inclusive('\n').filter(|line| {
        table = if line.starts_with('[') { line } else { table };
        !(table.starts_with("[dependencies.") && line.starts_with("path ="))
    });
    _ = fs::remove_dir_all(copy);
    fs::create_dir(copy)?;
    fs::write(copy.join("Cargo.toml"), lines.collect::<String>())?;
    for name in ["src", "build.rs"] {
        symlink(source.join(name), copy.join(name))?;
    }
    Ok(copy.to_owned())
}

fn write_if_changed(path: &Path, text: &str) -> Result<()> {
    if fs::read_to_string(path).is_ok_and(|old| old == text) {
        return Ok(());
    }
    Ok(fs::write(path, text)?)
}

/// What decides a Cargo's configuration, and with it where the sources of crates are.
struct Invocation {
    folder: PathBuf,
    flags: Vec<OsString>,
}

impl Invocation {
    fn at(folder: &Path) -> Invocation {
        Invocation { folder: folder.to_owned(), flags: Vec::new() }
    }

    /// Cargo tells a build script neither its folder nor its `--config` flags, but Linux does.
    fn outer() -> Option<Invocation> {
        let process = PathBuf::from(format!("/proc/{}", std::os::unix::process::parent_id()));
        let mut outer = Invocation::at(&fs::read_link(process.join("cwd")).ok()?);
        let line = fs::read(process.join("cmdline")).ok()?;
        let mut words = line.split(|&byte| byte == 0).take_while(|&word| word != b"--");
        while let Some(word) = words.next() {
            let value =
                if word == b"--config" { words.next() } else { word.strip_prefix(b"--config=") };
            outer.flags.extend(
                value
                    .into_iter()
                    .flat_map(|value| ["--config".into(), OsStr::from_bytes(value).into()]),
            );
        }
        Some(outer)
    }

    /// The nearest that locks the runtime.
    fn lock_file(&self) -> Option<PathBuf> {
        let mut files = self.folder.ancestors().map(|folder| folder.join("Cargo.lock"));
        files.find(|file| fs::read_to_string(file).is_ok_and(|text| text.contains(CRATES[0].0)))
    }

    fn cargo(&self, verb: &str, package: &Path, target: &str) -> Result<Command> {
        let mut cargo = Command::new(env::var("CARGO")?);
        cargo.current_dir(&self.folder).args(&self.flags).args([
            verb,
            "--offline",
            "--target",
            target,
        ]);
        cargo.arg("--manifest-path").arg(package.join("Cargo.toml"));
        let is_outer_setting = |name: &str| {
            name.starts_with("CARGO_PROFILE_") || name.starts_with("RUSTC_WORKSPACE_WRAPPER")
        };
        for (name, _) in env::vars_os() {
            if name.to_str().is_some_and(is_outer_setting) {
                cargo.env_remove(name);
            }
        }
        cargo.envs(setting("UNTAG_TARGET_RUSTC").map(|rustc| ("RUSTC", rustc)));
        cargo.env("CARGO_ENCODED_RUSTFLAGS", "-Crelocation-model=static");
        cargo.env("CARGO_BUILD_BUILD_DIR", package.join("target"));
        Ok(cargo)
    }
}

/// Builds under the first configuration that has the sources of the dependencies at hand: with the
/// versions that are locked there if it can, and else with any.
fn build_archive(package: &Path, source: &Path, target: &str) -> Result<PathBuf> {
    let invocations: Vec<_> =
        Invocation::outer().into_iter().chain([source, package].map(Invocation::at)).collect();
    let own_lock = package.join("Cargo.lock");
    _ = fs::remove_file(&own_lock);
    let locks: Vec<PathBuf> = invocations.iter().filter_map(Invocation::lock_file).collect();
    locks.iter().for_each(|lock| println!("cargo::rerun-if-changed={}", lock.display()));
    let mut complaint = Vec::new();
    for invocation in &invocations {
        for lock in locks.iter().map(Some).chain([None]) {
            _ = fs::remove_file(&own_lock);
            lock.map(|lock| fs::write(&own_lock, fs::read(lock)?)).transpose()?;
            let resolved = invocation.cargo("tree", package, target)?.output()?;
            if resolved.status.success() {
                let (mut build, folder) =
                    (invocation.cargo("build", package, target)?, package.join("target"));
                run(build.args(["--profile=untag-runtime", "--target-dir"]).arg(&folder))?;
                return Ok(folder.join(target).join("untag-runtime/libembedded.a"));
            }
            complaint = if complaint.is_empty() { resolved.stderr } else { complaint };
        }
    }
    eprintln!("{}", String::from_utf8_lossy(&complaint));
    Err("cannot find the sources of the runtime's dependencies".into())
}

fn run(command: &mut Command) -> Result<()> {
    let status = command.status().map_err(|error| format!("cannot run {command:?}: {error}"))?;
    if status.success() { Ok(()) } else { Err(format!("{command:?} failed").into()) }
}
