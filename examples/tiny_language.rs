//! Compiles a small stack language to a native executable, with no Scheme involved.
//!
//! A line is `name parameters = words`, or words whose value is printed. A word is a number, a
//! parameter, an operator, or the name of a procedure; `test then else ?` chooses.
//!
//! `cargo run --example tiny_language -- OUT` writes the executable `OUT`.

use std::collections::HashMap;
use std::error::Error;
use std::path::Path;
use untag::ir::core::{Builder, ExprId, Program, VarId};
use untag::ir::{Constant, Prim};

const SOURCE: &str = "\
fib n = n 2 < n n 1 - fib n 2 - fib + ?
power x n = n 1 < 1 x n 1 - power x * ?
25 fib
2 100 power
1.5 2 power
";

/// Each name's variable, and for a procedure how many arguments it takes.
type Scope<'a> = HashMap<&'a str, (VarId, Option<usize>)>;

fn translate(source: &str) -> Result<Program, Box<dyn Error>> {
    let (b, mut globals) = (Builder::new("example.stack", source), Scope::new());
    for line in source.lines() {
        let Some((head, body)) = line.split_once('=') else {
            let (output, value) = (b.integer(1), expression(&b, source, line, &globals)?);
            b.run(b.prim(Prim::Print, [output, value, b.integer(0)]));
            b.run(b.prim(Prim::WriteChar, [b.integer(1), b.constant(Constant::Char('\n'))]));
            continue;
        };
        let names: Vec<&str> = head.split_whitespace().collect();
        let (name, names) = names.split_first().ok_or("a definition needs a name")?;
        let procedure = b.variable(name);
        let params: Vec<VarId> = names.iter().map(|name| b.variable(name)).collect();
        globals.insert(name, (procedure, Some(params.len())));
        let mut scope = globals.clone();
        scope.extend(names.iter().zip(&params).map(|(&name, &param)| (name, (param, None))));
        b.define(procedure, b.lambda(name, params, expression(&b, source, body, &scope)?));
    }
    Ok(b.finish().map_err(|fault| fault.message)?)
}

/// `words` is a slice of `source`.
fn expression(b: &Builder, source: &str, words: &str, scope: &Scope) -> Result<ExprId, String> {
    let mut stack = Vec::new();
    for word in words.split_whitespace() {
        let mut pop = |count: usize| match stack.len().checked_sub(count) {
            Some(rest) => Ok(stack.split_off(rest)),
            None => Err(format!("`{word}` needs {count} values")),
        };
        let expr = match (word, scope.get(word)) {
            ("+", _) => b.prim(Prim::Add, pop(2)?),
            ("-", _) => b.prim(Prim::Sub, pop(2)?),
            ("*", _) => b.prim(Prim::Mul, pop(2)?),
            ("<", _) => b.prim(Prim::Less, pop(2)?),
            ("?", _) => pop(3).map(|parts| b.branch(parts[0], parts[1], parts[2]))?,
            (_, Some(&(param, None))) => b.get(param),
            (_, Some(&(procedure, Some(count)))) => b.call(b.get(procedure), pop(count)?),
            (_, None) => match (word.parse(), word.parse()) {
                (Ok(integer), _) => b.integer(integer),
                (_, Ok(float)) => b.constant(Constant::flonum(float)),
                _ => return Err(format!("`{word}` is not defined")),
            },
        };
        let start = (word.as_ptr().addr() - source.as_ptr().addr()) as u32;
        stack.push(b.at(start..start + word.len() as u32, expr));
    }
    if let [value] = stack[..] { Ok(value) } else { Err(format!("`{words}` is not one value")) }
}

fn build(source: &str, out: &Path) -> Result<(), Box<dyn Error>> {
    Ok(untag::build(&translate(source)?, &untag::Options::default(), out)?)
}

fn main() -> Result<(), Box<dyn Error>> {
    build(SOURCE, std::env::args_os().nth(1).ok_or("name the executable to write")?.as_ref())
}

#[cfg(test)]
fn run(source: &str) -> std::process::Output {
    let folder = tempfile::tempdir().unwrap();
    build(source, &folder.path().join("program")).unwrap();
    std::process::Command::new(folder.path().join("program")).output().unwrap()
}

#[test]
fn the_program_prints_its_values() {
    assert_eq!(run(SOURCE).stdout, b"75025\n1267650600228229401496703205376\n2.25\n");
}

#[test]
fn a_failed_check_cites_the_source() {
    let output = run("1\n1 2 < 3 +");
    let message = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(70));
    assert!(message.contains("example.stack:2:9"), "{message}");
}
