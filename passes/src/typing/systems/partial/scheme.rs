//! Constrained quantification: GEN and INST.
//!
//! A scheme is a type with the variables that were made for it, which carry their own bounds. An
//! instance copies them, skipping the variables that only pass values on, so that schemes built
//! from schemes stay small.

use super::resolve::{Change, Constraint, Inconsistency, Store, Ty};
use indexmap::IndexSet;
use untag_ir::core::ExprId;
use untag_ir::{HashMap, HashSet, recurse};

/// A dynamic check whose plausibility is yet to be tested.
#[derive(Clone, Copy)]
pub(super) struct Check {
    pub expr: ExprId,
    pub known: Ty,
    pub wanted: Ty,
}

/// Past this many variables a definition stays monomorphic, since copies of copies multiply.
const LARGEST: usize = 400;

#[derive(Clone, Default)]
pub(super) struct Scheme {
    quantified: HashSet<Ty>,
    /// On the quantified variables, and on outer ones that receive their values.
    constraints: Vec<Constraint>,
    checks: Vec<Check>,
}

impl Scheme {
    /// Quantifies the variables deeper than the store's level that matter to `types`. Those were
    /// inferred since `mark`, with `checks`.
    pub fn generalize(store: &Store, types: &[Ty], mark: usize, checks: &[Check]) -> Scheme {
        let is_inner = |ty: Ty| store.structure(ty).is_none() && store.level_of(ty) > store.level;
        let mut scheme = Scheme::default();
        let mut work = types.to_vec();
        for change in &store.trail[mark..] {
            if let Change::Bound(var, bound) = *change
                && store.level_of(var) <= store.level
                && store.find(var) == var
            {
                scheme.constraints.push((var, bound));
                work.push(bound);
            }
        }
        let mut seen = HashSet::default();
        scheme.collect(store, work, &mut seen, &is_inner);
        let depends_on_use = |check: &&Check| {
            passed_on(store, check.known, &|ty| is_inner(ty) && !scheme.quantified.contains(&ty))
                .iter()
                .any(|ty| scheme.quantified.contains(ty))
        };
        scheme.checks = checks.iter().filter(depends_on_use).copied().collect();
        scheme.collect(
            store,
            scheme.checks.iter().map(|check| check.known).collect(),
            &mut seen,
            &is_inner,
        );
        let is_skipped = |ty: Ty| is_inner(ty) && !scheme.quantified.contains(&ty);
        for var in &scheme.quantified {
            let bounds: IndexSet<Ty> = store
                .bounds(*var)
                .iter()
                .flat_map(|bound| passed_on(store, *bound, &is_skipped))
                .collect();
            scheme.constraints.extend(bounds.into_iter().map(|bound| (*var, bound)));
        }
        if scheme.quantified.len() + scheme.checks.len() > LARGEST {
            Scheme::default()
        } else {
            scheme
        }
    }

    /// Quantifies the inner variables that are parts of the types, or of constructors that bound them.
    fn collect(
        &mut self,
        store: &Store,
        mut work: Vec<Ty>,
        seen: &mut HashSet<Ty>,
        is_inner: &impl Fn(Ty) -> bool,
    ) {
        while let Some(ty) = work.pop().map(|ty| store.find(ty)) {
            match store.structure(ty) {
                _ if !seen.insert(ty) => {}
                Some((_, parts)) => work.extend(parts),
                None if is_inner(ty) => {
                    self.quantified.insert(ty);
                    work.extend(passed_on(store, ty, is_inner));
                }
                None => {}
            }
        }
    }

    /// A copy of one of the scheme's types. Its constraints join the store, and its checks `checks`.
    pub fn instantiate(
        &self,
        store: &mut Store,
        ty: Ty,
        checks: &mut Vec<Check>,
    ) -> Result<Ty, Inconsistency> {
        if self.quantified.is_empty() {
            return Ok(ty);
        }
        let copies = &mut HashMap::default();
        for (var, bound) in &self.constraints {
            let (var, bound) = (self.copy(store, *var, copies), self.copy(store, *bound, copies));
            store.require(var, bound)?;
        }
        checks.extend(
            self.checks
                .iter()
                .map(|check| Check { known: self.copy(store, check.known, copies), ..*check }),
        );
        Ok(self.copy(store, ty, copies))
    }

    fn copy(&self, store: &mut Store, ty: Ty, copies: &mut HashMap<Ty, Ty>) -> Ty {
        // A quantified variable is copied even if a later use of an outer one has given it a form.
        let ty = if self.quantified.contains(&ty) { ty } else { store.find(ty) };
        if let Some(copy) = copies.get(&ty) {
            return *copy;
        }
        let copy = match store.structure(ty) {
            _ if self.quantified.contains(&ty) => store.variable(),
            Some((head, parts)) if !parts.is_empty() => {
                let mut parts = parts.to_vec();
                parts
                    .iter_mut()
                    .for_each(|part| *part = recurse(|| self.copy(store, *part, copies)));
                store.constructor(head, parts)
            }
            _ => ty,
        };
        copies.insert(ty, copy);
        copy
    }
}

/// The types whose values reach `ty`, looking through the variables to skip.
fn passed_on(store: &Store, ty: Ty, is_skipped: &impl Fn(Ty) -> bool) -> Vec<Ty> {
    let mut all = IndexSet::from([store.find(ty)]);
    let mut next = 0;
    while let Some(&ty) = all.get_index(next) {
        if is_skipped(ty) {
            all.extend(store.bounds(ty).iter().map(|bound| store.find(*bound)));
        }
        next += 1;
    }
    all.into_iter().filter(|ty| !is_skipped(*ty)).collect()
}
