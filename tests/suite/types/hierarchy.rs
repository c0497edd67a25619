//! On random closed terms of Palsberg and Schwartzbach's calculus: simple ⊂ partial ⊂ safety, each
//! strictly; a safe term never goes wrong; and a simply typed term has no error.

use super::*;
use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;
use std::rc::Rc;
use untag::ir::core::{Binding, Clause, ExprId, ExprKind, Lambda, Var, VarId};
use untag::ir::{Constant, Prim, SourceFile};

#[derive(Clone, Debug)]
enum Term {
    /// Counts enclosing lambdas, round and round; with none it is zero.
    Var(usize),
    Lambda(Rc<Term>),
    Apply(Rc<Term>, Rc<Term>),
    Zero,
    Succ(Rc<Term>),
}

fn terms() -> impl Strategy<Value = Term> {
    let lambda = |body| Term::Lambda(Rc::new(body));
    let apply = |(f, x)| Term::Apply(Rc::new(f), Rc::new(x));
    let leaf = prop_oneof![6 => (0..3usize).prop_map(Term::Var), 1 => Just(Term::Zero)];
    let any = leaf.prop_recursive(5, 24, 2, move |inner| {
        prop_oneof![
            3 => inner.clone().prop_map(lambda),
            5 => (inner.clone(), inner.clone()).prop_map(apply),
            1 => inner.prop_map(|n| Term::Succ(Rc::new(n))),
        ]
    });
    let procedure = any.prop_map(lambda);
    prop_oneof![1 => procedure.clone(), 3 => (procedure.clone(), procedure).prop_map(apply)]
}

fn build(term: &Term, program: &mut Program, scope: &mut Vec<VarId>, span: Span) -> ExprId {
    let kind = match term {
        Term::Var(index) if !scope.is_empty() => {
            ExprKind::Var(scope[scope.len() - 1 - index % scope.len()])
        }
        Term::Var(_) | Term::Zero => ExprKind::Const(program.constants.add(Constant::Fixnum(0))),
        Term::Lambda(body) => {
            scope.push(program.vars.alloc(Var { name: program.names.intern("x"), span }));
            let body = build(body, program, scope, span);
            let clause = Clause { params: Vec::from_iter(scope.pop()), rest: None, body };
            ExprKind::Lambda(Lambda { name: None, clauses: vec![clause] })
        }
        Term::Apply(f, x) => {
            ExprKind::Call(build(f, program, scope, span), vec![build(x, program, scope, span)])
        }
        Term::Succ(n) => {
            let one = ExprKind::Const(program.constants.add(Constant::Fixnum(1)));
            ExprKind::Prim(
                Prim::Add,
                vec![build(n, program, scope, span), program.add_expr(one, span)],
            )
        }
    };
    program.add_expr(kind, span)
}

fn program_of(term: &Term) -> Program {
    let mut program = Program::default();
    let span =
        Span { file: program.sources.alloc(SourceFile::new("term", "", false)), start: 0, end: 0 };
    let init = build(term, &mut program, &mut Vec::new(), span);
    program.items.push(Binding { var: None, init });
    program
}

#[derive(Clone)]
enum Value {
    Number,
    Closure(Rc<Term>, Vec<Value>),
}

#[derive(PartialEq)]
enum Stop {
    Wrong,
    OutOfFuel,
}

fn evaluate(term: &Term, scope: &[Value], fuel: &mut u32) -> Result<Value, Stop> {
    *fuel = fuel.checked_sub(1).ok_or(Stop::OutOfFuel)?;
    match term {
        Term::Var(index) if !scope.is_empty() => {
            Ok(scope[scope.len() - 1 - index % scope.len()].clone())
        }
        Term::Var(_) | Term::Zero => Ok(Value::Number),
        Term::Lambda(body) => Ok(Value::Closure(body.clone(), scope.to_vec())),
        Term::Apply(f, x) => match (evaluate(f, scope, fuel)?, evaluate(x, scope, fuel)?) {
            (Value::Closure(body, scope), x) => evaluate(&body, &[scope, vec![x]].concat(), fuel),
            (Value::Number, _) => Err(Stop::Wrong),
        },
        Term::Succ(n) => match evaluate(n, scope, fuel)? {
            Value::Number => Ok(Value::Number),
            Value::Closure(..) => Err(Stop::Wrong),
        },
    }
}

#[test]
fn each_system_accepts_strictly_more_and_safe_terms_never_go_wrong() {
    let (mut runner, terms) = (TestRunner::deterministic(), terms());
    let options = with(|options| options.dynamic_checks = false);
    let (mut by_first_acceptor, mut wrong) = ([0; 4], 0);
    for _ in 0..crate::support::setting("UNTAG_TERMS").unwrap_or(1500) {
        let term = terms.new_tree(&mut runner).unwrap().current();
        let program = program_of(&term);
        let accepts =
            |system| systems::infer(&program, system, &options).unwrap().rejections.is_empty();
        let verdicts = [System::Simple, System::Partial, System::Safety].map(accepts);
        assert!(verdicts.is_sorted(), "{verdicts:?} for {term:?}");
        by_first_acceptor[verdicts.iter().filter(|accepts| !**accepts).count()] += 1;
        let goes_wrong = evaluate(&term, &[], &mut 300).err() == Some(Stop::Wrong);
        assert!(!(goes_wrong && verdicts[2]), "{term:?} is safe and goes wrong");
        assert!(
            !verdicts[0] || accepts(System::Complete),
            "{term:?} has a simple type and an error"
        );
        wrong += usize::from(goes_wrong);
    }
    assert!(by_first_acceptor.iter().all(|count| *count >= 10), "{by_first_acceptor:?}");
    assert!(wrong >= 10);
}
