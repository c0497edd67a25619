//! Keeps the layers of `src` apart: each imports only from itself and those before it.

use std::fs;
use std::path::Path;

const LAYERS: &[&str] = &[
    "support",
    "analysis",
    "lower",
    "basic",
    "calls",
    "checks",
    "tags",
    "loops",
    "memory",
    "driver",
    "typing/common",
    "typing/check",
    "typing/systems",
];

fn rank(path: &str) -> Option<usize> {
    let path = format!("{path}/");
    LAYERS.iter().position(|layer| path.starts_with(&format!("{layer}/")))
}

fn sources(root: &Path, folder: &str, found: &mut Vec<(String, String)>) {
    for entry in fs::read_dir(root.join(folder)).unwrap().map(Result::unwrap) {
        let path = Path::new(folder).join(entry.file_name()).to_str().unwrap().to_owned();
        if entry.path().is_dir() {
            sources(root, &path, found);
        } else {
            found.push((path, fs::read_to_string(entry.path()).unwrap()));
        }
    }
}

/// The folder that each `crate::` or `super::` path of a file leads to.
fn imports(file: &str, text: &str) -> Vec<String> {
    let module = file.trim_end_matches(".rs").trim_end_matches("/mod");
    let code = text.lines().filter(|line| !line.trim_start().starts_with("//"));
    let words =
        code.flat_map(|line| line.split(|c: char| !c.is_alphanumeric() && !"_:".contains(c)));
    let resolve = |word: &str| {
        let mut path: Vec<&str> = module.split('/').collect();
        for part in word.split("::") {
            match part {
                "crate" => path.clear(),
                "super" => drop(path.pop()),
                name => path.push(name),
            }
        }
        path.join("/")
    };
    words
        .filter(|word| word.starts_with("crate::") || word.starts_with("super::"))
        .map(resolve)
        .collect()
}

#[test]
fn layers_import_only_downwards() {
    let mut files = Vec::new();
    sources(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), "", &mut files);
    files.retain(|(path, _)| path != "lib.rs" && path != "typing/mod.rs");
    assert!(files.len() > LAYERS.len());
    for (file, text) in &files {
        let own = rank(file).unwrap_or_else(|| panic!("{file} is in no layer"));
        for import in imports(file, text) {
            assert!(rank(&import).is_some_and(|used| used <= own), "{file} imports {import}");
        }
    }
}
