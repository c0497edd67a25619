//! The types of library procedures, for the systems that treat them as constants.
//!
//! Each is inferred from its code by Hindley-Milner, for one number of arguments at a time. Where
//! that fails or would mislead, the type says only which kinds the procedure takes and returns.

use super::{Inference, Lets};
use crate::typing::check::{self, must::Analysis};
use crate::typing::common::outline::{Outline, subexpressions};
use crate::typing::common::signature::{base_type, of_kinds};
use crate::typing::common::term::{Head, Type};
use std::collections::BTreeSet;
use untag_ir::core::{Clause, ExprId, ExprKind, VarId};
use untag_ir::prim::Form;
use untag_ir::{HashMap, HashSet, Kinds, Prim, Span, recurse};

pub(crate) struct Library<'p> {
    outline: &'p Outline<'p>,
    options: &'p check::Options,
    analysis: Option<Analysis<'p>>,
    types: HashMap<(VarId, usize), Type>,
    /// The variables whose types lacked something, for the user's code or the procedure in hand.
    trusted: BTreeSet<VarId>,
    /// See [`Outline::library_expansions`].
    pub expansions: HashSet<Span>,
}

impl<'p> Library<'p> {
    pub fn new(outline: &'p Outline<'p>, options: &'p check::Options) -> Self {
        Library {
            outline,
            options,
            analysis: None,
            types: HashMap::default(),
            trusted: BTreeSet::new(),
            expansions: outline.library_expansions(),
        }
    }

    pub fn analysis(&mut self) -> &mut Analysis<'p> {
        self.analysis.get_or_insert_with(|| Analysis::new(self.outline, self.options))
    }

    /// The type of a library variable; `count` is the number of arguments if it is called.
    pub fn type_of(&mut self, var: VarId, count: Option<usize>) -> Type {
        let ty = self.procedure_type(var, count).unwrap_or(Type::DYNAMIC);
        let is_vague = |ty: &Type| match ty {
            Type::Con(Head::Kinds(kinds), _) => base_type(*kinds).is_none(),
            _ => *ty == Type::DYNAMIC,
        };
        // A first-order parameter that takes anything hides nothing.
        if ty.children().last().unwrap_or(&ty).contains(&is_vague) {
            self.trusted.insert(var);
        }
        ty
    }

    /// Names the procedures that the user's code relied on without a full type.
    pub fn note(&self, consequence: &str) -> Option<String> {
        let first_word = |span: &Span| {
            self.outline
                .excerpt(*span)
                .split([' ', '(', ')'])
                .find(|word| !word.is_empty())
                .map(str::to_owned)
        };
        let names =
            self.trusted.iter().filter_map(|var| self.outline.public_name(*var)).map(str::to_owned);
        let names: BTreeSet<String> =
            names.chain(self.expansions.iter().filter_map(first_word)).collect();
        let names: Vec<String> = names.iter().map(|name| format!("`{name}`")).collect();
        (!names.is_empty()).then(|| {
            format!(
                "the results of these are outside the calculus, {consequence}: {}",
                names.join(", ")
            )
        })
    }

    fn procedure_type(&mut self, var: VarId, count: Option<usize>) -> Option<Type> {
        let (var, init) = self.outline.procedure(var)?;
        let lambda = self.outline.lambda(init)?;
        let fixed = match &lambda.clauses[..] {
            [Clause { params, rest: None, .. }] => Some(params.len()),
            _ => None,
        };
        let count = fixed.or(count)?;
        let Some(index) = lambda.clause_for(count) else {
            // The nearest clause's type says why the call does not fit.
            return self.procedure_type(var, Some(lambda.clauses.first()?.params.len()));
        };
        if let Some(ty) = self.types.get(&(var, count)) {
            return Some(ty.clone());
        }
        let (params, result) = self.analysis().kinds_of_call(var, count);
        let mut ty = Type::fun(params.into_iter().map(of_kinds).collect(), of_kinds(result));
        self.types.insert((var, count), ty.clone());
        if !result.is_within(Kinds::BOOLEAN) {
            let trusted = std::mem::take(&mut self.trusted);
            let inferred =
                recurse(|| self.infer(var, &lambda.clauses[index], count, fixed.is_some()));
            if std::mem::replace(&mut self.trusted, trusted).is_empty() {
                ty = inferred.unwrap_or(ty);
            }
        }
        self.types.insert((var, count), ty.clone());
        Some(ty)
    }

    fn infer(
        &mut self,
        var: VarId,
        clause: &Clause,
        count: usize,
        is_only_clause: bool,
    ) -> Option<Type> {
        let outline = self.outline;
        if self.dispatches(clause.body) {
            return None;
        }
        let mut inference = Inference::new(outline, self, Lets::Polymorphic);
        let itself = inference.declare(is_only_clause.then_some(var));
        let node = inference.clause(clause, count - clause.params.len()).ok()?;
        inference.unify(itself, node, outline.span(clause.body)).ok()?;
        inference.close(false).ok()?;
        Some(inference.terms.tree(node))
    }

    /// Whether the code picks a method by kind, or works on the library's private records. Its
    /// inferred type would then describe one method, or mean nothing to the user.
    fn dispatches(&self, body: ExprId) -> bool {
        let fails = |expr: &ExprId| matches!(self.outline.kind(*expr), ExprKind::Fail(..));
        let mut validations = Vec::new();
        subexpressions(self.outline.program, body).any(|expr| match self.outline.kind(expr) {
            ExprKind::If(test, then, otherwise) if fails(then) || fails(otherwise) => {
                validations.extend(subexpressions(self.outline.program, *test));
                false
            }
            ExprKind::Prim(prim, _) => match prim.info().form {
                Form::Predicate(kinds) | Form::Dispatch(kinds) => {
                    !kinds.is_within(Kinds::PAIR | Kinds::NULL) && !validations.contains(&expr)
                }
                _ => *prim == Prim::Apply,
            },
            ExprKind::Record(..) => true,
            _ => false,
        })
    }
}
