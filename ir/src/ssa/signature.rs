//! The representations that each operation takes and gives: the comments of `inst.rs` as code.
//!
//! The verifier compares instructions with it, and the text form leaves out what it implies. Any id
//! may be malformed.

use super::{Callee, FuncId, LayoutId, Op, Program, Test};
use crate::foreign::{CType, Foreign};
use crate::prim::{Domain, Form};
use crate::{Kinds, Prim, Rep};
use smallvec::SmallVec;

pub(super) type Reps = SmallVec<[Rep; 8]>;

#[derive(Default)]
pub(super) struct Signature {
    pub args: Reps,
    pub results: Reps,
}

fn takes(args: &[Rep], results: &[Rep]) -> Result<Signature, String> {
    Ok(Signature { args: args.into(), results: results.into() })
}

fn gives(args: impl IntoIterator<Item = Rep>, result: Rep) -> Result<Signature, String> {
    Ok(Signature { args: args.into_iter().collect(), results: [result][..].into() })
}

pub(super) fn missing(id: impl std::fmt::Display) -> String {
    format!("{id} does not exist")
}

/// The signature of `op`. Where it has several, `args` and `result` pick the nearest.
pub(super) fn of_op(
    program: &Program,
    op: Op,
    args: &[Rep],
    result: Option<Rep>,
) -> Result<Signature, String> {
    use Rep::{Bool, Dyn, Int, Vector};
    let global = |id| program.globals.get(id).map(|global| global.rep).ok_or_else(|| missing(id));
    match op {
        Op::Const(id) => {
            let own = Rep::best_for(program.constants.get(id).ok_or_else(|| missing(id))?.kind());
            gives([], if result == Some(Dyn) { Dyn } else { own })
        }
        Op::Tag => gives([untagged(args.first().copied())?], Dyn),
        Op::Untag => gives([Dyn], untagged(result)?),
        Op::Is(test, _) => known_test(program, test).and(takes(&[Dyn], &[Bool])),
        Op::Check(test) => known_test(program, test).and(takes(&[Dyn], &[])),
        Op::CheckRange => takes(&[Int, Int], &[]),
        Op::Prim(prim) => of_prim(prim),
        Op::Generic(prim) if prim.info().form == Form::Generic => of_prim(prim),
        Op::Generic(prim) => Err(format!("`{}` is not generic", prim.info().name)),
        Op::KeepAlive => takes(&[args.first().copied().unwrap_or(Dyn)], &[]),
        Op::RegionStart(_) => takes(&[], &[]),
        Op::RegionFree(_) if args.iter().any(|rep| rep.is_scalar()) => {
            Err("a scalar cannot be a survivor".to_owned())
        }
        Op::RegionFree(_) => takes(args, args),
        Op::Pin => takes(if args.is_empty() { &[] } else { &[Dyn] }, &[]),
        Op::New(id) | Op::NewInFrame(id) => {
            object(program, id).and_then(|(rep, fields)| takes(fields, &[rep]))
        }
        Op::Get(id, index) => field(program, id, index).and_then(|[of, rep]| gives([of], rep)),
        Op::Set(id, index) => takes(&field(program, id, index)?, &[]),
        Op::NewVector(elements) => gives(args.iter().map(|_| elements.rep()), Vector),
        Op::MakeVector(_) if args.len() == 1 => gives([Int], Vector),
        Op::MakeVector(elements) => gives([Int, elements.rep()], Vector),
        Op::VectorGet(elements) => gives([Vector, Int], elements.rep()),
        Op::VectorSet(elements) => takes(&[Vector, Int, elements.rep()], &[]),
        Op::NewNarrow(format) => gives(args.iter().map(|_| format.rep()), Vector),
        Op::MakeNarrow(_) if args.len() == 1 => gives([Int], Vector),
        Op::MakeNarrow(format) => gives([Int, format.rep()], Vector),
        Op::NarrowGet(format) => gives([Vector, Int], format.rep()),
        Op::NarrowSet(format) => takes(&[Vector, Int, format.rep()], &[]),
        Op::NarrowLength => gives([Vector], Int),
        Op::GlobalGet(id) => gives([], global(id)?),
        Op::GlobalSet(id) => takes(&[global(id)?], &[]),
        Op::Call(callee) => of_call(program, callee, args, result),
        Op::Forget(id, index) => match field(program, id, index)? {
            [of, rep] if !rep.is_scalar() && program.narrow_field(id, index).is_none() => {
                takes(&[of], &[])
            }
            _ => Err("only a tagged field or a pointer can be forgotten".to_owned()),
        },
        Op::Reuse(id) => takes(&[object(program, id)?.0], &[]),
        Op::ReuseVector => takes(&[if args == [Rep::String] { Rep::String } else { Vector }], &[]),
        Op::Foreign(id, effect) => match program.foreigns.get(id).ok_or_else(|| missing(id))? {
            foreign if foreign.effect == effect => Ok(of_foreign(foreign, args)),
            foreign => Err(format!("`{}` is declared with another effect", foreign.symbol)),
        },
        Op::Count(_) => takes(if args.is_empty() { &[] } else { &[Int] }, &[]),
    }
}

/// The kinds of the result of `op`, where they are plainly fewer than its representation holds.
pub(super) fn result_kinds(program: &Program, op: Op) -> Option<Kinds> {
    match op {
        Op::Const(id) => program.constants.get(id).map(|constant| constant.kind()),
        Op::Foreign(id, _) => program.foreigns.get(id).map(|it| it.result.domain().kinds()),
        _ => None,
    }
}

pub(super) fn of_call(
    program: &Program,
    callee: Callee,
    args: &[Rep],
    result: Option<Rep>,
) -> Result<Signature, String> {
    let tagged = match callee {
        Callee::Direct(id) => return of_function(program, id),
        Callee::Exact => {
            let rest = args.iter().skip(1).copied();
            return gives(std::iter::once(Rep::Procedure).chain(rest), result.unwrap_or(Rep::Dyn));
        }
        Callee::Closure => args.len().saturating_sub(1),
        Callee::Apply => 1,
        Callee::WithContinuation => 0,
    };
    gives(std::iter::once(Rep::Procedure).chain(std::iter::repeat_n(Rep::Dyn, tagged)), Rep::Dyn)
}

pub(super) fn of_function(program: &Program, id: FuncId) -> Result<Signature, String> {
    let function = program.functions.get(id).ok_or_else(|| missing(id))?;
    if function.is_removed() {
        let name = program.names.get(function.name).unwrap_or_default();
        return Err(format!("function `{name}` ({id}) has no blocks"));
    }
    let rep =
        |&param| function.values.get(param).map(|data| data.rep).ok_or_else(|| missing(param));
    let args = function.params().iter().map(rep).collect::<Result<_, _>>()?;
    Ok(Signature { args, results: function.returns[..].into() })
}

fn of_prim(prim: Prim) -> Result<Signature, String> {
    let info = prim.info();
    if matches!(info.form, Form::Predicate(_) | Form::Dispatch(_) | Form::Special) {
        return Err(format!("`{}` has an instruction of its own in SSA", info.name));
    }
    let args = info.params.iter().map(|domain| domain.rep());
    match info.result {
        Domain::Among(Kinds::UNSPECIFIED | Kinds::NONE) => takes(&args.collect::<Reps>(), &[]),
        result => gives(args, result.rep()),
    }
}

fn of_foreign(foreign: &Foreign, args: &[Rep]) -> Signature {
    let param = |(index, ty): (usize, &CType)| match args.get(index) {
        Some(Rep::Int) if ty.range().is_some() => Rep::Int,
        _ => ty.domain().rep(),
    };
    let result = (foreign.result != CType::Void).then(|| foreign.result.domain().rep());
    Signature {
        args: foreign.params.iter().enumerate().map(param).collect(),
        results: result.into_iter().collect(),
    }
}

fn untagged(rep: Option<Rep>) -> Result<Rep, String> {
    rep.filter(|&rep| rep != Rep::Dyn)
        .ok_or_else(|| "a coercion needs one untagged side".to_owned())
}

fn known_test(program: &Program, test: Test) -> Result<(), String> {
    match test {
        Test::Shape(id) if program.shapes.get(id).is_none() => Err(missing(id)),
        _ => Ok(()),
    }
}

fn object(program: &Program, id: LayoutId) -> Result<(Rep, &[Rep]), String> {
    let layout = program.layouts.get(id).ok_or_else(|| missing(id))?;
    let shape = program.shapes.get(layout.shape).ok_or_else(|| missing(layout.shape))?;
    Ok((shape.rep(), &layout.fields))
}

/// The representations of the object and of its field.
fn field(program: &Program, id: LayoutId, index: u32) -> Result<[Rep; 2], String> {
    let (rep, fields) = object(program, id)?;
    let field = fields.get(index as usize).ok_or_else(|| format!("{id} has no field {index}"))?;
    Ok([rep, *field])
}
