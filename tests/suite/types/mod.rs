//! The papers' type systems and the checker, as library calls. Each worked example of a paper is a
//! test that asserts the paper's result.

mod aiken_dill;
mod check;
mod guzman_hudak;
mod hierarchy;
mod language;
mod palsberg_schwartzbach;
mod thatte;
mod widera;

use untag::ir::core::Program;
use untag::ir::{Diagnostic, Span};
use untag::passes::systems::{self, Options, Report, System};

const OMEGA: &str = "((lambda (x) (x x)) (lambda (x) (x x)))";

fn read(source: &str) -> Program {
    let mut options = untag::frontend::Options::default();
    options.import_defined_libraries = true;
    let read = untag::frontend::read_source("test.scm", source.as_bytes(), &options);
    read.program.unwrap_or_else(|| panic!("{:?}", read.diagnostics))
}

fn options() -> Options {
    let mut options = Options::default();
    options.check.fatal_operations =
        ["raise", "raise-continuable", "error", "exit", "emergency-exit"].map(str::to_owned).into();
    options.check.handler_installers =
        vec!["guard".to_owned(), "with-exception-handler".to_owned()];
    options
}

fn with(change: impl FnOnce(&mut Options)) -> Options {
    let mut options = options();
    change(&mut options);
    options
}

fn text(source: &str, span: Span) -> &str {
    &source[span.start as usize..span.end as usize]
}

fn infer(system: System, source: &str) -> Report {
    systems::infer(&read(source), system, &options()).unwrap()
}

fn accepts(system: System, options: &Options, source: &str) -> bool {
    systems::infer(&read(source), system, options).unwrap().rejections.is_empty()
}

#[track_caller]
fn accepted(system: System, options: &Options, source: &str) -> Report {
    let report = systems::infer(&read(source), system, options).unwrap();
    assert_eq!(report.rejections, [], "{source}");
    report
}

/// The type of the last definition or expression.
#[track_caller]
fn type_of(system: System, source: &str) -> String {
    accepted(system, &options(), source).entries.pop().unwrap().ty
}

/// The last definition or expression with its coercions or checks, on one line.
#[track_caller]
fn completion(system: System, source: &str) -> String {
    let completion = accepted(system, &options(), source).entries.pop().unwrap().completion;
    completion.unwrap_or_default().split_whitespace().collect::<Vec<_>>().join(" ")
}

/// The one rejection, and the text that it points at.
#[track_caller]
fn rejection(system: System, source: &str) -> (Diagnostic, &str) {
    let mut rejections = infer(system, source).rejections;
    assert_eq!(rejections.len(), 1, "{source}: {rejections:?}");
    let span = rejections[0].labels[0].0;
    (rejections.remove(0), text(source, span))
}

/// The texts of the members of each class.
fn classes(system: System, source: &str) -> Vec<Vec<String>> {
    let classes = infer(system, source).classes.into_iter();
    classes.map(|class| class.members.into_iter().map(|member| member.1).collect()).collect()
}
