//! Runs each `cases/NAME.ssa` through the passes on its second line, and compares the result with
//! `cases/NAME.after`. `UNTAG_BLESS=1` writes those files instead.

use std::fs;
use std::path::Path;
use untag_ir::ssa::{self, text};
use untag_passes::{PASSES, Pass};

fn passes_of(source: &str) -> Vec<&str> {
    source.lines().find_map(|line| line.strip_prefix("; passes: ")).unwrap().split(',').collect()
}

fn cases() -> Vec<(std::path::PathBuf, String)> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases");
    let paths = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    let paths = paths.filter(|path| path.extension().is_some_and(|extension| extension == "ssa"));
    paths.map(|path| (path.clone(), fs::read_to_string(path).unwrap())).collect()
}

#[test]
fn each_case_gives_its_result() {
    for (path, source) in cases() {
        let name = path.display().to_string();
        let mut program = text::parse(&name, &source).unwrap_or_else(|e| panic!("{name}: {e:?}"));
        for pass in passes_of(&source) {
            Pass::named(pass).unwrap().run(&mut program).unwrap();
            ssa::verify(&program).unwrap_or_else(|error| panic!("{name}, after {pass}: {error}"));
        }
        let (found, expected) = (text::print_brief(&program), path.with_extension("after"));
        if std::env::var_os("UNTAG_BLESS").is_some() {
            fs::write(&expected, &found).unwrap();
        }
        assert_eq!(found, fs::read_to_string(expected).unwrap(), "{name}");
    }
}

#[test]
fn every_pass_has_a_case() {
    let cases = cases();
    for pass in PASSES {
        assert!(cases.iter().any(|case| passes_of(&case.1).contains(&pass.name)), "{}", pass.name);
    }
}

#[test]
fn any_pass_may_follow_any_other() {
    for (path, source) in cases() {
        for (first, second) in PASSES.iter().flat_map(|a| PASSES.iter().map(move |b| (a, b))) {
            let mut program = text::parse("case", &source).unwrap();
            for pass in [first, second] {
                pass.run(&mut program).unwrap();
                let context = format!("{}: {} then {}", path.display(), first.name, second.name);
                ssa::verify(&program).unwrap_or_else(|error| panic!("{context}: {error}"));
            }
        }
    }
}
