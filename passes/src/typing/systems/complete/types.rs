//! Widera's type language: base types, pairs, variables, unions, differences and recursive types,
//! with an input/output description in place of a function type.

use std::rc::Rc;
use untag_ir::{Kinds, recurse};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Ty {
    /// Every value of these kinds. All of them is ⊤, and none is ⊥.
    Kinds(Kinds),
    /// The values of a variable that have these kinds: a difference that keeps the variable's name.
    Var(u32, Kinds),
    Pair(Rc<(Ty, Ty)>),
    /// Made by [`Ty::union`].
    Union(Rc<[Ty]>),
    Mu(u32, Rc<Ty>),
    /// The enclosing `Mu` with this name.
    Rec(u32),
    Procedure(Rc<Description>),
}

/// An I/O-representation: each argument list on which the procedure returns is in some case's
/// inputs, and the result is then in that case's output.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Description {
    pub clauses: Vec<Behaviour>,
    /// The variables that each call instantiates.
    pub own: Vec<u32>,
    /// Whether a call may end by raising or escaping, and so be right with any arguments.
    pub may_leave: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Behaviour {
    pub required: usize,
    /// The last input is then the list of further arguments.
    pub has_rest: bool,
    pub cases: Vec<Case>,
    /// The kinds that variables of enclosing procedures have when it returns.
    pub requires: Vec<(u32, Kinds)>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Case {
    pub inputs: Vec<Ty>,
    pub output: Ty,
    pub calls: Vec<Call>,
}

/// A call of a procedure that is known only as a variable: part of its PI/PO-representation.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Call {
    pub callee: Ty,
    pub args: Vec<Ty>,
    pub result: Ty,
}

impl Case {
    pub fn map(&self, mut change: impl FnMut(&Ty) -> Ty) -> Case {
        let call = |call: &Call| Call {
            callee: change(&call.callee),
            args: call.args.iter().map(&mut change).collect(),
            result: change(&call.result),
        };
        let calls = self.calls.iter().map(call).collect();
        Case {
            calls,
            inputs: self.inputs.iter().map(&mut change).collect(),
            output: change(&self.output),
        }
    }

    pub fn types(&self) -> impl Iterator<Item = &Ty> {
        let calls =
            self.calls.iter().flat_map(|call| call.args.iter().chain([&call.callee, &call.result]));
        self.inputs.iter().chain([&self.output]).chain(calls)
    }
}

impl Ty {
    pub const TOP: Ty = Ty::Kinds(Kinds::ANY);
    pub const BOTTOM: Ty = Ty::Kinds(Kinds::NONE);

    pub fn var(var: u32) -> Ty {
        Ty::Var(var, Kinds::ANY)
    }

    pub fn pair(car: Ty, cdr: Ty) -> Ty {
        if car == Ty::BOTTOM || cdr == Ty::BOTTOM {
            Ty::BOTTOM
        } else {
            Ty::Pair(Rc::new((car, cdr)))
        }
    }

    pub fn mu(name: u32, body: Ty) -> Ty {
        if body.any_part(&mut |part| *part == Ty::Rec(name)) {
            Ty::Mu(name, Rc::new(body))
        } else {
            body
        }
    }

    /// Flat, with no repeats, and with no member that its base types cover.
    pub fn union(members: impl IntoIterator<Item = Ty>) -> Ty {
        let (mut base, mut others) = (Kinds::NONE, Vec::new());
        for member in members {
            let flat = if let Ty::Union(inner) = &member {
                &inner[..]
            } else {
                std::slice::from_ref(&member)
            };
            for member in flat {
                let same_var = |other: &&mut Ty| matches!((member, &**other), (Ty::Var(a, _), Ty::Var(b, _)) if a == b);
                let is_repeat = others.contains(member);
                match (member, others.iter_mut().find(same_var)) {
                    (Ty::Kinds(kinds), _) => base |= *kinds,
                    (_, Some(Ty::Var(_, kinds))) => *kinds |= member.kinds(),
                    _ if is_repeat => {}
                    _ => others.push(member.clone()),
                }
            }
        }
        others.retain(|other| matches!(other, Ty::Rec(_)) || !other.kinds().is_within(base));
        match others.len() {
            _ if base == Kinds::ANY => Ty::TOP,
            0 => Ty::Kinds(base),
            1 if base.is_empty() => others.remove(0),
            _ => Ty::Union(
                (!base.is_empty()).then_some(Ty::Kinds(base)).into_iter().chain(others).collect(),
            ),
        }
    }

    pub fn kinds(&self) -> Kinds {
        match self {
            Ty::Kinds(kinds) | Ty::Var(_, kinds) => *kinds,
            Ty::Pair(_) => Kinds::PAIR,
            Ty::Union(members) => {
                members.iter().fold(Kinds::NONE, |kinds, member| kinds | member.kinds())
            }
            Ty::Mu(_, body) => body.kinds(),
            Ty::Rec(_) => Kinds::NONE,
            Ty::Procedure(_) => Kinds::PROCEDURE,
        }
    }

    /// The members of a closed type, with recursive types unfolded: none is a union or a `Mu`.
    pub fn alternatives(&self) -> Vec<Ty> {
        match self {
            Ty::Union(members) => members.iter().flat_map(Ty::alternatives).collect(),
            Ty::Mu(name, body) => body.replace_rec(*name, self).alternatives(),
            _ => vec![self.clone()],
        }
    }

    fn replace_rec(&self, name: u32, whole: &Ty) -> Ty {
        match self {
            Ty::Rec(other) if *other == name => whole.clone(),
            Ty::Mu(other, _) if *other == name => self.clone(),
            _ => self.map_parts(&mut |part| part.replace_rec(name, whole)),
        }
    }

    /// The difference of the type and all other kinds.
    pub fn within(&self, kinds: Kinds) -> Ty {
        match self {
            _ if self.kinds().is_within(kinds) => self.clone(),
            _ if !self.kinds().meets(kinds) => Ty::BOTTOM,
            Ty::Kinds(own) => Ty::Kinds(*own & kinds),
            Ty::Var(var, own) => Ty::Var(*var, *own & kinds),
            _ => Ty::union(self.alternatives().iter().map(|member| member.within(kinds))),
        }
    }

    fn map_parts(&self, change: &mut dyn FnMut(&Ty) -> Ty) -> Ty {
        match self {
            Ty::Pair(fields) => Ty::pair(change(&fields.0), change(&fields.1)),
            Ty::Union(members) => Ty::union(members.iter().map(change)),
            Ty::Mu(name, body) => Ty::mu(*name, change(body)),
            _ => self.clone(),
        }
    }

    /// Replaces the free variables for which `value`, given the kinds too, has an answer.
    pub fn substitute(&self, value: &mut dyn FnMut(u32, Kinds) -> Option<Ty>) -> Ty {
        match self {
            Ty::Var(var, kinds) => match value(*var, *kinds) {
                Some(rec @ Ty::Rec(_)) => rec,
                ty => ty.map_or_else(|| self.clone(), |ty| ty.within(*kinds)),
            },
            Ty::Procedure(description) => {
                let mut copy = Description::clone(description);
                let mut outer = |var, kinds| {
                    if description.own.contains(&var) { None } else { value(var, kinds) }
                };
                for case in copy.clauses.iter_mut().flat_map(|clause| &mut clause.cases) {
                    *case = case.map(|ty| ty.substitute(&mut outer));
                }
                Ty::Procedure(Rc::new(copy))
            }
            _ => self.map_parts(&mut |part| recurse(|| part.substitute(value))),
        }
    }

    pub fn free_variables(&self) -> Vec<u32> {
        let mut vars = Vec::new();
        self.substitute(&mut |var, _| {
            vars.push(var);
            None
        });
        vars
    }

    /// Looks at the type and its parts, within descriptions too, until one is sought.
    pub fn any_part(&self, is_sought: &mut impl FnMut(&Ty) -> bool) -> bool {
        is_sought(self)
            || match self {
                Ty::Pair(fields) => fields.0.any_part(is_sought) || fields.1.any_part(is_sought),
                Ty::Union(members) => members.iter().any(|member| member.any_part(is_sought)),
                Ty::Mu(_, body) => body.any_part(is_sought),
                Ty::Procedure(description) => {
                    let cases = description.clauses.iter().flat_map(|clause| &clause.cases);
                    cases.flat_map(Case::types).any(|part| part.any_part(is_sought))
                }
                _ => false,
            }
    }

    pub fn is_larger_than(&self, mut size: usize) -> bool {
        self.any_part(&mut |_| size.checked_sub(1).map(|left| size = left).is_none())
    }
}
