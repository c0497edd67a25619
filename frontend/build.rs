//! Lists the files of the standard library, so that the crate can embed them.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn collect(folder: &Path, files: &mut Vec<PathBuf>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            collect(&path, files)?;
        } else if path.extension().is_some_and(|extension| extension == "scm") {
            files.push(path);
        }
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=scheme");
    let mut files = Vec::new();
    collect(Path::new("scheme"), &mut files)?;
    files.sort();
    let row = |path: &PathBuf| {
        format!("({path:?}, include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/\", {path:?}))),")
    };
    let rows: String = files.iter().map(row).collect();
    fs::write(Path::new(&env::var("OUT_DIR")?).join("standard_files.rs"), format!("&[{rows}]"))?;
    Ok(())
}
