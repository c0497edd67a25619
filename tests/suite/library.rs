//! The public API, as another front end uses it.

use untag::ir::core::{self, Builder, ExprId, RecordOp};
use untag::ir::ssa::{self, FuncId, Value};
use untag::ir::{Constant, Id, Kinds, Prim};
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
        let mut count = |name: &str, _: &ssa::Program| runs += usize::from(name == "mine");
        passes::optimize(&mut lowered(&empty()), &options, &mut count).unwrap();
        assert_eq!(runs, PASSES.len());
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
