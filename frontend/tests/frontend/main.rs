//! Tests of the front end alone. What programs print when run is tested under `tests/programs`.

mod decoding;
mod diagnostics;
mod expansion;
mod fuzz;
mod libraries;
mod limits;
mod reading;
mod standard;

use untag_frontend::{Options, Output, read_source};
use untag_ir::core::{Program, text, verify};
use untag_ir::{Diagnostic, Span};

fn read(source: impl AsRef<[u8]>) -> Output {
    read_source("test.scm", source.as_ref(), &Options::default())
}

/// The program of an output that must have one.
fn accepted(output: Output) -> Program {
    let messages = messages(&output);
    let program = output.program.unwrap_or_else(|| panic!("rejected: {messages:#?}"));
    verify(&program).unwrap();
    program
}

/// The user's items as Core text on one line, without the names of operations.
fn user_core(mut program: Program) -> String {
    let is_library = |program: &Program, init| program.is_library(program.exprs[init].span);
    let standard = program.items.iter().take_while(|item| is_library(&program, item.init)).count();
    program.items.drain(..standard);
    program.failure_handler = None;
    program.exprs.values_mut().for_each(|expr| expr.operation = None);
    let text = text::print_brief(&program);
    text.lines().skip(1).map(str::trim).collect::<Vec<_>>().join(" ")
}

fn core(source: impl AsRef<[u8]>) -> String {
    user_core(accepted(read(source)))
}

fn spanned(sources: &untag_ir::Sources, span: Span) -> &str {
    &sources[span.file].text()[span.start as usize..span.end as usize]
}

/// Each diagnostic as its severity, its message, and the text under each of its labels.
fn messages(output: &Output) -> Vec<String> {
    let describe = |Diagnostic { severity, message, labels, .. }: &Diagnostic| {
        let places =
            labels.iter().map(|(span, _)| format!(" @ {}", spanned(&output.sources, *span)));
        format!("{severity:?}: {message}{}", places.collect::<String>())
    };
    output.diagnostics.iter().map(describe).collect()
}

/// Checks rows of a source and its one error.
fn assert_errors(rows: &[(&str, &str)]) {
    for (source, expected) in rows {
        let output = read(source);
        assert_eq!(messages(&output), [format!("Error: {expected}")], "{source}");
        assert!(output.program.is_none(), "{source}");
    }
}

/// Checks rows of two sources that must give the same Core.
fn assert_same(rows: &[(&str, &str)]) {
    for (source, plain) in rows {
        assert_eq!(core(source), core(plain), "{source}");
    }
}
