//! Builds the runtime as one optimised object file, which the backend embeds.
//!
//! Whatever the outer profile, the runtime wants LTO and `panic = "abort"`, so it is built by a
//! Cargo of its own. It is an ordinary dependency too: that fetches its dependencies, and its
//! `links` metadata says where the sources are, in a checkout or in a registry's cache.

use std::error::Error;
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

const MANIFEST: &str = r#"
[package]
name = "embedded"
edition = "2024"

[lib]
path = "lib.rs"
crate-type = ["staticlib"]

[profile.release]
lto = true
codegen-units = 1
panic = "abort"

[workspace]

[dependencies]
"#;

fn main() -> Result<()> {
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let object = out.join("runtime.o");
    println!("cargo::rerun-if-env-changed=CLIPPY_ARGS");
    if env::var_os("CLIPPY_ARGS").is_some() {
        // Nothing that is linted is run.
        return Ok(fs::write(object, [])?);
    }
    let package = out.join("embedded");
    write_package(&package)?;
    let archive = build_archive(&package)?;
    // Taking only the members in use, without debugging information, makes each later link quick.
    let mut trim = Command::new("cc");
    trim.args(["-r", "-nostdlib", "-fno-lto", "-Wl,-S,--undefined=untag_start", "-o"]);
    run(trim.arg(object).arg(archive))
}

fn write_package(package: &Path) -> Result<()> {
    fs::create_dir_all(package)?;
    let mut manifest = MANIFEST.to_owned();
    for (index, (name, variable)) in CRATES.into_iter().enumerate() {
        let Some(source) = env::var_os(variable).map(PathBuf::from) else { continue };
        for input in ["src", "Cargo.toml"] {
            println!("cargo::rerun-if-changed={}", source.join(input).display());
        }
        manifest += &format!("{name} = {{ path = {source:?} }}\n");
        if index == 0 {
            // A packaged runtime names its siblings by version alone.
            manifest += "\n[patch.crates-io]\n";
            copy_lock_file(&source, package)?;
        }
    }
    write_if_changed(&package.join("Cargo.toml"), &manifest)?;
    write_if_changed(&package.join("lib.rs"), "extern crate untag_runtime;\n")
}

/// Keeps to the versions that the runtime was tested with.
fn copy_lock_file(source: &Path, package: &Path) -> Result<()> {
    let mut candidates = source.ancestors().take(2).map(|directory| directory.join("Cargo.lock"));
    if let Some(lock_file) = candidates.find(|path| path.exists()) {
        fs::write(package.join("Cargo.lock"), fs::read(lock_file)?)?;
    }
    Ok(())
}

fn write_if_changed(path: &Path, text: &str) -> Result<()> {
    if fs::read_to_string(path).is_ok_and(|old| old == text) {
        return Ok(());
    }
    Ok(fs::write(path, text)?)
}

fn build_archive(package: &Path) -> Result<PathBuf> {
    let target = env::var("TARGET")?;
    let build = || -> Result<()> {
        let mut cargo = Command::new(env::var("CARGO")?);
        cargo.args(["build", "--release", "--offline", "--target-dir=target", "--target", &target]);
        let is_outer_setting = |name: &str| {
            name.starts_with("CARGO_PROFILE_") || name.starts_with("RUSTC_WORKSPACE_WRAPPER")
        };
        for (name, _) in env::vars_os() {
            if name.to_str().is_some_and(is_outer_setting) {
                cargo.env_remove(name);
            }
        }
        cargo.env("CARGO_ENCODED_RUSTFLAGS", "-Crelocation-model=static");
        run(cargo.env("CARGO_BUILD_BUILD_DIR", package.join("target")).current_dir(package))
    };
    build().or_else(|_| {
        // The outer build may have fetched other versions than the locked ones.
        fs::remove_file(package.join("Cargo.lock"))?;
        build()
    })?;
    Ok(package.join("target").join(&target).join("release/libembedded.a"))
}

fn run(command: &mut Command) -> Result<()> {
    let status = command.status().map_err(|error| format!("cannot run {command:?}: {error}"))?;
    if status.success() { Ok(()) } else { Err(format!("{command:?} failed").into()) }
}
