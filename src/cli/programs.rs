//! The programs that `stats` and `bench` are given, as files and folders.

use super::messages::{Context, Failure, Outcome};
use super::output::Destination;
use super::source::EXTENSIONS;
use std::path::{Path, PathBuf};
use untag::measure::Input;

/// A folder stands for the programs directly in it. Of those with one name it takes the first sort,
/// since the others were most likely emitted from that.
pub fn find(paths: &[PathBuf]) -> Outcome<Vec<PathBuf>> {
    let mut files = Vec::new();
    for path in paths {
        let reading = format!("read `{}`", path.display());
        if !path.metadata().cannot(&reading)?.is_dir() {
            files.push(path.clone());
            continue;
        }
        let entries = path.read_dir().cannot(&reading)?.flatten().map(|entry| entry.path());
        let is_program = |file: &PathBuf| {
            let mut sorts = EXTENSIONS.iter().map(|extension| file.with_extension(extension));
            sorts.find(|sort| sort.is_file()).as_ref() == Some(file)
        };
        let mut found: Vec<PathBuf> = entries.filter(is_program).collect();
        if found.is_empty() {
            return Err(Failure::usage(format!("`{}` holds no .scm files", path.display())));
        }
        found.sort();
        files.extend(found);
    }
    Ok(files)
}

/// `NAME.input` if that exists, and otherwise what is `piped`.
pub fn input(file: &Path, piped: &Input) -> Input {
    Some(file.with_extension("input"))
        .filter(|path| path.exists())
        .map_or(piped.clone(), Input::file)
}

/// Fails if writing `output` would destroy a program or what lies beside it.
pub fn protect(files: &[PathBuf], output: &Destination) -> Outcome {
    let beside =
        |file: &PathBuf| [file.clone(), file.with_extension("input"), file.with_extension("c")];
    files.iter().flat_map(beside).try_for_each(|path| output.check(&path))
}

/// Files are told apart by their folders only where they must be.
pub fn name(file: &Path, all: &[PathBuf]) -> String {
    let stem = file.file_stem().unwrap_or_default();
    let is_shared = all.iter().filter(|other| other.file_stem() == Some(stem)).count() > 1;
    if is_shared { file.as_os_str() } else { stem }.to_string_lossy().into_owned()
}
