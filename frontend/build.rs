//! Indexes the standard library, so that the crate can embed it and read only what a program uses.

use std::fmt::Write;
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

/// Enough of Scheme's syntax for the names in a form. It holds no strings, characters or comments.
enum Tree<'t> {
    Word(&'t str),
    List(Vec<Tree<'t>>),
}

impl<'t> Tree<'t> {
    fn read(text: &mut &'t str) -> Tree<'t> {
        *text = text.trim_start();
        if let Some(inside) = text.strip_prefix('(') {
            *text = inside;
            let mut parts = Vec::new();
            while !text.trim_start().starts_with(')') {
                parts.push(Tree::read(text));
            }
            *text = &text.trim_start()[1..];
            return Tree::List(parts);
        }
        let end = text.find(|c: char| c.is_whitespace() || "()".contains(c));
        let (word, rest) = text.split_at(end.expect("a form of the library is not closed"));
        *text = rest;
        Tree::Word(word)
    }

    fn parts(&self) -> &[Tree<'t>] {
        if let Tree::List(parts) = self { parts } else { &[] }
    }

    /// The word itself, or the first of a list.
    fn head(&self) -> &'t str {
        match self {
            Tree::Word(word) => word,
            Tree::List(parts) => parts[0].head(),
        }
    }

    fn words(&self) -> Vec<&'t str> {
        self.parts().iter().map(Tree::head).collect()
    }
}

/// The names that the form at the start of `text` defines, and their `index::Kind`.
fn defined(mut text: &str) -> (Vec<&str>, &'static str) {
    if text.starts_with("(define-record-type ") {
        let form = Tree::read(&mut text);
        let (procedures, fields) = form.parts()[2..].split_at(2);
        let accessors = fields.iter().flat_map(|field| &field.parts()[1..]);
        return (procedures.iter().chain(accessors).map(Tree::head).collect(), "Value");
    }
    text = &text[1..];
    let (keyword, name) = (Tree::read(&mut text).head(), Tree::read(&mut text));
    let kind = match (keyword, &name) {
        ("define-syntax", _) => "Macro",
        ("define-integrable", Tree::Word(_)) => "ValueWithRules",
        ("define" | "define-integrable", _) => "Value",
        _ => panic!("the standard library holds only definitions, but has a `{keyword}`"),
    };
    (vec![name.head()], kind)
}

fn export(spec: &Tree) -> String {
    match (spec.head(), spec.parts()) {
        (name, []) => format!("Export::Name({name:?}, {name:?}),"),
        ("rename", [_, old, new]) => format!("Export::Name({:?}, {:?}),", old.head(), new.head()),
        ("from", [_, library]) => format!("Export::From(&{:?}),", library.words()),
        (word, _) => panic!("an export starts with `{word}`"),
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=scheme");
    let mut paths = Vec::new();
    collect(Path::new("scheme"), &mut paths)?;
    paths.sort();
    let (mut files, mut entries, mut libraries) = (String::new(), String::new(), Vec::new());
    for (file, path) in paths.iter().enumerate() {
        let whole = format!("concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/\", {path:?})");
        writeln!(files, "({path:?}, include_str!({whole})),")?;
        let text = fs::read_to_string(path)?;
        let starts = text.match_indices('(').map(|(offset, _)| offset);
        for offset in starts.filter(|&offset| offset == 0 || text[..offset].ends_with('\n')) {
            let mut form = &text[offset..];
            if form.starts_with("(library ") {
                let form = Tree::read(&mut form);
                let name = form.parts()[1].words();
                let exports: String = form.parts()[2..].iter().map(export).collect();
                let family = ["scheme", "srfi"].iter().position(|&family| family == name[0]);
                let order = (family.unwrap_or(2), name.get(1).and_then(|n| n.parse::<u32>().ok()));
                libraries.push((
                    order,
                    format!("Library {{ name: &{name:?}, exports: &[{exports}] }},\n"),
                ));
                continue;
            }
            let (names, kind) = defined(form);
            for name in names {
                let place = format!("file: {file}, offset: {offset}");
                writeln!(entries, "Entry {{ name: {name:?}, kind: Kind::{kind}, {place} }},")?;
            }
        }
    }
    libraries.sort_by_key(|library| library.0);
    let libraries: String = libraries.into_iter().map(|library| library.1).collect();
    let out = PathBuf::from(env::var("OUT_DIR")?);
    for (name, rows) in [("files", files), ("entries", entries), ("libraries", libraries)] {
        fs::write(out.join(format!("standard_{name}.rs")), format!("&[{rows}]"))?;
    }
    Ok(())
}
