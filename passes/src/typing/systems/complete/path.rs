//! One way through a procedure: what it has shown of the input variables, and the values so far.

use super::types::{Call, Ty};
use super::widen::generalize;
use std::collections::BTreeMap;
use untag_ir::core::VarId;
use untag_ir::{HashSet, Kinds};

/// More paths than this are joined into one.
pub(super) const MOST_PATHS: usize = 12;
const LARGEST_TYPE: usize = 250;

#[derive(Clone, Default)]
pub(super) struct Path {
    pub locals: BTreeMap<VarId, Ty>,
    pub stack: Vec<Ty>,
    /// A variable's kinds, as the variable again, or its structure, with new variables in it.
    restrictions: BTreeMap<u32, Ty>,
    pub calls: Vec<Call>,
}

#[derive(Default)]
pub(super) struct Variables {
    pub count: u32,
    /// Those that stand for many values, such as the elements of a list. To learn about one of
    /// the values restricts nothing.
    summaries: HashSet<u32>,
}

impl Variables {
    pub fn fresh(&mut self, is_summary: bool) -> u32 {
        self.count += 1;
        self.summaries.extend(is_summary.then_some(self.count));
        self.count
    }

    fn renew(&mut self, pattern: &Ty) -> Ty {
        match pattern {
            Ty::Pair(fields) => Ty::pair(self.renew(&fields.0), self.renew(&fields.1)),
            Ty::Kinds(kinds) | Ty::Var(_, kinds) => Ty::Var(self.fresh(false), *kinds),
            _ => pattern.substitute(&mut |_, _| Some(Ty::var(self.fresh(true)))),
        }
    }
}

impl Path {
    pub fn resolve(&self, ty: &Ty) -> Ty {
        if self.restrictions.is_empty() {
            return ty.clone();
        }
        ty.substitute(&mut |var, _| match self.restrictions.get(&var)? {
            narrowed @ Ty::Var(..) => Some(narrowed.clone()),
            structure => Some(self.resolve(structure)),
        })
    }

    pub fn push(&mut self, ty: Ty) {
        let mut ty = if ty.is_larger_than(LARGEST_TYPE) { generalize(&[ty]) } else { ty };
        if ty.is_larger_than(LARGEST_TYPE) {
            ty = Ty::Kinds(ty.kinds());
        }
        self.stack.push(ty);
    }

    pub fn pop(&mut self) -> Ty {
        self.stack.pop().map_or(Ty::TOP, |ty| self.resolve(&ty))
    }

    /// Notes that a value of type `given` has proved to be of type `wanted`.
    pub fn restrict(&mut self, given: &Ty, wanted: &Ty, variables: &mut Variables) {
        match (self.resolve(given), wanted.within(given.kinds())) {
            (Ty::Var(var, _), _) if variables.summaries.contains(&var) => {}
            (Ty::Var(var, kinds), Ty::Kinds(other) | Ty::Var(_, other)) => {
                self.restrictions.insert(var, Ty::Var(var, kinds & other));
            }
            (Ty::Var(var, kinds), structure) => {
                _ = self.restrictions.insert(var, variables.renew(&structure.within(kinds)))
            }
            (Ty::Pair(given), Ty::Pair(wanted)) => {
                self.restrict(&given.0, &wanted.0, variables);
                self.restrict(&given.1, &wanted.1, variables);
            }
            _ => {}
        }
    }

    /// The kinds that all the paths allow each variable below `first_own`, where that says something.
    pub fn outer_kinds(paths: &[Path], first_own: u32) -> Vec<(u32, Kinds)> {
        let allowed = |var| {
            paths
                .iter()
                .try_fold(Kinds::NONE, |all, path| Some(all | path.restrictions.get(var)?.kinds()))
        };
        let vars = paths.first().into_iter().flat_map(|path| path.restrictions.range(..first_own));
        vars.filter_map(|(var, _)| Some((*var, allowed(var).filter(|kinds| *kinds != Kinds::ANY)?)))
            .collect()
    }

    /// Joins the paths into one if there are more than `most`.
    pub fn limit(paths: Vec<Path>, most: usize) -> Vec<Path> {
        if paths.len() <= most {
            return paths;
        }
        let join = |part: &dyn Fn(&Path) -> Option<&Ty>| {
            let types: Vec<Ty> =
                paths.iter().map(|path| Some(path.resolve(part(path)?))).collect::<Option<_>>()?;
            let union = Ty::union(types.iter().cloned());
            Some(if union.is_larger_than(LARGEST_TYPE) { generalize(&types) } else { union })
        };
        let (first, mut joined) = (&paths[0], Path::default());
        joined.locals = first
            .locals
            .keys()
            .filter_map(|var| Some((*var, join(&|path| path.locals.get(var))?)))
            .collect();
        joined.stack = (0..first.stack.len())
            .filter_map(|index| join(&|path| path.stack.get(index)))
            .collect();
        for (var, restriction) in &first.restrictions {
            let all: Option<Vec<&Ty>> =
                paths.iter().map(|path| path.restrictions.get(var)).collect();
            let Some(all) = all else { continue };
            let kinds = all.iter().fold(Kinds::NONE, |kinds, ty| kinds | ty.kinds());
            let is_shared = all.iter().all(|other| *other == restriction);
            joined
                .restrictions
                .insert(*var, if is_shared { restriction.clone() } else { Ty::Var(*var, kinds) });
        }
        joined.calls = first
            .calls
            .iter()
            .filter(|call| paths.iter().all(|path| path.calls.contains(call)))
            .cloned()
            .collect();
        vec![joined]
    }
}
