//! The public API, as another front end uses it.

use untag::ir::core::{self, Builder, ExprId, RecordOp};
use untag::ir::ssa::{self, Callee, FuncId, Op, Terminator, Value};
use untag::ir::{Constant, Diagnostic, Id, Kinds, Prim};
use untag::passes::edit::{
    Substitution, for_each_function, inline_call, rewrite_insts, with_function,
};
use untag::passes::graph::{CallGraph, CallSite, Definitions};
use untag::passes::query::{Analysis, Lifetime, Placement};
use untag::passes::systems::{self, System};
use untag::passes::{self, CustomPass, Error, Level, Options, PASSES, Pass, check};

fn empty() -> core::Program {
    Builder::new("a", "").finish().unwrap()
}

fn lowered(program: &core::Program) -> ssa::Program {
    passes::lower(program, &Options::new(Level::O0)).unwrap()
}

#[test]
fn malformed_core_is_an_error() {
    let mut core = empty();
    core.items.push(core::Binding { var: None, init: ExprId::from_index(7) });
    let errors = [
        passes::lower(&core, &Options::default()).err(),
        check::check(&core, &Default::default()).err(),
        systems::infer(&core, System::Hm, &Default::default()).err(),
    ];
    for error in errors {
        assert_eq!(error.unwrap().to_string(), "malformed Core: e7 does not exist");
    }
}

#[test]
fn malformed_ssa_is_an_error() {
    let mut program = lowered(&empty());
    program.main = FuncId::from_index(99);
    let mut errors = vec![
        Analysis::new(&program).err(),
        passes::instrument(&mut program).err(),
        passes::optimize(&mut program, &Options::default(), &mut |_, _| {}).err(),
    ];
    errors.extend(PASSES.iter().map(|pass| pass.run(&mut program).err()));
    assert!(errors.iter().all(|error| matches!(error, Some(Error::MalformedSsa(_)))), "{errors:?}");
    assert!(untag::backend::compile(&program, &Default::default()).is_err());
}

#[test]
fn what_does_not_exist_is_an_error() {
    let mut program = lowered(&empty());
    let analysis = Analysis::new(&program).unwrap();
    assert!(analysis.kinds(program.main, Value::from_index(99)).is_err());
    assert!(analysis.results(FuncId::from_index(99)).is_err());
    let mut options = Options::default();
    options.custom.push(CustomPass::new("mine", "inlien", |_| {}));
    let error = passes::optimize(&mut program, &options, &mut |_, _| {}).unwrap_err();
    assert_eq!(error.to_string(), "there is no pass `inlien`");

    let b = Builder::new("a", "λ");
    b.run(b.at(0..1, b.integer(0)));
    assert_eq!(b.finish().unwrap_err().message, "0..1 is not a part of the source");
}

#[test]
fn a_custom_pass_runs_once_wherever_it_is_put() {
    for level in [Level::O0, Level::O2] {
        let (mut options, mut runs) = (Options::new(level), 0);
        options.custom.extend(PASSES.iter().map(|pass| CustomPass::new("mine", pass.name, |_| {})));
        options.custom.push(CustomPass::new("mine", "closures", |_| {}));
        let mut count = |name: &str, _: &ssa::Program| runs += usize::from(name == "mine");
        passes::optimize(&mut lowered(&empty()), &options, &mut count).unwrap();
        assert_eq!(runs, PASSES.len() + 1);
    }
}

#[test]
fn checks_that_can_fail_are_told_from_those_that_cannot() {
    type Case = (fn(&Builder) -> ExprId, bool);
    let cases: [Case; 7] = [
        (|b| b.prim(Prim::Add, [b.integer(i64::MIN), b.constant(Constant::flonum(1.0))]), false),
        (|b| b.prim(Prim::Add, [b.integer(1), b.symbol("two")]), true),
        (|b| b.call(b.lambda("f", [], b.integer(1)), []), false),
        (|b| b.call(b.lambda("f", [], b.integer(1)), [b.integer(2)]), true),
        (|b| b.prim(Prim::VectorRef, [b.prim(Prim::Vector, []), b.integer(0)]), true),
        (|b| b.record(b.record_type("box", &["item"]), RecordOp::Get(0), [b.integer(1)]), true),
        (|b| b.fail("no", None), true),
    ];
    for (index, (build, can_fail)) in cases.into_iter().enumerate() {
        let b = Builder::new("a", "x");
        b.run(b.at(0..1, build(&b)));
        let (span, program) = (b.span(0..1), lowered(&b.finish().unwrap()));
        assert_eq!(Analysis::new(&program).unwrap().can_fail(span), can_fail, "case {index}");
    }
}

#[test]
fn objects_have_lifetimes() {
    let b = Builder::new("a", "abcd");
    let [f, global, argument, local] = ["f", "g", "a", "l"].map(|name| b.variable(name));
    let pair = |at: u32| b.at(at..at + 1, b.prim(Prim::Cons, [b.integer(1), b.integer(2)]));
    let stores = b.then(b.prim(Prim::SetCar, [b.get(argument), pair(1)]), b.set(global, pair(2)));
    b.define(global, b.integer(0));
    b.define(f, b.lambda("f", [argument], b.bind(local, pair(0), b.then(stores, pair(3)))));
    b.run(b.call(b.get(f), [b.prim(Prim::Cons, [b.integer(1), b.get(global)])]));
    let program = lowered(&b.finish().unwrap());
    let allocations = Analysis::new(&program).unwrap().allocations();
    let lifetime = |end| {
        allocations.iter().find(|new| program.sites[new.site].span.end == end).unwrap().lifetime
    };
    let expected = [Lifetime::Call, Lifetime::Argument, Lifetime::Unbounded, Lifetime::Result];
    assert_eq!([1, 2, 3, 4].map(lifetime), expected);
}

#[test]
fn answers_hold_once_an_object_is_in_the_frame() {
    let b = Builder::new("a", "");
    let (first, pair) = (b.variable("first"), b.variable("pair"));
    b.define(first, b.lambda("first", [pair], b.prim(Prim::Car, [b.get(pair)])));
    let lent = b.call(b.get(first), [b.prim(Prim::Cons, [b.symbol("a"), b.integer(2)])]);
    b.run(b.prim(Prim::Print, [b.integer(1), lent, b.integer(0)]));
    let mut program = passes::lower(&b.finish().unwrap(), &Options::new(Level::O1)).unwrap();
    Pass::named("frames").unwrap().run(&mut program).unwrap();
    let analysis = Analysis::new(&program).unwrap();
    assert_eq!(analysis.allocations()[0].placement, Placement::Frame);
    let (id, _) = program.live_functions().find(|f| &program.names[f.1.name] == "first").unwrap();
    assert_eq!(analysis.results(id), Ok(vec![Kinds::SYMBOL]));
}

fn scheme(source: &str, level: Level) -> ssa::Program {
    let read = untag::frontend::read_source("a.scm", source.as_bytes(), &Default::default());
    passes::lower(&read.program.unwrap(), &Options::new(level)).unwrap()
}

fn named(program: &ssa::Program, name: &str) -> FuncId {
    program.live_functions().find(|it| &program.names[it.1.name] == name).unwrap().0
}

#[test]
fn a_custom_pass_may_refuse_and_may_run_last() {
    let mut options = Options::default();
    options.custom.push(CustomPass::new("last", CustomPass::END, |_| {}));
    let mut stages = Vec::new();
    passes::optimize(&mut lowered(&empty()), &options, &mut |name, _| stages.push(name.to_owned()))
        .unwrap();
    assert_eq!(stages.iter().position(|name| name == "last"), Some(stages.len() - 1));

    options
        .custom
        .push(CustomPass::fallible("picky", "inline", |_| Err(Diagnostic::error("too plain"))));
    let error = passes::optimize(&mut lowered(&empty()), &options, &mut |_, _| {}).unwrap_err();
    assert_eq!(error.to_string(), "`picky` failed: too plain");
}

#[test]
fn a_custom_pass_has_the_tools_of_the_others() {
    let mut program =
        scheme("(define (same x) (+ x 0)) (define (f y) (same (same y))) (f (f 1))", Level::O1);
    let (same, f) = (named(&program, "same"), named(&program, "f"));
    let graph = CallGraph::new(&program);
    assert!(
        graph.call_count(same) == 2
            && graph.knows_all_callers(same)
            && !graph.is_recursive(&program, f)
    );
    with_function(&mut program, f, |program, function| {
        for call in CallSite::all(function) {
            inline_call(function, call, &program.functions[call.callee], &mut program.sites);
        }
    });
    for_each_function(&mut program, |program, _, function| {
        let (definitions, mut substitution) = (Definitions::new(function), Substitution::default());
        let zero = program.constants.add(Constant::Fixnum(0));
        rewrite_insts(function, &mut program.constants, |builder, inst| match inst.op {
            Op::Generic(Prim::Add) if definitions.constant(inst.args[1]) == Some(zero) => {
                builder.effect(Op::Check(ssa::Test::Kinds(Kinds::NUMBER)), &inst.args[..1]);
                substitution.replace(inst.results[0], inst.args[0]);
            }
            _ => builder.push(inst),
        });
        substitution.apply(function);
    });
    ssa::verify(&program).unwrap();
    let ops: Vec<Op> = program.functions[f]
        .insts()
        .map(|inst| inst.op)
        .filter(|op| !matches!(op, Op::Const(_)))
        .collect();
    assert_eq!(ops, [Op::Check(ssa::Test::Kinds(Kinds::NUMBER)); 2]);
}

#[test]
fn an_unknown_span_does_not_read_as_safe() {
    let b = Builder::new("a", "car(cons(1, 2))");
    b.run(b.at(0..15, b.prim(Prim::Car, [b.prim(Prim::Cons, [b.integer(1), b.integer(2)])])));
    let (exact, off) = (b.span(0..15), b.span(0..14));
    let mut program = lowered(&b.finish().unwrap());
    for checks in [1, 0] {
        let analysis = Analysis::new(&program).unwrap();
        assert!(analysis.knows(exact) && !analysis.can_fail(exact));
        assert!(!analysis.knows(off) && analysis.can_fail(off));
        assert_eq!(analysis.checks().len(), checks);
        passes::optimize(&mut program, &Options::default(), &mut |_, _| {}).unwrap();
    }
}

#[test]
fn callees_and_aliases_are_found() {
    let source = "(define (one x) 1) (define (two x) 2) (define (other x) 3)
                  (define (use f a b c) (f a))
                  (define p (cons 1 2))
                  (use one p p (cons other 4)) (use two p p 5)";
    let program = scheme(source, Level::O1);
    let (analysis, user) = (Analysis::new(&program).unwrap(), named(&program, "use"));
    let function = &program.functions[user];
    let mut blocks = function.blocks.iter();
    let (block, data) =
        blocks.find(|it| matches!(it.1.end, Terminator::TailCall(Callee::Closure, _))).unwrap();
    let mut expected = [named(&program, "one"), named(&program, "two")];
    expected.sort();
    assert_eq!(analysis.callees(user, block, data.insts.len()), Ok(expected.into()));
    assert!(
        analysis.callees(user, block, 0).is_err() && analysis.callees(user, block, 99).is_err()
    );

    let &[.., f, a, b, c] = function.params() else { panic!("`use` has four parameters") };
    let may_alias = |other| analysis.may_alias((user, a), (user, other)).unwrap();
    assert_eq!([b, c, f].map(may_alias), [true, false, false]);
}
