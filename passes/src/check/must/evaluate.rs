//! Evaluates one context on abstract values, narrowing variables by tests and by checks passed.
//!
//! `None` stands for an evaluation that, as far as is known yet, does not return.

use super::Analysis;
use super::contexts::{Arguments, ContextId};
use super::store::Shape;
use super::value::{Object, Origin, Value};
use crate::systems::outline::subexpressions;
use smallvec::SmallVec;
use untag_ir::core::{Binding, ExprId, ExprKind, RecordId, RecordOp, VarId};
use untag_ir::prim::Form;
use untag_ir::{HashMap, Kinds, Prim, recurse};

/// Why a point of a procedure might not be reached in its context.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Guard {
    #[default]
    None,
    /// A test that can really go either way, as far as types can tell.
    Types,
    /// A comparison.
    Comparison,
    /// A procedure's answer, which may imply anything about the types of its arguments.
    Opaque,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Problem {
    Kind(Kinds),
    Record(RecordId),
    /// With the number of arguments, if it is known.
    Arity(Option<usize>),
    Range,
    ZeroDivisor,
    /// An `Unbound` or a `Fail`.
    Stated,
}

#[derive(Clone)]
pub(super) struct Failure {
    pub problem: Problem,
    pub operand: Option<ExprId>,
    pub value: Value,
}

/// A check or a call that an evaluation reached.
pub(super) struct Step {
    pub site: ExprId,
    pub guard: Guard,
    /// Whether it is one of the cases of an inlined library procedure, and others may run instead.
    pub is_one_case: bool,
    /// Set when it fails for every value that arrives.
    pub failure: Option<Box<Failure>>,
    /// Every context that it calls. Empty if it may call something unknown.
    pub callees: SmallVec<[ContextId; 1]>,
}

impl Step {
    pub fn fail(&mut self, problem: Problem, operand: Option<ExprId>, value: &Value) {
        self.failure = Some(Box::new(Failure { problem, operand, value: value.clone() }));
    }
}

pub(super) struct Frame {
    pub context: ContextId,
    /// A boxed variable's entry is its box.
    pub locals: HashMap<VarId, Value>,
    /// What each narrowing replaced.
    trail: Vec<(VarId, Option<Value>)>,
    pub guard: Guard,
    /// The innermost test that can go either way.
    undecided: Option<ExprId>,
    pub may_leave: bool,
    pub steps: Vec<Step>,
}

impl Frame {
    pub fn new(context: ContextId) -> Frame {
        let (locals, trail, guard, undecided, may_leave, steps) = Default::default();
        Frame { context, locals, trail, guard, undecided, may_leave, steps }
    }

    fn assume(&mut self, var: VarId, value: Value) {
        self.trail.push((var, self.locals.insert(var, value)));
    }

    /// Adds to `facts` the narrowings since `mark` that it does not already improve on.
    fn add_facts(&self, mark: usize, facts: &mut Facts) {
        for (var, _) in &self.trail[mark..] {
            if facts.iter().all(|fact| fact.0 != *var) {
                facts.push((*var, self.locals[var].clone()));
            }
        }
    }

    fn undo(&mut self, mark: usize) {
        for (var, old) in self.trail.drain(mark..).rev() {
            match old {
                Some(old) => self.locals.insert(var, old),
                None => self.locals.remove(&var),
            };
        }
    }
}

type Facts = Vec<(VarId, Value)>;

/// One way for an expression to end: its value, and what is then known of the variables.
pub(super) struct Side {
    pub value: Value,
    pub facts: Facts,
}

/// The true side and the false side.
pub(super) type Sides = [Option<Side>; 2];

fn join_sides(a: Option<Side>, b: Option<Side>) -> Option<Side> {
    let (mut a, b) = match (a, b) {
        (Some(a), Some(b)) => (a, b),
        (a, b) => return a.or(b),
    };
    a.value.join(&b.value);
    a.facts.retain_mut(|(var, value)| {
        b.facts.iter().find(|fact| fact.0 == *var).map(|fact| value.join(&fact.1)).is_some()
    });
    Some(a)
}

const TRUTHS: [Kinds; 2] = [Kinds::TRUE, Kinds::FALSE];

impl Analysis<'_> {
    pub(super) fn evaluate(&mut self, frame: &mut Frame, expr: ExprId) -> Option<Value> {
        let mut value = recurse(|| self.evaluate_kind(frame, expr))?.non_empty()?;
        let is_ours =
            !self.outline.is_library(expr) && !matches!(self.outline.kind(expr), ExprKind::Var(_));
        if value.origin.is_none() && is_ours {
            value.origin = Some(Origin { expr, kinds: value.kinds(), is_use: false });
        }
        Some(value)
    }

    fn evaluate_kind(&mut self, frame: &mut Frame, expr: ExprId) -> Option<Value> {
        match self.outline.kind(expr) {
            ExprKind::Const(id) => Some(self.store.literal(&self.outline.program.constants, *id)),
            ExprKind::Var(var) => Some(self.variable(frame, *var)),
            ExprKind::Set(var, value) => {
                let value = self.evaluate(frame, *value)?;
                self.assign(frame, *var, value);
                Some(Value::of(Kinds::UNSPECIFIED))
            }
            ExprKind::Lambda(_) => {
                let closure = self.closure(frame.context, expr);
                self.capture(frame, expr, closure);
                Some(Value::object(closure))
            }
            ExprKind::Call(callee, args) => {
                let procedure = self.evaluate(frame, *callee)?;
                let values = self.evaluate_all(frame, args)?;
                let returned =
                    self.call(frame, expr, *callee, &procedure, Arguments::Listed(&values));
                self.narrow(frame, expr, *callee, &procedure, Kinds::PROCEDURE)?;
                for ((arg, value), kinds) in args.iter().zip(&values).zip(returned.accepted) {
                    self.narrow(frame, expr, *arg, value, kinds)?;
                }
                Some(returned.value)
            }
            ExprKind::Fail(_, operand) => {
                let value = self.evaluate_all(frame, operand.as_slice())?.pop().unwrap_or_default();
                self.fail(frame, expr, Problem::Stated, *operand, &value)
            }
            ExprKind::Unbound(_) => {
                self.fail(frame, expr, Problem::Stated, None, &Value::default())
            }
            ExprKind::Prim(prim, args) if !is_test(self.outline.kind(expr)) => {
                self.primitive(frame, expr, *prim, args)
            }
            ExprKind::Record(id, op, args) if *op != RecordOp::Is => {
                self.record(frame, expr, *id, *op, args)
            }
            _ => {
                let [truth, falsity] = self.split(frame, expr);
                let Side { value, facts } = join_sides(truth, falsity)?;
                facts.into_iter().for_each(|(var, value)| frame.assume(var, value));
                Some(value)
            }
        }
    }

    pub(super) fn evaluate_all(
        &mut self,
        frame: &mut Frame,
        exprs: &[ExprId],
    ) -> Option<Vec<Value>> {
        let mut values: Vec<Value> =
            exprs.iter().map(|expr| self.evaluate(frame, *expr)).collect::<Option<_>>()?;
        // A later operand may have shown more about a variable that came before it.
        for (expr, value) in exprs.iter().zip(&mut values) {
            if let Some(known) = self.narrowable(*expr).and_then(|var| frame.locals.get(&var)) {
                *value = known.clone();
            }
        }
        Some(values)
    }

    pub(super) fn step(&self, frame: &Frame, site: ExprId) -> Step {
        let is_one_case =
            frame.undecided.is_some_and(|test| self.outline.span(test) == self.outline.span(site));
        Step { site, guard: frame.guard, is_one_case, failure: None, callees: SmallVec::new() }
    }

    pub(super) fn fail<T>(
        &self,
        frame: &mut Frame,
        site: ExprId,
        problem: Problem,
        operand: Option<ExprId>,
        value: &Value,
    ) -> Option<T> {
        let mut step = self.step(frame, site);
        step.fail(problem, operand, value);
        frame.steps.push(step);
        None
    }

    fn narrowable(&self, expr: ExprId) -> Option<VarId> {
        match *self.outline.kind(expr) {
            ExprKind::Var(var) if !self.scopes.is_boxed[var] && !self.outline.is_assigned[var] => {
                Some(var)
            }
            _ => None,
        }
    }

    /// What a test or a check at `site` shows about its operand, which was `old`.
    pub(super) fn fact(
        &self,
        site: ExprId,
        operand: ExprId,
        old: &Value,
        mut new: Value,
    ) -> Option<(VarId, Value)> {
        let var = self.narrowable(operand)?;
        if new.unknown == old.unknown && new.objects == old.objects && new.integer == old.integer {
            return None;
        }
        let explains = new.origin.is_some_and(|origin| origin.kinds.is_within(new.kinds()));
        if !explains && !self.outline.is_library(site) {
            new.origin = Some(Origin { expr: site, kinds: new.kinds(), is_use: true });
        }
        Some((var, new))
    }

    /// Notes that an operand turned out to be within `kinds`.
    pub(super) fn narrow(
        &self,
        frame: &mut Frame,
        site: ExprId,
        operand: ExprId,
        value: &Value,
        kinds: Kinds,
    ) -> Option<()> {
        if !value.kinds().is_within(kinds) {
            self.refine(frame, site, operand, value, value.within(kinds).non_empty()?);
        }
        Some(())
    }

    pub(super) fn refine(
        &self,
        frame: &mut Frame,
        site: ExprId,
        operand: ExprId,
        old: &Value,
        new: Value,
    ) {
        if let Some((var, value)) = self.fact(site, operand, old, new) {
            frame.assume(var, value);
        }
    }

    fn variable(&mut self, frame: &Frame, var: VarId) -> Value {
        match (frame.locals.get(&var), self.globals[var]) {
            (Some(home), _) if self.scopes.is_boxed[var] => {
                self.load(frame.context, home, Shape::Box(var), Some(0))
            }
            (Some(value), _) => value.clone(),
            (None, Some(cell)) => self.store.read(cell, frame.context).clone(),
            (None, None) => Value::any(),
        }
    }

    fn assign(&mut self, frame: &mut Frame, var: VarId, value: Value) {
        match self.globals[var] {
            Some(cell) => self.store.write(cell, &value),
            None => self.update(
                &frame.locals.get(&var).cloned().unwrap_or_default(),
                Shape::Box(var),
                Some(0),
                &value,
            ),
        }
    }

    /// Binds a variable of the construct at `site`.
    pub(super) fn bind(&mut self, frame: &mut Frame, site: ExprId, var: VarId, mut value: Value) {
        if self.scopes.is_boxed[var] {
            let home = self.store.allocate(frame.context, site, 0, Shape::Box(var), 1);
            self.store.write(self.store.field(home, 0), &value);
            value = Value::object(home);
        }
        frame.locals.insert(var, value);
    }

    pub(super) fn closure(&mut self, maker: ContextId, lambda: ExprId) -> Object {
        let captured = self.scopes.procedures[&lambda].captured.len();
        self.store.allocate(maker, lambda, 0, Shape::Closure(lambda), captured)
    }

    fn capture(&mut self, frame: &Frame, lambda: ExprId, closure: Object) {
        for (index, var) in self.scopes.procedures[&lambda].captured.iter().enumerate() {
            let cell = self.store.field(closure, index);
            self.store.write(cell, frame.locals.get(var).unwrap_or(&Value::any()));
        }
    }

    /// Makes the procedures and the boxes of a `Letrec`, which exist from its start.
    fn open_letrec(&mut self, frame: &mut Frame, site: ExprId, bindings: &[Binding]) {
        let mut closures = Vec::new();
        for binding in bindings {
            let Some(var) = binding.var else { continue };
            if self.outline.is_procedure(binding) {
                let closure = self.closure(frame.context, binding.init);
                closures.push((binding.init, closure));
                self.bind(frame, site, var, Value::object(closure));
            } else if self.scopes.is_boxed[var] {
                self.bind(frame, site, var, Value::default());
            }
        }
        closures.into_iter().for_each(|(lambda, closure)| self.capture(frame, lambda, closure));
    }

    /// Evaluates `expr` for each truth value apart, and leaves the variables as they were.
    pub(super) fn split(&mut self, frame: &mut Frame, expr: ExprId) -> Sides {
        self.split_assuming(frame, expr, Facts::new())
    }

    fn split_assuming(&mut self, frame: &mut Frame, expr: ExprId, facts: Facts) -> Sides {
        let mark = frame.trail.len();
        facts.into_iter().for_each(|(var, value)| frame.assume(var, value));
        let mut sides = recurse(|| self.split_kind(frame, expr)).unwrap_or_default();
        sides.iter_mut().flatten().for_each(|side| frame.add_facts(mark, &mut side.facts));
        frame.undo(mark);
        sides
    }

    fn split_kind(&mut self, frame: &mut Frame, expr: ExprId) -> Option<Sides> {
        let kind = self.outline.kind(expr);
        Some(match kind {
            ExprKind::If(test, then, otherwise) => {
                let sides = self.split(frame, *test);
                self.conditional(frame, *test, sides, [*then, *otherwise])
            }
            ExprKind::Let(bindings, body) | ExprKind::Letrec(bindings, body) => {
                if let ExprKind::Letrec(..) = kind {
                    self.open_letrec(frame, expr, bindings);
                } else if let Some(sides) = self.named_test(frame, bindings, *body) {
                    return Some(sides);
                }
                for binding in bindings {
                    let value = self.evaluate(frame, binding.init)?;
                    binding
                        .var
                        .into_iter()
                        .for_each(|var| self.bind(frame, expr, var, value.clone()));
                }
                self.split(frame, *body)
            }
            ExprKind::Prim(Prim::IsFalse, args) => {
                let [truth, falsity] = self.split(frame, args[0]);
                let answer = |side: Option<Side>, kind| {
                    side.map(|side| Side { value: Value::of(kind), ..side })
                };
                [answer(falsity, Kinds::TRUE), answer(truth, Kinds::FALSE)]
            }
            ExprKind::Prim(_, args) | ExprKind::Record(_, _, args) if is_test(kind) => {
                let values = self.evaluate_all(frame, args)?;
                let mut outcomes = self.test(kind, &values).into_iter();
                TRUTHS.map(|truth| {
                    let narrowed =
                        outcomes.next().flatten()?.into_iter().zip(args.iter().zip(&values));
                    let facts =
                        narrowed.filter_map(|(new, (arg, old))| self.fact(expr, *arg, old, new));
                    Some(Side { value: Value::of(truth), facts: facts.collect() })
                })
            }
            _ => {
                let whole = self.evaluate(frame, expr)?;
                [Kinds::ANY - Kinds::FALSE, Kinds::FALSE].map(|kinds| {
                    let value = whole.within(kinds).non_empty()?;
                    Some(Side {
                        facts: Vec::from_iter(self.fact(expr, expr, &whole, value.clone())),
                        value,
                    })
                })
            }
        })
    }

    /// `(let ((t test)) (if t ...))`, the form of a disjunction, keeps what its test shows.
    fn named_test(
        &mut self,
        frame: &mut Frame,
        bindings: &[Binding],
        body: ExprId,
    ) -> Option<Sides> {
        let ([Binding { var: Some(var), init }], ExprKind::If(test, then, otherwise)) =
            (bindings, self.outline.kind(body))
        else {
            return None;
        };
        if self.narrowable(*test) != Some(*var) {
            return None;
        }
        let mut sides = self.split(frame, *init);
        sides.iter_mut().flatten().for_each(|side| side.facts.push((*var, side.value.clone())));
        Some(self.conditional(frame, *init, sides, [*then, *otherwise]))
    }

    fn conditional(
        &mut self,
        frame: &mut Frame,
        test: ExprId,
        sides: Sides,
        branches: [ExprId; 2],
    ) -> Sides {
        let (outer, outer_test, mut inner) = (frame.guard, frame.undecided, frame.guard);
        if sides.iter().all(Option::is_some) {
            (inner, frame.undecided) = (outer.max(self.guard_of(test)), Some(test));
        }
        let (mut joined, mut after) = (Sides::default(), outer);
        for (side, branch) in sides.into_iter().zip(branches) {
            let Some(side) = side else { continue };
            frame.guard = inner;
            let ends = self.split_assuming(frame, branch, side.facts);
            // What follows is guarded by a branch that does not come back.
            if frame.guard > inner || ends.iter().all(Option::is_none) {
                after = after.max(frame.guard);
            }
            for (all, end) in joined.iter_mut().zip(ends) {
                *all = join_sides(all.take(), end);
            }
        }
        (frame.guard, frame.undecided) = (after, outer_test);
        joined
    }

    fn guard_of(&mut self, test: ExprId) -> Guard {
        let outline = self.outline;
        *self.guards.entry(test).or_insert_with(|| {
            if outline.mentions(test).all(|var| outline.is_library_var(var)) {
                return Guard::Types;
            }
            let guards =
                subexpressions(outline.program, test).map(|expr| match outline.kind(expr) {
                    ExprKind::Call(..) => Guard::Opaque,
                    ExprKind::Var(var) if outline.is_assigned[*var] => Guard::Comparison,
                    ExprKind::Prim(Prim::Eq | Prim::Eqv, _) => Guard::Comparison,
                    kind @ (ExprKind::Prim(..) | ExprKind::Record(..)) if !is_test(kind) => {
                        Guard::Comparison
                    }
                    _ => Guard::Types,
                });
            guards.max().unwrap_or_default()
        })
    }
}

/// Whether the operation is a question whose answer says something of its operands.
fn is_test(kind: &ExprKind) -> bool {
    match kind {
        ExprKind::Prim(Prim::IsFalse | Prim::Eq | Prim::Eqv, _)
        | ExprKind::Record(_, RecordOp::Is, _) => true,
        ExprKind::Prim(prim, _) => {
            matches!(prim.info().form, Form::Predicate(_) | Form::Dispatch(_))
        }
        _ => false,
    }
}
