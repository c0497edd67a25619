//! Primitives and record operations on abstract values. Domains and results come from the table.

use super::Analysis;
use super::contexts::{Arguments, ContextId};
use super::frame::{Frame, Problem};
use super::store::{CellId, Shape, vector_shape};
use super::value::{Object, Value};
use crate::typing::common::signature;
use untag_ir::core::{ExprId, ExprKind, RecordId, RecordOp};
use untag_ir::prim::{Domain, Form, Sharing};
use untag_ir::{Constant, Kinds, Prim};

/// The operands as they must be for a test to give one answer, if it can give it.
type Outcome = Option<Vec<Value>>;

impl Analysis<'_> {
    pub(super) fn primitive(
        &mut self,
        frame: &mut Frame,
        site: ExprId,
        prim: Prim,
        args: &[ExprId],
    ) -> Option<Value> {
        let values = self.evaluate_all(frame, args)?;
        let mut step = self.step(frame, site);
        for (index, (arg, value)) in args.iter().zip(&values).enumerate() {
            let domain = signature::domain(self.outline.program, prim, args, index);
            if let Some(problem) = self.refusal(prim, domain, index, &values) {
                return self.fail(frame, site, problem, Some(*arg), value);
            }
            let kinds = domain.kinds();
            // An integer that is too large is out of range, not of a wrong type.
            let large = if kinds == Kinds::FIXNUM { Kinds::BIGNUM } else { Kinds::NONE };
            if !value.kinds().is_within(kinds | large) {
                self.cast_doubt(frame, &mut step, Problem::Kind(kinds), value);
            }
            self.narrow(frame, site, *arg, value, kinds)?;
        }
        if !matches!(prim, Prim::Apply | Prim::CallWithContinuation) {
            frame.steps.push(step);
        }
        frame.may_leave |= prim.info().result.kinds().is_empty();
        match prim.info().sharing {
            Sharing::Structural => return Some(self.structural(frame, site, prim, args, &values)),
            Sharing::Result => values.iter().for_each(|value| self.store.escape(value)),
            _ => {}
        }
        let kinds: Vec<Kinds> = values.iter().map(Value::kinds).collect();
        let result = signature::result(self.outline.program, prim, args, &kinds);
        Some(self.fold(prim, &values).unwrap_or_else(|| Value::of(result)))
    }

    /// Why the primitive refuses every value of the operand at `index`.
    fn refusal(
        &self,
        prim: Prim,
        domain: Domain,
        index: usize,
        values: &[Value],
    ) -> Option<Problem> {
        if !values[index].kinds().meets(domain.kinds()) {
            return Some(Problem::Kind(domain.kinds()));
        }
        let integer = values[index].only_integer()?;
        let limit = match domain {
            Domain::UpTo(bound) => bound.saturating_add(1),
            Domain::Index => self.vector_length(&values[0]).map_or(i64::MAX, |lengths| lengths.1),
            _ => {
                let divides =
                    matches!(prim, Prim::Div | Prim::Quotient | Prim::Remainder | Prim::Modulo);
                return (divides && index == 1 && integer == 0).then_some(Problem::ZeroDivisor);
            }
        };
        (!(0..limit).contains(&integer)).then_some(Problem::Range)
    }

    /// The least and the greatest length, if the value's vectors all have known ones.
    fn vector_length(&self, value: &Value) -> Option<(i64, i64)> {
        if value.unknown.meets(Kinds::VECTOR | Kinds::STRING | Kinds::BYTEVECTOR) {
            return None;
        }
        let length = |vector: Object| match self.store.objects[vector.id].shape {
            Shape::Vector(length) => length.map(|length| length as i64),
            _ => None,
        };
        let lengths: Vec<i64> =
            value.objects_of(Kinds::VECTOR).map(length).collect::<Option<_>>()?;
        Some((*lengths.iter().min()?, *lengths.iter().max()?))
    }

    fn fold(&self, prim: Prim, values: &[Value]) -> Option<Value> {
        if prim == Prim::VectorLength {
            let (least, greatest) = self.vector_length(&values[0])?;
            return (least == greatest).then(|| Value::integer(least));
        }
        let constant = |value: &Value| match value.objects[..] {
            [atom] if value.unknown.is_empty() => match self.store.objects[atom.id].shape {
                Shape::Atom(id, _) => Some(self.outline.program.constants[id].clone()),
                _ => None,
            },
            _ => value
                .only_integer()
                .map(Constant::Fixnum)
                .or(Constant::only_member_of(value.kinds())),
        };
        let constants: Vec<Constant> = values.iter().map(constant).collect::<Option<_>>()?;
        Some(match prim.fold(&constants.iter().collect::<Vec<_>>())? {
            Constant::Fixnum(integer) => Value::integer(integer),
            other => Value::of(other.kind()),
        })
    }

    fn structural(
        &mut self,
        frame: &mut Frame,
        site: ExprId,
        prim: Prim,
        args: &[ExprId],
        values: &[Value],
    ) -> Value {
        let (context, vector) = (frame.context, Shape::Vector(None));
        let index = || values[1].integer.and_then(|index| usize::try_from(index).ok());
        match prim {
            Prim::Cons => return self.construct(context, site, (Shape::Pair, 2), values),
            Prim::Vector => {
                return self.construct(context, site, vector_shape(values.len()), values);
            }
            Prim::MakeVector => return self.construct(context, site, (vector, 1), &values[1..]),
            Prim::Car => return self.load(context, &values[0], Shape::Pair, Some(0)),
            Prim::Cdr => return self.load(context, &values[0], Shape::Pair, Some(1)),
            Prim::VectorRef => return self.load(context, &values[0], vector, index()),
            Prim::Apply => {
                return self
                    .call(frame, site, args[0], &values[0], Arguments::Spread(&values[1]))
                    .value;
            }
            Prim::CallWithContinuation => {
                let continuation = self.construct(context, site, (Shape::Continuation, 1), &[]);
                let listed = Arguments::Listed(std::slice::from_ref(&continuation));
                let mut result = self.call(frame, site, args[0], &values[0], listed).value;
                result.join(&self.load(context, &continuation, Shape::Continuation, Some(0)));
                return result;
            }
            Prim::SetCar | Prim::SetCdr => {
                self.note_pair_mutation(context, &values[0]);
                self.update(
                    &values[0],
                    Shape::Pair,
                    Some(usize::from(prim == Prim::SetCdr)),
                    &values[1],
                )
            }
            Prim::VectorSet => self.update(&values[0], vector, index(), &values[2]),
            Prim::Resume => self.update(&values[0], Shape::Continuation, Some(0), &values[1]),
            _ => values.iter().for_each(|value| self.store.escape(value)),
        }
        Value::of(prim.info().result.kinds())
    }

    /// A library procedure that changes only pairs of its own making is pure to its caller.
    fn note_pair_mutation(&mut self, context: ContextId, target: &Value) {
        let entry = |context: ContextId| self.contexts[context].entry.map(|entry| entry.0);
        let is_own =
            |pair: Object| self.store.objects[pair.id].maker.and_then(entry) == entry(context);
        let is_private = entry(context).is_some()
            && !target.unknown.meets(Kinds::PAIR)
            && target.objects_of(Kinds::PAIR).all(is_own);
        self.mutates_pairs |= !is_private;
    }

    pub(super) fn record(
        &mut self,
        frame: &mut Frame,
        site: ExprId,
        id: RecordId,
        op: RecordOp,
        args: &[ExprId],
    ) -> Option<Value> {
        let (values, shape) = (self.evaluate_all(frame, args)?, Shape::Record(id));
        let (RecordOp::Get(field) | RecordOp::Set(field)) = op else {
            return Some(self.construct(frame.context, site, (shape, values.len()), &values));
        };
        let Some(record) = self.with_shape(&values[0], shape).non_empty() else {
            return self.fail(frame, site, Problem::Record(id), Some(args[0]), &values[0]);
        };
        let mut step = self.step(frame, site);
        if record.unknown != values[0].unknown || record.objects != values[0].objects {
            self.cast_doubt(frame, &mut step, Problem::Record(id), &values[0]);
        }
        frame.steps.push(step);
        self.refine(frame, site, args[0], &values[0], record.clone());
        let field = Some(field as usize);
        let Some(stored) = values.get(1) else {
            return Some(self.load(frame.context, &record, shape, field));
        };
        self.update(&record, shape, field, stored);
        Some(Value::of(Kinds::UNSPECIFIED))
    }

    fn with_shape(&self, value: &Value, shape: Shape) -> Value {
        value.filter(shape.kind(), |object| self.store.objects[object.id].shape == shape)
    }

    fn construct(
        &mut self,
        maker: ContextId,
        site: ExprId,
        (shape, fields): (Shape, usize),
        values: &[Value],
    ) -> Value {
        let object = self.store.allocate(maker, site, 0, shape, fields);
        for (index, value) in values.iter().enumerate() {
            self.store.write(self.store.field(object, index.min(fields - 1)), value);
        }
        Value::object(object)
    }

    /// The cells that may be the field of the value's known objects. With no index, any field.
    pub(super) fn cells(&self, value: &Value, shape: Shape, index: Option<usize>) -> Vec<CellId> {
        let fields = value.objects_of(shape.kind()).flat_map(|object| {
            let layout = &self.store.objects[object.id];
            match index {
                Some(index) if layout.shape != Shape::Vector(None) => {
                    layout.fields.get(index..=index).unwrap_or_default()
                }
                _ => &layout.fields,
            }
        });
        fields.copied().collect()
    }

    pub(super) fn load(
        &mut self,
        reader: ContextId,
        value: &Value,
        shape: Shape,
        index: Option<usize>,
    ) -> Value {
        let mut loaded =
            if value.unknown.meets(shape.kind()) { Value::any() } else { Value::default() };
        for cell in self.cells(value, shape, index) {
            loaded.join(self.store.read(cell, reader));
        }
        loaded
    }

    pub(super) fn update(
        &mut self,
        target: &Value,
        shape: Shape,
        index: Option<usize>,
        value: &Value,
    ) {
        if target.unknown.meets(shape.kind()) {
            self.store.write_stray(shape, index.unwrap_or(0), value);
        }
        self.cells(target, shape, index).into_iter().for_each(|cell| self.store.write(cell, value));
    }

    /// The outcomes of a predicate or a comparison of identity: true, then false.
    pub(super) fn test(&self, kind: &ExprKind, values: &[Value]) -> [Outcome; 2] {
        let parts = match (kind, values) {
            (ExprKind::Record(id, ..), [value]) => {
                let is_other =
                    |object: Object| self.store.objects[object.id].shape != Shape::Record(*id);
                [self.with_shape(value, Shape::Record(*id)), value.filter(Kinds::ANY, is_other)]
            }
            (ExprKind::Prim(prim, _), [value]) => match prim.info().form {
                Form::Predicate(kinds) | Form::Dispatch(kinds) => {
                    [value.within(kinds), value.within(Kinds::ANY - kinds)]
                }
                _ => [value.clone(), value.clone()],
            },
            _ => {
                let both = |narrow: fn(&Value, &Value) -> Value| {
                    Some(vec![
                        narrow(&values[0], &values[1]).non_empty()?,
                        narrow(&values[1], &values[0]).non_empty()?,
                    ])
                };
                return [both(if_same), both(if_different)];
            }
        };
        parts.map(|part| Some(vec![part.non_empty()?]))
    }
}

/// What `value` can be if it is `other` too.
fn if_same(value: &Value, other: &Value) -> Value {
    let differ = value.integer.zip(other.integer).is_some_and(|(a, b)| a != b);
    let unknown = if differ { other.unknown - Kinds::FIXNUM } else { other.unknown };
    let mut same = value
        .filter(unknown, |object| object.kind.meets(unknown) || other.objects.contains(&object));
    same.join(&other.filter(Kinds::NONE, |object| object.kind.meets(value.unknown)));
    same
}

/// What `value` can be if it is not `other`, which says something when `other` is one value.
fn if_different(value: &Value, other: &Value) -> Value {
    let kinds = other.kinds();
    match other.objects[..] {
        [atom] if other.unknown.is_empty() && kinds.meets(Kinds::IMMEDIATE) => {
            value.filter(Kinds::ANY, |object| object != atom)
        }
        [] if kinds.count() == 1 && kinds.meets(Kinds::SINGLETON) => {
            value.within(Kinds::ANY - kinds)
        }
        [] if other.only_integer().is_some() && value.integer == other.integer => {
            value.within(Kinds::ANY - kinds)
        }
        _ => value.clone(),
    }
}
