//! Builds programs that are written in the IR's text form, and runs them.

mod arithmetic;
mod audit;
mod building;
mod claims;
mod cutting;
mod failures;
mod memory;
mod predicates;
mod regions;

use std::path::Path;
use std::process::Command;
use untag_backend::{COUNTS_VARIABLE, Counts, Options, compile, link};
use untag_ir::ssa::{Program, text};

#[derive(Debug)]
struct Ending {
    /// `None` after a signal.
    status: Option<i32>,
    stderr: String,
}

fn parse(source: &str) -> Program {
    text::parse("test.ssa", &format!("untag-ssa 1\n{source}")).unwrap()
}

fn paranoid() -> Options {
    let mut options = Options::default();
    options.paranoid = true;
    options
}

/// Runs a compiled program, under the emulator that `UNTAG_RUNNER` names, if any.
fn launch(executable: &Path) -> Command {
    let Some(runner) = std::env::var_os("UNTAG_RUNNER") else { return Command::new(executable) };
    let mut command = Command::new(runner);
    command.arg(executable);
    command
}

fn run_with(source: &str, options: Options, environment: &[(&str, &str)]) -> Ending {
    let folder = tempfile::tempdir().unwrap();
    let executable = folder.path().join("program");
    link(&compile(&parse(source), &options).unwrap(), &executable).unwrap();
    let output = launch(&executable).envs(environment.iter().copied()).output().unwrap();
    Ending { status: output.status.code(), stderr: String::from_utf8(output.stderr).unwrap() }
}

/// What a counting build reports when it ends with `status`.
fn counts_of(source: &str, status: i32) -> Counts {
    let mut options = Options::default();
    options.counting = true;
    let file = tempfile::NamedTempFile::new().unwrap();
    let ending = run_with(source, options, &[(COUNTS_VARIABLE, file.path().to_str().unwrap())]);
    assert_eq!(ending.status, Some(status), "{}", ending.stderr);
    Counts::parse(&std::fs::read(file).unwrap()).unwrap()
}

/// Runs a program that tests itself, both ordinary and paranoid.
fn assert_passes(source: &str) {
    for options in [Options::default(), paranoid()] {
        let ending = run_with(source, options, &[]);
        assert_eq!(ending.status, Some(0), "{options:?}: {}", ending.stderr);
    }
}

/// A program made of functions, and of calls of them whose results it compares with `eqv?`.
#[derive(Default)]
struct Cases {
    declarations: String,
    calls: String,
    functions: usize,
}

impl Cases {
    /// `body` defines `result`. Returns the function's name.
    fn function(&mut self, params: &str, body: &str) -> String {
        self.functions += 1;
        let name = format!("case{}", self.functions);
        self.declarations +=
            &format!("function {name}({params}) -> dyn {{\n{body}\nreturn result\n}}\n");
        name
    }

    fn expect(&mut self, function: &str, args: &str, expected: &str) {
        let result = format!("r{}", self.calls.len());
        let label = format!("{function} {args}");
        self.calls += &format!("{result} = call {function} {args}\n");
        self.calls += &format!("call expect {result} {expected} {label:?}\n");
    }

    fn assert_pass(self) {
        let Cases { declarations, calls, .. } = self;
        assert_passes(&format!(
            "{declarations}
            function expect(actual, expected, label) {{
              same = eqv? actual expected
              branch same, right, wrong
            right:
              return
            wrong:
              both = new pair label actual
              tagged = pair! both
              fail \"wrong result:\" tagged
            }}
            function main() -> dyn {{
              {calls}
              return 0
            }}"
        ));
    }
}
