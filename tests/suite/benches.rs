//! Each benchmark checks its own result. Here they run on their tiny inputs.

use crate::programs;
use crate::support::{Build, Subject, check_all, scheme_files};
use std::path::Path;

#[test]
fn every_benchmark_gives_its_result() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches");
    let paths = scheme_files(&folder).into_iter().filter(|path| path.parent() == Some(&folder));
    check_all(paths, |path| {
        let input = folder.join("quick").join(path.with_extension("input").file_name().unwrap());
        let program = programs::read(&path)?.program.unwrap();
        let ending = Subject::new(program).run(Build::PARANOID, &std::fs::read(input).unwrap())?;
        ending.status.success().then_some(()).ok_or(format!(
            "{}: {}",
            path.display(),
            ending.stderr
        ))
    });
}
