//! Adds a pass to the pipeline: `(* x 2)` becomes `(+ x x)` where flow analysis shows that `x` is a
//! number. Elsewhere the product stays, so that its error stays the same.
//!
//! `cargo run --example custom_pass` prints how many products there are before and after it.

use std::error::Error;
use untag::ir::ssa::{Op, Program};
use untag::ir::{Constant, HashSet, Kinds, Prim};
use untag::passes::CustomPass;
use untag::passes::query::Analysis;

const SOURCE: &str = "\
(define (double n) (* n 2))
(define (double-anything x) (* x 2))
(display (list (double (string-length (symbol->string (read)))) (double-anything (read))))";

fn doubling_to_addition(program: &mut Program) {
    let two = Op::Const(program.constants.add(Constant::Fixnum(2)));
    let analysis = Analysis::new(program).expect("a pass is given a well-formed program");
    // An analysis borrows the program, so a pass asks first and changes afterwards.
    let mut doublings = HashSet::default();
    for (id, function) in program.live_functions() {
        let twos: HashSet<_> =
            function.insts().filter(|inst| inst.op == two).map(|inst| inst.results[0]).collect();
        for inst in function.insts().filter(|inst| inst.op == Op::Generic(Prim::Mul)) {
            let is_number = |kinds: Kinds| kinds.is_within(Kinds::NUMBER);
            if twos.contains(&inst.args[1]) && analysis.kinds(id, inst.args[0]).is_ok_and(is_number)
            {
                doublings.insert((id, inst.results[0]));
            }
        }
    }
    for (id, function) in program.functions.iter_mut() {
        for inst in function.blocks.values_mut().flat_map(|block| &mut block.insts) {
            if inst.results.first().is_some_and(|&result| doublings.contains(&(id, result))) {
                (inst.op, inst.args[1]) = (Op::Generic(Prim::Add), inst.args[0]);
            }
        }
    }
}

fn options() -> untag::Options {
    let mut options = untag::Options::default();
    options.passes.custom.push(CustomPass::new("doubling", "inline", doubling_to_addition));
    options
}

fn read() -> untag::ir::core::Program {
    let read = untag::frontend::read_source("double.scm", SOURCE.as_bytes(), &Default::default());
    read.program.expect("the source is valid")
}

/// The products in the user's code just before the pass, and just after it.
fn count_products() -> Result<(usize, usize), untag::Error> {
    let (mut latest, mut change) = (0, (0, 0));
    untag::optimize(&read(), &options(), &mut |stage| {
        let Program { sources, sites, .. } = stage.program;
        let insts = stage.program.live_functions().flat_map(|(_, function)| function.insts());
        let products = insts.filter(|inst| inst.op == Op::Generic(Prim::Mul));
        let now = products.filter(|inst| !sources[sites[inst.site].span.file].is_library).count();
        if stage.name == "doubling" {
            change = (latest, now);
        }
        latest = now;
    })?;
    Ok(change)
}

fn main() -> Result<(), Box<dyn Error>> {
    let (before, after) = count_products()?;
    println!("products before the pass: {before}, after it: {after}");
    Ok(())
}

#[test]
fn only_the_product_of_a_known_number_goes() {
    assert_eq!(count_products().unwrap(), (2, 1));
}

#[test]
fn the_program_means_the_same() {
    let folder = tempfile::tempdir().unwrap();
    let (executable, input) = (folder.path().join("double"), folder.path().join("input"));
    untag::build(&read(), &options(), &executable).unwrap();
    std::fs::write(&input, "seven 1.25").unwrap();
    let mut command = std::process::Command::new(executable);
    let output = command.stdin(std::fs::File::open(input).unwrap()).output().unwrap();
    assert_eq!(output.stdout, b"(10 2.5)");
}
