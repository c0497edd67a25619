//! Type tests, `eq?` and switches, which pick their code by what the operand can be.

use crate::Cases;
use untag_ir::Kinds;

const SAMPLES: [(&str, Kinds); 21] = [
    ("-3", Kinds::FIXNUM),
    ("1.5", Kinds::FLONUM),
    ("1e300", Kinds::FLONUM),
    ("#x10000000000000000", Kinds::BIGNUM),
    ("#x-10000000000000000", Kinds::BIGNUM),
    ("#ratio(1 3)", Kinds::RATNUM),
    ("#complex(1.0 2.0)", Kinds::COMPNUM),
    ("#f", Kinds::FALSE),
    ("#t", Kinds::TRUE),
    ("#\\a", Kinds::CHAR),
    ("'a", Kinds::SYMBOL),
    ("'()", Kinds::NULL),
    ("#eof", Kinds::EOF),
    ("#unspecified", Kinds::UNSPECIFIED),
    ("#undefined", Kinds::UNDEFINED),
    ("'(1)", Kinds::PAIR),
    ("#(1)", Kinds::VECTOR),
    ("\"a\"", Kinds::STRING),
    ("#u8(1)", Kinds::BYTEVECTOR),
    ("#fun(nothing)", Kinds::PROCEDURE),
    ("record", Kinds::RECORD),
];

fn boolean(value: bool) -> &'static str {
    if value { "#t" } else { "#f" }
}

/// Sets of kinds of every density, the same on each run.
fn random_sets() -> impl Iterator<Item = Kinds> {
    let mut state = 1u64;
    (1..=7).cycle().map(move |density| {
        Kinds::ANY.iter().fold(Kinds::NONE, |set, kind| {
            state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
            if state >> 61 < density { set | kind } else { set }
        })
    })
}

#[test]
fn a_test_of_kinds_is_right_for_all_that_its_operand_can_be() {
    let mut cases = Cases::default();
    cases.declarations += "shape nothing = fun(0)\nshape unit = record\nlayout unit = unit()\n";
    cases.calls += "object = new unit\nrecord = record! object\n";
    let single = Kinds::ANY.iter().chain([Kinds::NUMBER]).map(|kind| (kind, Kinds::ANY));
    let random = random_sets().zip(random_sets().skip(3)).take(80);
    for (index, (wanted, possible)) in single.chain(random).enumerate() {
        let body = if index % 2 == 0 {
            format!("answer = is {wanted} x \n result = bool! answer")
        } else {
            format!(
                "answer = is {wanted} x \n branch answer, yes, no \n no: \n return #f \n yes: \n result = const #t"
            )
        };
        let function = cases.function(&format!("x {{{possible}}}"), &body);
        for (sample, kind) in SAMPLES.into_iter().filter(|sample| possible.meets(sample.1)) {
            cases.expect(&function, sample, boolean(wanted.meets(kind)));
        }
    }
    cases.assert_pass();
}

#[test]
fn eq_sees_through_the_box_of_a_flonum_and_eqv_through_any_number() {
    let mut cases = Cases::default();
    let one = cases.function("x: float", "same = fl* x 1.0 \n result = float! same");
    let eq = cases.function("a, b", "same = eq? a b \n result = bool! same");
    let eqv = cases.function("a, b", "same = eqv? a b \n result = bool! same");
    cases.calls += &format!("box = call {one} 1e300 \n big = add #x10000000000000000 0\n");
    cases.expect(&eq, "box 1e300", "#t");
    cases.expect(&eq, "box 2e300", "#f");
    cases.expect(&eq, "box \"a\"", "#f");
    cases.expect(&eqv, "big #x10000000000000000", "#t");
    cases.expect(&eqv, "big #x-10000000000000000", "#f");
    cases.expect(&eqv, "0.0 -0.0", "#f");
    cases.expect(&eqv, "\"a\" \"a\"", "#f");
    cases.assert_pass();
}

#[test]
fn a_switch_finds_dense_and_sparse_keys_and_nothing_else() {
    let dense = (-3..9).filter(|&key| key != 4).map(|key| key.to_string());
    let others =
        ["1000", "-99999999999", "#\\a", "#\\b", "'a", "'b", "'()", "#f"].map(String::from);
    let dense: Vec<String> = dense.collect();
    let mut cases = Cases::default();
    for (param, prelude, keys) in [
        ("x", "", [&dense[..], &others[..]].concat()),
        ("x", "", dense.clone()),
        ("x: int", "", [&dense[..], &others[..2]].concat()),
        ("tagged", "x = int? tagged", dense.clone()),
    ] {
        let arms: String =
            keys.iter().enumerate().map(|(at, key)| format!("{key} -> b{at}, ")).collect();
        let blocks: String = (0..keys.len()).map(|at| format!("b{at}:\nreturn {at}\n")).collect();
        let body =
            format!("{prelude}\nswitch x, {arms} else -> none\n{blocks}none:\nresult = const #f");
        let function = cases.function(param, &body);
        for (at, key) in keys.iter().enumerate() {
            cases.expect(&function, key, &at.to_string());
        }
        let strangers: &[&str] =
            if param == "x" { &["4", "#t", "'c", "0.0"] } else { &["4", "9", "-4"] };
        strangers.iter().for_each(|stranger| cases.expect(&function, stranger, "#f"));
    }
    cases.assert_pass();
}
