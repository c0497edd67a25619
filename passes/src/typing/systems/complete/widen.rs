//! Widening: generalises the types that an iteration has found so far to a recursive type.
//!
//! The result contains its arguments, and has one of finitely many forms: a list, a list of lists
//! or a tree. Variables are named by position, so equal results are equal as terms.

use super::types::{Call, Case, Ty};
use indexmap::{IndexMap, IndexSet};
use untag_ir::{HashMap, Kinds};

/// How deep lists may nest before they count as a tree.
const DEEPEST: u32 = 3;

/// Splits types into their pairs and the rest.
fn split(types: &[Ty]) -> (Vec<(Ty, Ty)>, Vec<Ty>) {
    let (mut pairs, mut leaves) = (Vec::new(), Vec::new());
    for member in types.iter().flat_map(Ty::alternatives) {
        match member {
            Ty::Pair(fields) => pairs.push((fields.0.clone(), fields.1.clone())),
            Ty::Procedure(_) => leaves.push(Ty::Kinds(Kinds::PROCEDURE)),
            leaf => leaves.push(leaf),
        }
    }
    (pairs, leaves)
}

/// The elements and the leaves of the types and of all their tails; with `enters_elements`, of
/// their elements too.
fn gather(types: &[Ty], enters_elements: bool) -> (Vec<Ty>, Vec<Ty>) {
    let mut all: IndexSet<Ty> = types.iter().cloned().collect();
    let (mut elements, mut leaves, mut next) = (Vec::new(), Vec::new(), 0);
    while let Some(ty) = all.get_index(next) {
        let (pairs, found) = split(std::slice::from_ref(ty));
        leaves.extend(found);
        for (car, cdr) in pairs {
            all.extend(enters_elements.then(|| car.clone()).into_iter().chain([cdr]));
            elements.push(car);
        }
        next += 1;
    }
    (elements, leaves)
}

fn nests_deeper_than(types: &[Ty], depth: u32) -> bool {
    let elements = gather(types, false).0;
    !elements.is_empty() && (depth == 0 || nests_deeper_than(&elements, depth - 1))
}

fn sorted_union(mut leaves: Vec<Ty>) -> Ty {
    leaves.sort_by_key(|leaf| if let Ty::Var(var, _) = leaf { *var } else { 0 });
    Ty::union(leaves)
}

/// May give the type of a place, from the types there and the leaves of their tails.
type Position<'a> = dyn FnMut(&[Ty], &[Ty]) -> Option<Ty> + 'a;

fn fold(types: &[Ty], depth: u32, position: &mut Position) -> Ty {
    let is_tree = depth == 0 && nests_deeper_than(types, DEEPEST);
    let (elements, leaves) = gather(types, is_tree);
    if let Some(ty) = position(types, &leaves) {
        return ty;
    }
    let (pairs, first_leaves) = split(types);
    let tails: Vec<Ty> = pairs.into_iter().map(|pair| pair.1).collect();
    let (further_pairs, ends) = split(&tails);
    // Names from the top of the range are free of those that CE makes.
    let name = u32::MAX - depth;
    let element = match elements.is_empty() {
        true => Ty::BOTTOM,
        false if is_tree => Ty::Rec(name),
        false => fold(&elements, depth + 1, position),
    };
    let first_leaves = sorted_union(first_leaves);
    if further_pairs.is_empty() && !is_tree && first_leaves != sorted_union(ends.clone()) {
        return Ty::union([first_leaves, Ty::pair(element, sorted_union(ends))]);
    }
    Ty::mu(name, Ty::union([sorted_union(leaves), Ty::pair(element, Ty::Rec(name))]))
}

pub(super) fn generalize(types: &[Ty]) -> Ty {
    fold(types, 0, &mut |_, _| None)
}

/// Joins cases into one. `name` gives the variable for each position in turn.
pub(super) fn merge_cases(
    cases: &[&Case],
    is_own: &dyn Fn(u32) -> bool,
    name: &mut dyn FnMut() -> u32,
) -> Option<Case> {
    let mut merger = Merger { is_own, name, renamed: HashMap::default() };
    let inputs = (0..cases.first()?.inputs.len())
        .map(|index| merger.input(cases.iter().map(|case| &case.inputs[index])));
    let inputs = inputs.collect();
    let mut by_callee: IndexMap<(u32, usize), Vec<&Call>> = IndexMap::new();
    for call in cases.iter().flat_map(|case| &case.calls) {
        if let Ty::Var(callee, _) = merger.output([&call.callee]) {
            by_callee.entry((callee, call.args.len())).or_default().push(call);
        }
    }
    by_callee.sort_keys();
    let results: Vec<Ty> = by_callee
        .values()
        .map(|calls| merger.input(calls.iter().map(|call| &call.result)))
        .collect();
    let calls = by_callee.iter().zip(results).map(|(((callee, count), calls), result)| Call {
        callee: Ty::Var(*callee, Kinds::PROCEDURE),
        args: (0..*count)
            .map(|index| merger.output(calls.iter().map(|call| &call.args[index])))
            .collect(),
        result,
    });
    Some(Case {
        inputs,
        calls: calls.collect(),
        output: merger.output(cases.iter().map(|case| &case.output)),
    })
}

struct Merger<'a> {
    is_own: &'a dyn Fn(u32) -> bool,
    name: &'a mut dyn FnMut() -> u32,
    renamed: HashMap<u32, u32>,
}

impl Merger<'_> {
    /// A place with variables becomes one variable that covers them all. But variables that only
    /// end a list give way to its structure.
    fn input<'t>(&mut self, types: impl Iterator<Item = &'t Ty>) -> Ty {
        let mut named = Vec::new();
        let mut position = |types: &[Ty], leaves: &[Ty]| {
            let kinds = types.iter().fold(Kinds::NONE, |kinds, ty| kinds | ty.kinds());
            let is_open = |leaf: &Ty| matches!(leaf, Ty::Var(_, own) if own.meets(Kinds::PAIR));
            (!kinds.meets(Kinds::PAIR) || leaves.iter().any(is_open)).then(|| {
                let name = (self.name)();
                for leaf in split(types).1 {
                    self.renamed.extend(if let Ty::Var(var, _) = leaf {
                        Some((var, name))
                    } else {
                        None
                    });
                }
                named.push(name);
                Ty::Var(name, kinds)
            })
        };
        let folded = fold(&types.cloned().collect::<Vec<Ty>>(), 0, &mut position);
        folded.substitute(&mut |var, _| (!named.contains(&var)).then_some(Ty::TOP))
    }

    fn output<'t>(&self, types: impl IntoIterator<Item = &'t Ty>) -> Ty {
        let rename = |ty: &Ty| {
            ty.substitute(&mut |var, _| {
                (self.is_own)(var)
                    .then(|| self.renamed.get(&var).map_or(Ty::TOP, |name| Ty::var(*name)))
            })
        };
        generalize(&types.into_iter().map(rename).collect::<Vec<Ty>>())
    }
}
