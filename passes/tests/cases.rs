//! Runs each `cases/NAME.ssa` through the passes on its second line, and compares the result with
//! `cases/NAME.after`. `UNTAG_BLESS=1` writes those files instead.

use std::fs;
use std::path::Path;
use untag_ir::ssa::{self, Op, text};
use untag_passes::{CustomPass, Level, Options, PASSES, Pass, optimize};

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

/// A custom pass can leave an operation for which unification has no rule.
#[test]
fn repr_leaves_alone_what_reaches_an_operation_that_it_does_not_know() {
    let source = "untag-ssa 1
        shape box = record
        layout inner = box(dyn, dyn)
        layout outer = box(dyn, dyn)
        function main() -> dyn {
          a = new inner 1.5, 2
          tagged = record! a
          b = new outer tagged, 3
          c = get outer 0 b
          d = record? c
          x = get inner 0 d
          return x
        }";
    let fields_after = |change: fn(&mut ssa::Program)| {
        let mut program = text::parse("case", source).unwrap();
        let mut options = Options::new(Level::O2);
        let others = PASSES.iter().filter(|pass| pass.name != "repr");
        options.disabled.extend(others.map(|pass| pass.name.to_owned()));
        options.custom.push(CustomPass::new("custom", "repr", change));
        optimize(&mut program, &options, &mut |_, program| ssa::verify(program).unwrap()).unwrap();
        let made = program.functions[program.main].insts().filter(|inst| inst.op.makes_object());
        made.map(|inst| inst.args.len()).collect::<Vec<usize>>()
    };
    assert_eq!(fields_after(|_| {}), [1, 1]);
    let into_frame = |program: &mut ssa::Program| {
        let insts = &mut program.functions[program.main].blocks[ssa::Function::entry()].insts;
        let outer = insts.iter_mut().rfind(|inst| inst.op.makes_object()).unwrap();
        let Op::New(layout) = outer.op else { unreachable!() };
        outer.op = Op::NewInFrame(layout);
    };
    assert_eq!(fields_after(into_frame), [2, 2]);
}
