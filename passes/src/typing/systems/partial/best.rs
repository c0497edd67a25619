//! Best types: what the constraints say of a type, with each variable that only passes values on
//! replaced by the meet of its bounds.
//!
//! A variable that a caller chooses stays. Those whose values are mixed become one, which gives an
//! instance of the principal type that is far easier to read.

use super::resolve::{Store, Ty, is_monotonic};
use crate::typing::common::term::{Head, Printer, Type};
use indexmap::{IndexMap, IndexSet};
use untag_ir::{HashMap, HashSet, Id};

/// How many constructors a best type may have.
const LARGEST: usize = 200;

pub(super) struct Best<'s> {
    store: &'s Store,
    /// The variables in parameter positions.
    inputs: HashSet<Ty>,
    merged: HashMap<Ty, Ty>,
    /// The constructors that bound each variable which stays.
    bounds: IndexMap<Ty, Vec<Ty>>,
    /// The variables whose bound leaves them no choice.
    omegas: Vec<Type>,
    enclosing: Vec<Vec<Ty>>,
    budget: usize,
}

impl<'s> Best<'s> {
    /// Replaces every variable that has a bound.
    pub fn closed(store: &'s Store) -> Self {
        let (inputs, merged, bounds, omegas, enclosing) = Default::default();
        Best { store, inputs, merged, bounds, omegas, enclosing, budget: LARGEST }
    }

    /// The type with its remaining constraints, such as `list(α) → list(α) where α ⊑ number`.
    pub fn show(store: &'s Store, ty: Ty, printer: &mut Printer) -> String {
        let mut best = Best { inputs: inputs(store, ty), ..Best::closed(store) };
        // Variables merge as the type is read, so the names are right the second time.
        best.constrained(ty);
        let forced =
            best.constrained(ty).1.into_iter().filter(|constraint| constraint.1 == Type::DYNAMIC);
        best.omegas = forced.map(|constraint| constraint.0).collect();
        let (ty, mut constraints) = best.constrained(ty);
        constraints.retain(|constraint| constraint.0 != Type::DYNAMIC);
        let mut text = printer.show(&ty);
        for (index, (var, bound)) in constraints.iter().enumerate() {
            let separator = if index == 0 { " where" } else { "," };
            text += &format!("{separator} {} ⊑ {}", printer.show(var), printer.show(bound));
        }
        text
    }

    fn constrained(&mut self, ty: Ty) -> (Type, Vec<(Type, Type)>) {
        (self.budget, self.bounds) = (LARGEST, IndexMap::new());
        let (tree, mut constraints) = (self.meet(&[ty]), Vec::new());
        while let Some((var, bounds)) = self.bounds.get_index(constraints.len()) {
            let (var, bounds) = (self.name(*var), bounds.clone());
            constraints.push((var, self.meet_constructors(&bounds)));
        }
        (tree, constraints)
    }

    fn representative(&self, var: Ty) -> Ty {
        std::iter::successors(Some(var), |var| self.merged.get(var).copied()).last().unwrap_or(var)
    }

    fn name(&self, var: Ty) -> Type {
        let name = Type::Var(self.representative(var).index() as u32);
        if self.omegas.contains(&name) { Type::DYNAMIC } else { name }
    }

    /// The variables and the constructors that bound any of `types`, directly or not.
    fn sources(&self, types: &[Ty]) -> (Vec<Ty>, Vec<Ty>) {
        let mut all: IndexSet<Ty> = types.iter().map(|ty| self.store.find(*ty)).collect();
        let mut next = 0;
        while let Some(&ty) = all.get_index(next) {
            all.extend(self.store.bounds(ty).iter().map(|bound| self.store.find(*bound)));
            next += 1;
        }
        all.into_iter().partition(|ty| self.store.structure(*ty).is_none())
    }

    /// The most that all the uses of a parameter agree on. A use that asks nothing does not count.
    pub fn shared_form(&mut self, uses: &[Ty]) -> Type {
        let demands: Vec<Ty> =
            uses.iter().copied().filter(|ty| self.store.structure(*ty).is_some()).collect();
        if demands.is_empty() || self.budget == 0 {
            return Type::Var(0);
        }
        self.budget -= 1;
        self.combine(&demands, Self::shared_form, |_, _| Type::Var(0)).unwrap_or(Type::DYNAMIC)
    }

    /// The most that is true of the values of all the types.
    pub fn meet(&mut self, types: &[Ty]) -> Type {
        let (vars, mut constructors) = self.sources(types);
        constructors.sort();
        let inputs: Vec<Ty> =
            vars.iter().copied().filter(|var| self.inputs.contains(var)).collect();
        match (&inputs[..], &constructors[..]) {
            ([], []) => vars.last().map_or(Type::DYNAMIC, |var| self.name(*var)),
            ([], _) => self.meet_constructors(&constructors),
            _ => self.keep(&inputs, constructors),
        }
    }

    fn keep(&mut self, vars: &[Ty], constructors: Vec<Ty>) -> Type {
        let kept = self.representative(vars[0]);
        for var in vars {
            let var = self.representative(*var);
            self.merged.extend((var != kept).then_some((var, kept)));
        }
        if !constructors.is_empty() {
            self.bounds.entry(kept).or_default().extend(constructors);
        }
        self.name(kept)
    }

    fn meet_constructors(&mut self, constructors: &[Ty]) -> Type {
        if self.budget == 0 || self.enclosing.iter().any(|enclosing| enclosing == constructors) {
            return Type::DYNAMIC;
        }
        self.budget -= 1;
        self.enclosing.push(constructors.to_vec());
        let met = match self.list_elements(constructors) {
            Some(elements) => Some(Type::Con(Head::List, vec![self.meet(&elements)])),
            None => self.combine(constructors, Self::meet, Self::join),
        };
        self.enclosing.pop();
        met.unwrap_or(Type::DYNAMIC)
    }

    /// The elements of the types, if they are lists, or pairs that lead to lists.
    fn list_elements(&self, constructors: &[Ty]) -> Option<Vec<Ty>> {
        let mut spine: IndexSet<Ty> = constructors.iter().copied().collect();
        if !spine.iter().any(|ty| matches!(self.store.structure(*ty), Some((Head::List, _)))) {
            return None;
        }
        let mut elements = Vec::new();
        while let Some(ty) = spine.get_index(elements.len()) {
            let (Head::List | Head::Pair, parts) = self.store.structure(*ty)? else { return None };
            let (vars, tails) = self.sources(&parts[1..]);
            if vars.iter().any(|var| self.inputs.contains(var)) {
                return None;
            }
            elements.push(parts[0]);
            spine.extend(tails);
        }
        Some(elements)
    }

    /// What a value must be to be used as each of the types.
    pub fn join(&mut self, types: &[Ty]) -> Type {
        let types = types.iter().map(|ty| self.store.find(*ty));
        let informative =
            types.filter(|ty| !matches!(self.store.structure(*ty), Some((Head::Dynamic, _))));
        let (vars, constructors): (Vec<Ty>, Vec<Ty>) =
            informative.partition(|ty| self.store.structure(*ty).is_none());
        if constructors.is_empty() && !vars.is_empty() {
            let bounds = if self.inputs.is_empty() { Vec::new() } else { self.sources(&vars).1 };
            return self.keep(&vars, bounds);
        }
        if self.budget == 0 {
            return Type::Con(Head::Elided, Vec::new());
        }
        self.budget -= 1;
        self.combine(&constructors, Self::join, Self::meet).unwrap_or(Type::DYNAMIC)
    }

    /// Combines constructors part by part, if they are alike.
    fn combine(
        &mut self,
        constructors: &[Ty],
        monotonic: fn(&mut Self, &[Ty]) -> Type,
        reversed: fn(&mut Self, &[Ty]) -> Type,
    ) -> Option<Type> {
        let store = self.store;
        let all: Vec<(Head, &[Ty])> =
            constructors.iter().filter_map(|ty| store.structure(*ty)).collect();
        let (head, first) = *all.first()?;
        if all.iter().any(|other| other.0 != head || other.1.len() != first.len()) {
            return None;
        }
        let part = |index: usize| {
            let parts: Vec<Ty> = all.iter().map(|other| other.1[index]).collect();
            if is_monotonic(head, index, first) {
                monotonic(self, &parts)
            } else {
                reversed(self, &parts)
            }
        };
        Some(Type::Con(head, (0..first.len()).map(part).collect()))
    }
}

fn inputs(store: &Store, root: Ty) -> HashSet<Ty> {
    let (mut stack, mut seen, mut inputs) =
        (vec![(root, true)], HashSet::default(), HashSet::default());
    while let Some((ty, is_output)) = stack.pop() {
        let ty = store.find(ty);
        if !seen.insert((ty, is_output)) {
            continue;
        }
        stack.extend(store.bounds(ty).iter().map(|bound| (*bound, true)));
        match store.structure(ty) {
            Some((head, parts)) => stack.extend(
                (0..parts.len())
                    .map(|index| (parts[index], is_output == is_monotonic(head, index, parts))),
            ),
            None => inputs.extend((!is_output).then_some(ty)),
        }
    }
    inputs
}

/// Whether a value known to have the first type may turn out to have the second: whether the two
/// have a join.
pub(super) fn is_plausible(known: &Type, wanted: &Type) -> bool {
    let (Type::Con(head, parts), Type::Con(other, wanted_parts)) = (known, wanted) else {
        return true;
    };
    match (head, other) {
        (Head::Dynamic | Head::Elided, _) | (_, Head::Dynamic | Head::Elided) => true,
        (Head::Pair, Head::List) => {
            is_plausible(&parts[0], &wanted_parts[0]) && is_plausible(&parts[1], wanted)
        }
        (Head::List, Head::Pair) => is_plausible(wanted, known),
        _ => {
            head == other
                && parts.len() == wanted_parts.len()
                && parts.iter().zip(wanted_parts).all(|(a, b)| is_plausible(a, b))
        }
    }
}
