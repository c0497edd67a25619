//! Algorithm Type, in its incremental form: each constraint is resolved as it arises.
//!
//! Vectors, records and procedures of several arities are outside the calculus, and so are pairs in
//! a program that changes them: what they hold has the type Ω.

use super::best::Best;
use super::resolve::{Inconsistency, Store, Ty};
use super::scheme::{Check, Scheme};
use crate::typing::common::outline::Outline;
use crate::typing::common::signature::{self, Signature, base_type};
use crate::typing::common::term::{Head, Printer, Type};
use crate::typing::systems::simple::Library;
use std::rc::Rc;
use untag_ir::core::{Binding, Clause, ExprId, ExprKind, VarId};
use untag_ir::{ConstId, Constant, Diagnostic, HashMap, HashSet, Kinds, recurse};

pub(super) enum Pass {
    /// A constraint that cannot be met is an error.
    Static,
    /// Section 6, pass 1: each use of a parameter has a type of its own, which is recorded.
    Uses(HashMap<VarId, Vec<Ty>>),
    /// Pass 2: each parameter has the form that its uses share.
    Checked(HashMap<VarId, Type>),
}

pub(super) type Typed<T = Ty> = Result<T, Diagnostic>;

pub(super) struct Generator<'p> {
    pub outline: &'p Outline<'p>,
    pub library: Library<'p>,
    pub store: Store,
    pub pass: Pass,
    /// A variable is missing when its definition was rejected. Its uses may then have any type.
    pub schemes: HashMap<VarId, (Ty, Rc<Scheme>)>,
    pub checks: Vec<Check>,
    tuple_operations: HashSet<ExprId>,
    mutates_pairs: bool,
}

impl<'p> Generator<'p> {
    pub fn new(outline: &'p Outline<'p>, mut library: Library<'p>) -> Self {
        let mutates_pairs = library.analysis().mutates_pairs;
        let tuple_operations =
            crate::typing::systems::classes::tuple_operations(outline, library.analysis());
        let (store, schemes, checks) = Default::default();
        Generator {
            outline,
            library,
            store,
            pass: Pass::Static,
            schemes,
            checks,
            tuple_operations,
            mutates_pairs,
        }
    }

    pub fn printer(&self) -> Printer<'p> {
        Printer::new(self.outline.program, "Ω")
    }

    pub fn group(&mut self, group: &[Binding]) -> Typed<Vec<Ty>> {
        let generalizes = group.iter().all(|item| self.outline.is_generalizable(item));
        let (mark, first_check) = (self.store.trail.len(), self.checks.len());
        self.store.level += u32::from(generalizes);
        let outline = self.outline;
        let clause = |item: &Binding| {
            plain_clause(outline.kind(item.init)).filter(|_| outline.is_procedure(item))
        };
        // A procedure has its form from the start, so that a recursive call is checked as a call.
        let declared = |item| {
            clause(item)
                .map(|clause| self.procedure(clause))
                .unwrap_or_else(|| self.store.variable())
        };
        let types: Vec<Ty> = group.iter().map(declared).collect();
        group.iter().zip(&types).for_each(|(item, ty)| self.declare(item.var, *ty));
        for (item, ty) in group.iter().zip(&types) {
            match clause(item) {
                Some(clause) => self.body(clause, *ty)?,
                None => self.expect(item.init, *ty)?,
            }
        }
        self.store.level -= u32::from(generalizes);
        if generalizes {
            let scheme =
                Rc::new(Scheme::generalize(&self.store, &types, mark, &self.checks[first_check..]));
            let schemes = types.iter().map(|ty| (*ty, scheme.clone()));
            self.schemes.extend(group.iter().filter_map(|item| item.var).zip(schemes));
        }
        Ok(types)
    }

    fn declare(&mut self, var: Option<VarId>, ty: Ty) {
        self.schemes.extend(var.map(|var| (var, (ty, Rc::default()))));
    }

    /// Requires `wanted ⊑ known`, or else puts a check on `expr`.
    fn use_as(&mut self, expr: ExprId, known: Ty, wanted: Ty) -> Typed<()> {
        match (self.store.require(wanted, known), &self.pass) {
            (Ok(()), _) => Ok(()),
            (
                Err(Inconsistency::Clash(..) | Inconsistency::InfiniteData),
                Pass::Uses(_) | Pass::Checked(_),
            ) => {
                self.checks.push(Check { expr, known, wanted });
                // Nothing more is known of the parts of what the check lets through.
                self.forget_parts(wanted);
                Ok(())
            }
            (Err(inconsistency), _) => {
                Err(self.rejection(expr, inconsistency, Some((known, wanted))))
            }
        }
    }

    fn forget_parts(&mut self, wanted: Ty) {
        match self.store.structure(wanted) {
            Some((head, parts)) => {
                let parts: Vec<Ty> = super::resolve::monotonic_parts(head, parts).collect();
                parts.into_iter().for_each(|part| recurse(|| self.forget_parts(part)));
            }
            None => {
                let omega = self.store.omega();
                // A bound on a variable is in normal form already, and cannot fail.
                _ = self.store.require(wanted, omega);
            }
        }
    }

    fn rejection(
        &self,
        expr: ExprId,
        inconsistency: Inconsistency,
        types: Option<(Ty, Ty)>,
    ) -> Diagnostic {
        let (message, remark) = match (inconsistency, types) {
            (Inconsistency::Clash(..), Some((known, wanted))) => {
                ("the constraints are inconsistent", self.mismatch(known, wanted))
            }
            (Inconsistency::Clash(wanted, known), None) => {
                ("the constraints are inconsistent", self.mismatch(known, wanted))
            }
            (Inconsistency::TooLarge, _) => (
                "a type is too large",
                "the constraints have a finite solution, but it has millions of parts".to_owned(),
            ),
            _ => (
                "the constraints have no finite solution",
                "this needs a type that contains itself".to_owned(),
            ),
        };
        Diagnostic::error(message).at(self.outline.span(expr), remark)
    }

    pub fn mismatch(&self, known: Ty, wanted: Ty) -> String {
        let (known, wanted) =
            (Best::closed(&self.store).meet(&[known]), Best::closed(&self.store).join(&[wanted]));
        let mut printer = self.printer();
        format!("expected {}, found {}", printer.show(&wanted), printer.show(&known))
    }

    fn expect(&mut self, expr: ExprId, wanted: Ty) -> Typed<()> {
        let known = self.expr(expr)?;
        self.use_as(expr, known, wanted)
    }

    fn expr(&mut self, expr: ExprId) -> Typed {
        recurse(|| match self.outline.kind(expr) {
            ExprKind::Const(id) => Ok(self.literal(*id, 0)),
            ExprKind::Var(var) => self.variable(expr, *var, None),
            ExprKind::Set(var, value) => {
                let wanted = self
                    .schemes
                    .get(var)
                    .map(|scheme| scheme.0)
                    .unwrap_or_else(|| self.store.omega());
                self.expect(*value, wanted)?;
                Ok(self.import(&Type::kinds(Kinds::UNSPECIFIED)))
            }
            ExprKind::If(test, then, otherwise) => {
                self.expr(*test)?;
                let result = self.store.variable();
                [then, otherwise]
                    .into_iter()
                    .try_for_each(|branch| self.expect(*branch, result))
                    .map(|()| result)
            }
            ExprKind::Lambda(lambda) => match plain_clause(self.outline.kind(expr)) {
                Some(clause) => {
                    let ty = self.procedure(clause);
                    self.body(clause, ty).map(|()| ty)
                }
                None => lambda
                    .clauses
                    .iter()
                    .try_for_each(|clause| self.dynamic_clause(clause))
                    .map(|()| self.store.omega()),
            },
            ExprKind::Call(callee, args) => self.call(*callee, args),
            ExprKind::Let(_, body) | ExprKind::Letrec(_, body) => {
                self.outline
                    .scoped_groups(expr)
                    .iter()
                    .try_for_each(|group| self.group(group).map(drop))?;
                self.expr(*body)
            }
            ExprKind::Fail(..) => Ok(self.store.variable()),
            ExprKind::Unbound(name) => Err(self.outline.unbound(expr, *name)),
            ExprKind::Prim(..) | ExprKind::Record(..) => self.operation(expr),
        })
    }

    fn variable(&mut self, expr: ExprId, var: VarId, count: Option<usize>) -> Typed {
        if let Pass::Uses(uses) = &mut self.pass
            && let Some(uses) = uses.get_mut(&var)
        {
            uses.push(self.store.variable());
            return Ok(uses[uses.len() - 1]);
        }
        match self.schemes.get(&var) {
            Some((ty, scheme)) => {
                let instance = scheme.instantiate(&mut self.store, *ty, &mut self.checks);
                instance.map_err(|inconsistency| self.rejection(expr, inconsistency, None))
            }
            None if self.outline.is_library_var(var) => {
                let ty = self.library.type_of(var, count);
                Ok(self.import(&ty))
            }
            None => Ok(self.store.variable()),
        }
    }

    /// Declares the parameters, and gives the type of a procedure whose result is yet to come.
    fn procedure(&mut self, clause: &Clause) -> Ty {
        let mut parts = Vec::new();
        for param in &clause.params {
            let form = match &mut self.pass {
                Pass::Static => None,
                Pass::Uses(uses) => uses.insert(*param, Vec::new()).and(None),
                Pass::Checked(forms) => forms.get(param).cloned(),
            };
            let ty =
                self.translate(&form.unwrap_or(Type::Var(0)), &mut |store, _| store.variable());
            self.declare(Some(*param), ty);
            parts.push(ty);
        }
        parts.push(self.store.variable());
        self.store.constructor(Head::Fun, parts)
    }

    fn body(&mut self, clause: &Clause, procedure: Ty) -> Typed<()> {
        let result = self.store.structure(procedure).map(|(_, parts)| parts[clause.params.len()]);
        result.map_or(Ok(()), |result| self.expect(clause.body, result))
    }

    fn dynamic_clause(&mut self, clause: &Clause) -> Typed<()> {
        for var in clause.vars() {
            let is_list = Some(var) == clause.rest;
            let ty = self.import(&if is_list {
                Type::Con(Head::List, vec![Type::DYNAMIC])
            } else {
                Type::DYNAMIC
            });
            self.declare(Some(var), ty);
        }
        self.expr(clause.body).map(drop)
    }

    /// The improved rule COMP of section 5.3, which can check the operator and each operand apart.
    fn call(&mut self, callee: ExprId, args: &[ExprId]) -> Typed {
        let known = match self.outline.kind(callee) {
            ExprKind::Var(var) => self.variable(callee, *var, Some(args.len()))?,
            _ => self.expr(callee)?,
        };
        let parts = match self.store.structure(known) {
            Some((Head::Fun, parts)) if parts.len() == args.len() + 1 => parts.to_vec(),
            _ => {
                let parts: Vec<Ty> = (0..=args.len()).map(|_| self.store.variable()).collect();
                let wanted = self.store.constructor(Head::Fun, parts.clone());
                self.use_as(callee, known, wanted)?;
                parts
            }
        };
        args.iter().zip(&parts).try_for_each(|(arg, param)| self.expect(*arg, *param))?;
        Ok(parts[args.len()])
    }

    fn operation(&mut self, expr: ExprId) -> Typed {
        let operation = signature::operation(self.outline.program, self.outline.kind(expr));
        let Some((Signature { params, result }, args)) = operation else {
            return Ok(self.store.omega());
        };
        let mut ty = Type::fun(params, result);
        let is_pair = |ty: &Type| matches!(ty, Type::Con(Head::Pair, _));
        if !self.mutates_pairs && !self.tuple_operations.contains(&expr) && ty.contains(&is_pair) {
            ty = on_lists(&ty);
        }
        let ty = self.import(&ty);
        let parts = self.store.structure(ty).map_or(Vec::new(), |structure| structure.1.to_vec());
        args.iter().zip(&parts).try_for_each(|(arg, param)| self.expect(*arg, *param))?;
        Ok(parts[args.len()])
    }

    /// An instance of a constant's type. What can be stored in a mutable object is Ω.
    fn import(&mut self, ty: &Type) -> Ty {
        let is_mutable = |ty: &Type| match ty {
            Type::Con(Head::Pair | Head::List, _) => self.mutates_pairs,
            Type::Con(head, _) => *head != Head::Fun,
            _ => false,
        };
        let mut stored = HashSet::default();
        let mut stack = vec![(ty, false)];
        while let Some((ty, is_stored)) = stack.pop() {
            stored.extend(if let (Type::Var(var), true) = (ty, is_stored) {
                Some(*var)
            } else {
                None
            });
            stack.extend(ty.children().iter().map(|part| (part, is_stored || is_mutable(ty))));
        }
        let mut vars = HashMap::default();
        self.translate(ty, &mut |store, var| {
            *vars.entry(var).or_insert_with(|| {
                if stored.contains(&var) { store.omega() } else { store.variable() }
            })
        })
    }

    fn translate(&mut self, ty: &Type, variable: &mut impl FnMut(&mut Store, u32) -> Ty) -> Ty {
        let (head, parts) = match ty {
            Type::Var(var) => return variable(&mut self.store, *var),
            Type::Con(Head::Kinds(kinds), _) => match base_type(*kinds) {
                Some(base) => (Head::Kinds(base), Vec::new()),
                None if *kinds == Kinds::NULL => (Head::List, vec![self.store.variable()]),
                None if *kinds == Head::List.kinds() => (Head::List, vec![self.store.omega()]),
                None => (Head::Dynamic, Vec::new()),
            },
            Type::Con(head @ (Head::Fun | Head::Pair | Head::List), parts) => {
                (*head, parts.iter().map(|part| self.translate(part, variable)).collect())
            }
            Type::Con(head @ (Head::Vector | Head::Record(_) | Head::Continuation), _) => {
                (*head, Vec::new())
            }
            _ => (Head::Dynamic, Vec::new()),
        };
        self.store.constructor(head, parts)
    }

    /// `depth` counts the enclosing lists, to end at a cycle.
    fn literal(&mut self, id: ConstId, depth: usize) -> Ty {
        const DEEPEST: usize = 4;
        let constants = &self.outline.program.constants;
        if constants[id].kind() != Kinds::PAIR || self.mutates_pairs || depth > DEEPEST {
            return self.import(&signature::of_kinds(constants[id].kind()));
        }
        let (mut elements, mut tail, mut seen) = (Vec::new(), id, HashSet::default());
        while let (Constant::Pair(car, cdr), true) = (&constants[tail], seen.insert(tail)) {
            elements.push(self.literal(*car, depth + 1));
            tail = *cdr;
        }
        if constants[tail].kind().is_within(Head::List.kinds()) {
            let element = self.store.variable();
            elements.into_iter().for_each(|bound| _ = self.store.require(element, bound));
            return self.store.constructor(Head::List, vec![element]);
        }
        let end = self.literal(tail, depth + 1);
        elements
            .into_iter()
            .rev()
            .fold(end, |tail, element| self.store.constructor(Head::Pair, vec![element, tail]))
    }
}

/// The one clause of a lambda that is within the calculus.
fn plain_clause(kind: &ExprKind) -> Option<&Clause> {
    let ExprKind::Lambda(lambda) = kind else { return None };
    if let [clause @ Clause { rest: None, .. }] = &lambda.clauses[..] { Some(clause) } else { None }
}

/// The type of an operation on pairs, when the pair and its tail are one list.
fn on_lists(ty: &Type) -> Type {
    match ty {
        Type::Var(1) | Type::Con(Head::Pair, _) => Type::Con(Head::List, vec![Type::Var(0)]),
        Type::Con(head, parts) => Type::Con(*head, parts.iter().map(on_lists).collect()),
        other => other.clone(),
    }
}
