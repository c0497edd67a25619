//! The types of primitives and record operations, derived from the primitive table.
//!
//! A row gives kinds. Only a `Structural` row needs more: which operand goes in which field.

use super::term::{Head, Type};
use crate::analysis::facts::result_kinds;
use untag_ir::core::{ExprId, ExprKind, Program, RecordId, RecordOp};
use untag_ir::prim::Domain;
use untag_ir::{Kinds, Prim};

#[derive(Clone, Debug)]
pub(crate) struct Signature {
    /// The dynamic type here says that the operand may be anything.
    pub params: Vec<Type>,
    pub result: Type,
}

/// The signature and the operands of a primitive or a record operation.
pub(crate) fn operation<'e>(
    program: &Program,
    kind: &'e ExprKind,
) -> Option<(Signature, &'e [ExprId])> {
    match kind {
        ExprKind::Prim(prim, args) => Some((primitive(program, *prim, args), args)),
        ExprKind::Record(id, op, args) => Some((record(program, *id, *op), args)),
        _ => None,
    }
}

/// The type that says no more than `kinds` does.
pub(crate) fn of_kinds(kinds: Kinds) -> Type {
    /// No structural signature uses this variable, so it can stand for the result that never comes.
    const NEVER: u32 = u32::MAX;
    match kinds {
        Kinds::NONE => Type::Var(NEVER),
        Kinds::ANY => Type::DYNAMIC,
        Kinds::PAIR => Type::Con(Head::Pair, vec![Type::DYNAMIC; 2]),
        Kinds::VECTOR => Type::Con(Head::Vector, vec![Type::DYNAMIC]),
        _ => Type::kinds(kinds),
    }
}

/// The one base type that holds all of `kinds`, for the systems that have no unions.
pub(crate) fn base_type(kinds: Kinds) -> Option<Kinds> {
    const STRUCTURED: Kinds =
        Kinds::PAIR.or(Kinds::NULL).or(Kinds::VECTOR).or(Kinds::PROCEDURE).or(Kinds::RECORD);
    let family =
        [Kinds::NUMBER, Kinds::BOOLEAN].into_iter().find(|family| kinds.is_within(*family));
    family.or((kinds.count() == 1 && !kinds.meets(STRUCTURED)).then_some(kinds))
}

/// What a primitive asks of the operand at `index`. For a call of C, its declaration says.
pub(crate) fn domain(program: &Program, prim: Prim, args: &[ExprId], index: usize) -> Domain {
    match program.foreign_call(prim, args) {
        Some((id, _)) if index > 0 => program.foreigns[id].params[index - 1].domain(),
        _ => prim.info().param(index),
    }
}

/// What a primitive gives for operands of these kinds.
pub(crate) fn result(program: &Program, prim: Prim, args: &[ExprId], kinds: &[Kinds]) -> Kinds {
    match program.foreign_call(prim, args) {
        Some((id, _)) => program.foreigns[id].result.domain().kinds(),
        None => result_kinds(prim, kinds),
    }
}

fn primitive(program: &Program, prim: Prim, args: &[ExprId]) -> Signature {
    let count = args.len();
    let domains: Vec<Kinds> =
        (0..count).map(|index| domain(program, prim, args, index).kinds()).collect();
    let mut params: Vec<Type> = domains.iter().copied().map(of_kinds).collect();
    let mut result = of_kinds(result(program, prim, args, &domains));
    let (first, second) = (Type::Var(0), Type::Var(1));
    let pair = Type::Con(Head::Pair, vec![first.clone(), second.clone()]);
    let vector = Type::Con(Head::Vector, vec![first.clone()]);
    let continuation = Type::Con(Head::Continuation, vec![first.clone()]);
    match prim {
        Prim::Cons => (params, result) = (vec![first, second], pair),
        Prim::Car => (params[0], result) = (pair, first),
        Prim::Cdr => (params[0], result) = (pair, second),
        Prim::SetCar => params = vec![pair, first],
        Prim::SetCdr => params = vec![pair, second],
        Prim::Vector => (params, result) = (vec![first; count], vector),
        Prim::MakeVector => (params[1], result) = (first, vector),
        Prim::VectorRef => (params[0], result) = (vector, first),
        Prim::VectorSet => (params[0], params[2]) = (vector, first),
        Prim::CallWithContinuation => {
            (params[0], result) = (Type::fun(vec![continuation], first.clone()), first)
        }
        Prim::Resume => params = vec![continuation, first],
        _ => {}
    }
    Signature { params, result }
}

fn record(program: &Program, id: RecordId, op: RecordOp) -> Signature {
    let fields: Vec<Type> = (0..program.records[id].fields.len() as u32).map(Type::Var).collect();
    let record = Type::Con(Head::Record(id), fields.clone());
    let (params, result) = match op {
        RecordOp::New => (fields, record),
        RecordOp::Is => (vec![Type::DYNAMIC], Type::kinds(Kinds::BOOLEAN)),
        RecordOp::Get(field) => (vec![record], Type::Var(field)),
        RecordOp::Set(field) => (vec![record, Type::Var(field)], Type::kinds(Kinds::UNSPECIFIED)),
    };
    Signature { params, result }
}
