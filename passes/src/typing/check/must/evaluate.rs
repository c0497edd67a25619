//! Evaluates one context on abstract values, narrowing variables by tests and by checks passed.
//!
//! `None` stands for an evaluation that, as far as is known yet, does not return.

use super::Analysis;
use super::conditions::{Side, is_test, join_sides};
use super::contexts::{Arguments, ContextId};
use super::frame::{Failure, Frame, Problem, Step};
use super::store::Shape;
use super::value::{Object, Origin, Value};
use smallvec::SmallVec;
use untag_ir::core::{Binding, ExprId, ExprKind, RecordOp, VarId};
use untag_ir::{Kinds, recurse};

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
        let (guard, test, callees) = (frame.guard, frame.undecided, SmallVec::new());
        Step { site, guard, test, is_one_case, failure: None, doubt: None, callees }
    }

    /// Notes that a check may refuse `value`, if it is the library's.
    pub(super) fn cast_doubt(
        &self,
        frame: &Frame,
        step: &mut Step,
        problem: Problem,
        value: &Value,
    ) {
        if self.contexts[frame.context].entry.is_some() {
            step.doubt = Some(Box::new(Failure { problem, operand: None, value: value.clone() }));
        }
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

    pub(super) fn narrowable(&self, expr: ExprId) -> Option<VarId> {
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
    pub(super) fn open_letrec(&mut self, frame: &mut Frame, site: ExprId, bindings: &[Binding]) {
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
}
