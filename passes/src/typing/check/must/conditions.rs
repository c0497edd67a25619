//! Evaluates an expression for each truth value apart, so that a test narrows its branches.

use super::Analysis;
use super::frame::{Facts, Frame, Guard};
use super::value::Value;
use crate::typing::common::outline::subexpressions;
use untag_ir::core::{Binding, ExprId, ExprKind, RecordOp};
use untag_ir::prim::Form;
use untag_ir::{Kinds, Prim, recurse};

/// One way for an expression to end: its value, and what is then known of the variables.
pub(super) struct Side {
    pub value: Value,
    pub facts: Facts,
}

/// The true side and the false side.
pub(super) type Sides = [Option<Side>; 2];

pub(super) fn join_sides(a: Option<Side>, b: Option<Side>) -> Option<Side> {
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
            // A truth value that was kept in a variable stands for the comparison that made it.
            let is_flag =
                |var| frame.locals.get(&var).is_some_and(|it| it.kinds() == Kinds::BOOLEAN);
            if inner == Guard::Types && self.outline.mentions(test).any(is_flag) {
                inner = Guard::Comparison;
            }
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
pub(super) fn is_test(kind: &ExprKind) -> bool {
    match kind {
        ExprKind::Prim(Prim::IsFalse | Prim::Eq | Prim::Eqv, _)
        | ExprKind::Record(_, RecordOp::Is, _) => true,
        ExprKind::Prim(prim, _) => {
            matches!(prim.info().form, Form::Predicate(_) | Form::Dispatch(_))
        }
        _ => false,
    }
}
