//! The paper's examples that speak of constraints, and the automaton against Resolve.

use super::automaton::is_finite;
use super::resolve::{Inconsistency, Store, Ty};
use crate::typing::common::term::{Head, Printer, Type, unfold};
use untag_ir::Kinds;

fn fun(store: &mut Store, param: Ty, result: Ty) -> Ty {
    store.constructor(Head::Fun, vec![param, result])
}

fn product(store: &mut Store, first: Ty, second: Ty) -> Ty {
    store.constructor(Head::Pair, vec![first, second])
}

/// A store with `int`, `bool` and some variables.
fn store<const N: usize>() -> (Store, [Ty; 2], [Ty; N]) {
    let mut store = Store::default();
    let atoms = [Kinds::NUMBER, Kinds::BOOLEAN]
        .map(|kinds| store.constructor(Head::Kinds(kinds), Vec::new()));
    let vars = [(); N].map(|()| store.variable());
    (store, atoms, vars)
}

/// The types under the substitution, then each bound of a variable in them.
fn show(store: &Store, types: &[Ty]) -> Vec<String> {
    let program = untag_ir::core::Program::default();
    let mut printer = Printer::new(&program, "Ω");
    let tree = |ty| {
        unfold(ty, &mut |ty| {
            (store.find(ty), store.structure(ty).map(|(head, parts)| (head, parts.to_vec())))
        })
    };
    let mut lines: Vec<String> = types.iter().map(|ty| printer.show(&tree(*ty))).collect();
    for var in store.terms.ids().filter(|var| store.find(*var) == *var) {
        let name = Type::Var(untag_ir::Id::index(var) as u32);
        if types.iter().any(|ty| tree(*ty).contains(&|part| *part == name)) {
            lines.extend(
                store.bounds(var).iter().map(|bound| {
                    format!("{} ⊑ {}", printer.show(&name), printer.show(&tree(*bound)))
                }),
            );
        }
    }
    lines
}

#[test]
fn information_grows_from_omega_and_reverses_in_parameters() {
    let (mut store, [int, _], []) = store();
    let omega = store.omega();
    let [vague, precise] = [omega, int].map(|element| store.constructor(Head::List, vec![element]));
    assert_eq!(store.require(vague, precise), Ok(()));
    assert!(store.require(precise, vague).is_err());
    let any_to_any = fun(&mut store, omega, omega);
    let higher = fun(&mut store, any_to_any, omega);
    assert_eq!(store.require(omega, any_to_any), Ok(()));
    assert_eq!(store.require(higher, any_to_any), Ok(()));
    assert!(store.require(any_to_any, higher).is_err());
}

#[test]
fn a_variable_may_occur_in_its_own_lower_bound_as_a_parameter() {
    let (mut store, [int, bool], [a, b]) = store();
    let a_to_int = fun(&mut store, a, int);
    assert_eq!(store.require(a_to_int, a), Ok(()));
    assert_eq!(show(&store, &[a]), ["α → number", "α ⊑ α → number"]);
    let b_to_int = fun(&mut store, b, int);
    let pair = product(&mut store, b_to_int, bool);
    assert_eq!(store.require(pair, b), Ok(()));
    assert_eq!(show(&store, &[b])[0], "pair(α → number, boolean)");
}

#[test]
fn lemma_4_a_monotonic_occurrence_has_no_solution() {
    let (mut store, [int, _], [a]) = store();
    let int_to_a = fun(&mut store, int, a);
    assert_eq!(store.require(int_to_a, a), Err(Inconsistency::InfiniteProcedure));
}

#[test]
fn example_4_eliminate() {
    let (mut store, [int, bool], [a, b]) = store();
    let (b_to_int, b_to_bool) = (fun(&mut store, b, int), fun(&mut store, b, bool));
    let param = product(&mut store, a, b_to_int);
    let bound = fun(&mut store, param, b_to_bool);
    assert_eq!(store.require(bound, a), Ok(()));
    assert_eq!(
        show(&store, &[a, b]),
        ["α → β → boolean", "γ", "α ⊑ pair(α → β → boolean, γ → number)", "β ⊑ γ"]
    );
}

#[test]
fn example_3_self_application_twice_is_inconsistent_and_resolve_alone_loops() {
    let (mut store, _, [a1, b1, a2, b2, c]) = store();
    let (first, second) = (fun(&mut store, a1, b1), fun(&mut store, a2, b2));
    assert_eq!(store.require(first, a1).and(store.require(second, a2)), Ok(()));
    let call = fun(&mut store, second, c);
    assert_eq!(store.require(call, first), Err(Inconsistency::InfiniteProcedure));
    assert_eq!(store.resolve((call, first), 20_000), Err(Inconsistency::TooLarge));
}

#[test]
fn example_5_resolve() {
    let (mut store, [int, bool], [a1, a2, a3, b, c, c1, c2, c3]) = store();
    let (params, results) = (product(&mut store, a2, a3), product(&mut store, c1, c2));
    let (inner, identity, args) =
        (fun(&mut store, params, results), fun(&mut store, b, b), product(&mut store, int, bool));
    let whole = fun(&mut store, a1, inner);
    for (param, result, more) in [(identity, c3, whole), (args, c, c3), (a2, c1, a1), (a3, c2, a1)]
    {
        let less = fun(&mut store, param, result);
        assert_eq!(store.require(less, more), Ok(()));
    }
    assert_eq!(show(&store, &[a1])[0], "α → β");
    let best = super::best::Best::closed(&store).meet(&[c]);
    assert_eq!(best, Type::Con(Head::Pair, vec![Type::DYNAMIC; 2]));
}

#[test]
fn section_5_3_an_indirect_circularity_is_found() {
    let (mut store, [int, _], [a, b]) = store();
    let pair = product(&mut store, b, int);
    assert_eq!(store.require(a, b), Ok(()));
    assert_eq!(store.require(pair, a), Err(Inconsistency::InfiniteData));
}

#[test]
fn the_automaton_says_exactly_when_resolve_ends() {
    let mut seed = 1u64;
    let mut below = |limit: usize| {
        seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (seed >> 33) as usize % limit
    };
    let mut verdicts = [0; 2];
    for _ in 0..600 {
        let (mut store, _, vars) = store::<4>();
        let mut types = vars.to_vec();
        for _ in 0..3 {
            let (param, result) = (types[below(types.len())], types[below(types.len())]);
            types.push(fun(&mut store, param, result));
        }
        for _ in 0..4 {
            let constraint = (types[below(types.len())], types[below(types.len())]);
            let is_finite = is_finite(&store, constraint).is_ok();
            assert_eq!(store.resolve(constraint, 3000).is_ok(), is_finite);
            verdicts[usize::from(is_finite)] += 1;
            if !is_finite {
                break;
            }
        }
    }
    assert!(verdicts.iter().all(|count| *count > 100), "{verdicts:?}");
}
