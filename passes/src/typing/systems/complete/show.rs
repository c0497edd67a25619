//! Widera's types as printable trees.
//!
//! A variable that occurs once is shown as its kinds, and one that is called as what its calls
//! show of it: its PI/PO-representation.

use super::types::{Behaviour, Call, Case, Description, Ty};
use crate::typing::common::term::{Head, Type};
use untag_ir::{HashMap, Kinds};

pub(super) fn tree(ty: &Ty) -> Type {
    Shower::new([ty], &[]).tree(ty)
}

/// The inputs of each case that takes this many values.
pub(super) fn inputs(description: &Description, count: usize) -> Vec<Vec<Type>> {
    let cases = description
        .clauses
        .iter()
        .flat_map(|clause| &clause.cases)
        .filter(|case| case.inputs.len() == count);
    cases.map(|case| case.inputs.iter().map(tree).collect()).collect()
}

struct Shower {
    occurrences: HashMap<u32, usize>,
    calls: Vec<Call>,
    /// The called variables that are being shown.
    enclosing: Vec<u32>,
}

impl Shower {
    fn new<'t>(types: impl IntoIterator<Item = &'t Ty>, calls: &[Call]) -> Shower {
        let mut shower = Shower {
            occurrences: HashMap::default(),
            calls: calls.to_vec(),
            enclosing: Vec::new(),
        };
        for ty in types {
            ty.any_part(&mut |part| {
                match part {
                    Ty::Var(var, _) => *shower.occurrences.entry(*var).or_default() += 1,
                    Ty::Procedure(inner) => {
                        let cases = inner.clauses.iter().flat_map(|clause| &clause.cases);
                        shower.calls.extend(cases.flat_map(|case| &case.calls).cloned());
                    }
                    _ => {}
                }
                false
            });
        }
        shower
    }

    fn tree(&mut self, ty: &Ty) -> Type {
        match ty {
            Ty::Kinds(kinds) => Type::kinds(*kinds),
            Ty::Var(var, kinds) => self.variable(*var, *kinds),
            Ty::Pair(fields) => {
                Type::Con(Head::Pair, vec![self.tree(&fields.0), self.tree(&fields.1)])
            }
            Ty::Union(members) => {
                let members: Vec<Type> = members.iter().map(|member| self.tree(member)).collect();
                union(members)
            }
            Ty::Mu(name, body) => match list_element(*name, body) {
                Some(element) => Type::Con(Head::List, vec![self.tree(element)]),
                None => Type::Mu(*name, Box::new(self.tree(body))),
            },
            Ty::Rec(name) => Type::Var(*name),
            Ty::Procedure(description) => several(
                description
                    .clauses
                    .iter()
                    .flat_map(|clause| self.clause(clause, &description.own))
                    .collect(),
            ),
        }
    }

    fn variable(&mut self, var: u32, kinds: Kinds) -> Type {
        let calls: Vec<Call> = self
            .calls
            .iter()
            .filter(|call| matches!(call.callee, Ty::Var(callee, _) if callee == var))
            .cloned()
            .collect();
        if !calls.is_empty() && !self.enclosing.contains(&var) {
            self.enclosing.push(var);
            let uses = calls.iter().map(|call| {
                Type::fun(
                    call.args.iter().map(|arg| self.tree(arg)).collect(),
                    self.tree(&call.result),
                )
            });
            let ty = several(uses.collect());
            self.enclosing.pop();
            return ty;
        }
        let missing = Kinds::ANY - kinds;
        match self.occurrences.get(&var) {
            Some(2..) if missing.is_empty() => Type::Var(var),
            Some(2..) if missing.count() < kinds.count() => {
                Type::Con(Head::Without(missing), vec![Type::Var(var)])
            }
            _ => Type::kinds(kinds),
        }
    }

    /// Cases with the same inputs are shown as one.
    fn clause(&mut self, clause: &Behaviour, own: &[u32]) -> Vec<Type> {
        let nothing = [Case {
            inputs: vec![Ty::TOP; clause.required + usize::from(clause.has_rest)],
            output: Ty::BOTTOM,
            calls: Vec::new(),
        }];
        let mut shown: Vec<(Vec<Type>, Vec<Type>)> = Vec::new();
        for case in if clause.cases.is_empty() { &nothing } else { &clause.cases[..] } {
            let mut inner = Shower::new(case.types(), &case.calls);
            inner.occurrences.extend(self.occurrences.iter().filter(|(var, _)| !own.contains(var)));
            inner.calls.extend(
                self.calls
                    .iter()
                    .filter(|call| !matches!(call.callee, Ty::Var(var, _) if own.contains(&var)))
                    .cloned(),
            );
            inner.enclosing = self.enclosing.clone();
            let mut inputs: Vec<Type> = case.inputs.iter().map(|input| inner.tree(input)).collect();
            if clause.has_rest {
                let rest = inputs.split_off(clause.required);
                inputs.push(Type::Con(Head::Rest, rest));
            }
            let output = inner.tree(&case.output);
            match shown.iter_mut().find(|other| other.0 == inputs) {
                Some(other) => other.1.push(output),
                None => shown.push((inputs, vec![output])),
            }
        }
        shown.into_iter().map(|(inputs, outputs)| Type::fun(inputs, union(outputs))).collect()
    }
}

fn without_repeats(head: Head, all: Vec<Type>) -> Type {
    let mut distinct = Vec::new();
    for ty in all {
        if !distinct.contains(&ty) {
            distinct.push(ty);
        }
    }
    if distinct.len() == 1 { distinct.remove(0) } else { Type::Con(head, distinct) }
}

fn several(cases: Vec<Type>) -> Type {
    without_repeats(Head::Cases, cases)
}

fn union(members: Vec<Type>) -> Type {
    let kinds_of = |member: &Type| {
        if let Type::Con(Head::Kinds(kinds), _) = member { Some(*kinds) } else { None }
    };
    let base = members.iter().filter_map(kinds_of).reduce(Kinds::or);
    let others = members.into_iter().filter(|member| kinds_of(member).is_none());
    without_repeats(Head::Union, base.map(Type::kinds).into_iter().chain(others).collect())
}

/// The `e` of `μX. null ∪ pair(e, X)`.
fn list_element(name: u32, body: &Ty) -> Option<&Ty> {
    let Ty::Union(members) = body else { return None };
    let [Ty::Kinds(Kinds::NULL), Ty::Pair(fields)] = &members[..] else { return None };
    let is_list =
        fields.1 == Ty::Rec(name) && !fields.0.any_part(&mut |part| *part == Ty::Rec(name));
    is_list.then_some(&fields.0)
}
