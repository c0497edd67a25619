//! The algorithm CE: can two types have a common element, and under which substitution?
//!
//! The paper gives a set of substitutions, one for each choice among the members of unions. Here
//! they are joined into one, which covers each of them.

use super::types::Ty;
use indexmap::IndexMap;
use untag_ir::recurse;

pub(super) type Substitution = IndexMap<u32, Ty>;

/// `None` when no value can have both types. Only `flexible` variables are instantiated; each of
/// the others may stand for anything.
pub(super) fn common_elements(pairs: &[(Ty, Ty)], flexible: &[u32]) -> Option<Substitution> {
    let mut search = Search { flexible, constraints: Vec::new(), assumed: Vec::new() };
    pairs.iter().all(|(a, b)| search.meets(a, b)).then(|| {
        let mut joined = Substitution::new();
        for (var, ty) in search.constraints {
            let all = joined.entry(var).or_insert(Ty::BOTTOM);
            *all = Ty::union([all.clone(), ty]);
        }
        make_idempotent(joined)
    })
}

/// Stage 1, S-CE: walks two types as unification does, and collects what each variable must cover.
struct Search<'a> {
    flexible: &'a [u32],
    constraints: Vec<(u32, Ty)>,
    /// Recursive types that are being compared. To meet them again adds nothing.
    assumed: Vec<(Ty, Ty)>,
}

impl Search<'_> {
    fn meets(&mut self, a: &Ty, b: &Ty) -> bool {
        let mark = self.constraints.len();
        let meets = a.kinds().meets(b.kinds()) && recurse(|| self.decompose(a, b));
        if !meets {
            self.constraints.truncate(mark);
        }
        meets
    }

    fn decompose(&mut self, a: &Ty, b: &Ty) -> bool {
        match (a, b) {
            (Ty::Var(var, kinds), other) | (other, Ty::Var(var, kinds))
                if self.flexible.contains(var) =>
            {
                self.constraints.push((*var, other.within(*kinds)));
                true
            }
            (Ty::Union(_) | Ty::Mu(..), _) | (_, Ty::Union(_) | Ty::Mu(..)) => {
                self.any_alternatives(a, b)
            }
            (Ty::Pair(a), Ty::Pair(b)) => self.meets(&a.0, &b.0) && self.meets(&a.1, &b.1),
            (Ty::Pair(fields), _) | (_, Ty::Pair(fields)) => {
                self.meets(&fields.0, &Ty::TOP) && self.meets(&fields.1, &Ty::TOP)
            }
            _ => true,
        }
    }

    fn any_alternatives(&mut self, a: &Ty, b: &Ty) -> bool {
        let both = (a.clone(), b.clone());
        if self.assumed.contains(&both) {
            return true;
        }
        self.assumed.push(both);
        let (mut meets, others) = (false, b.alternatives());
        for a in a.alternatives() {
            others.iter().for_each(|b| meets |= self.meets(&a, b));
        }
        self.assumed.pop();
        meets
    }
}

/// Stage 2, GIS: removes the substitution's own variables from its results. One that occurs in its
/// own result becomes a recursive binding.
fn make_idempotent(mut substitution: Substitution) -> Substitution {
    for index in 0..substitution.len() {
        let Some((&var, ty)) = substitution.get_index(index) else { break };
        let is_itself = |member: &Ty| matches!(member, Ty::Var(other, _) if *other == var);
        let mut closed = ty.clone();
        if ty.free_variables().contains(&var) {
            let guarded = Ty::union(
                ty.alternatives()
                    .into_iter()
                    .map(|member| if is_itself(&member) { Ty::TOP } else { member }),
            );
            closed = Ty::mu(
                var,
                guarded.substitute(&mut |other, _| (other == var).then_some(Ty::Rec(var))),
            );
        }
        substitution[index] = closed.clone();
        for ty in substitution.values_mut() {
            *ty = ty.substitute(&mut |other, _| (other == var).then(|| closed.clone()));
        }
    }
    substitution
}

#[cfg(test)]
mod tests {
    use super::*;
    use untag_ir::Kinds;

    const NIL: Ty = Ty::Kinds(Kinds::NULL);
    const NUM: Ty = Ty::Kinds(Kinds::NUMBER);

    fn list_of(element: Ty) -> Ty {
        Ty::mu(9, Ty::union([NIL, Ty::pair(element, Ty::Rec(9))]))
    }

    /// Whether two types of pairs unfold to the same tree, down to `depth`.
    fn same_tree(a: &Ty, b: &Ty, depth: usize) -> bool {
        match (&a.alternatives()[..], &b.alternatives()[..]) {
            ([Ty::Pair(a)], [Ty::Pair(b)]) => {
                depth == 0 || (same_tree(&a.0, &b.0, depth - 1) && same_tree(&a.1, &b.1, depth - 1))
            }
            (a, b) => a == b,
        }
    }

    #[test]
    fn example_4_a_variable_covers_every_element() {
        let mixed =
            Ty::pair(Ty::Kinds(Kinds::EXACT_INTEGER), Ty::pair(Ty::Kinds(Kinds::STRING), NIL));
        let found = common_elements(&[(list_of(Ty::var(0)), mixed)], &[0]).unwrap();
        assert_eq!(Vec::from_iter(found), [(0, Ty::Kinds(Kinds::EXACT_INTEGER | Kinds::STRING))]);
    }

    #[test]
    fn example_5_mutual_dependencies_become_recursive_types() {
        let [x, y, z] = [0, 1, 2].map(Ty::var);
        let first = Ty::pair(x.clone(), Ty::pair(y.clone(), Ty::pair(z.clone(), NIL)));
        let second = Ty::pair(Ty::pair(y, x.clone()), Ty::pair(z, Ty::pair(Ty::pair(NUM, x), NIL)));
        let found = common_elements(&[(first, second)], &[0, 1, 2]).unwrap();
        let (v, w) = (Ty::Rec(7), Ty::Rec(8));
        let both = Ty::pair(w, v.clone());
        let for_x = Ty::mu(7, Ty::pair(Ty::mu(8, Ty::pair(NUM, both.clone())), v));
        let for_y = Ty::mu(8, Ty::pair(NUM, Ty::mu(7, both)));
        for (var, expected) in [(0, &for_x), (1, &for_y), (2, &for_y)] {
            assert!(same_tree(&found[&var], expected, 8), "{var}: {:?}", found[&var]);
            assert_eq!(found[&var].free_variables(), []);
        }
    }

    #[test]
    fn disjoint_types_have_no_substitution() {
        let strings = Ty::pair(Ty::Kinds(Kinds::STRING), list_of(Ty::TOP));
        assert_eq!(common_elements(&[(list_of(NUM), strings)], &[]), None);
        assert_eq!(common_elements(&[(Ty::Var(0, Kinds::ANY - Kinds::NULL), NIL)], &[0]), None);
    }
}
