//! Fixnum code agrees with constant folding, however each operand is held.

use crate::Cases;
use untag_ir::{Constant, FIXNUM_MAX, FIXNUM_MIN, Prim};

const EDGES: [i64; 13] =
    [FIXNUM_MIN, -(1 << 31), -7, -1, 0, 1, 2, 7, 8, (1 << 31) - 1, 1 << 31, 1 << 32, FIXNUM_MAX];

#[derive(Clone, Copy)]
enum Operand {
    Plain,
    Tagged,
    Constant(i64),
}

impl Operand {
    /// Its parameter, and the line that defines `name`.
    fn text(self, name: &str) -> (String, String) {
        match self {
            Operand::Plain => (format!("{name}: int"), String::new()),
            Operand::Tagged => (format!("tagged-{name}"), format!("{name} = int? tagged-{name}")),
            Operand::Constant(value) => {
                (format!("unused-{name}"), format!("{name}: int = const {value}"))
            }
        }
    }

    fn values(self) -> Vec<i64> {
        if let Operand::Constant(value) = self { vec![value] } else { EDGES.to_vec() }
    }
}

fn agrees_with_folding(prim: Prim) {
    use Operand::{Plain, Tagged};
    let mut pairs = vec![(Plain, Plain), (Tagged, Tagged), (Plain, Tagged)];
    for constant in [FIXNUM_MIN, -1, 0, 7, 8, FIXNUM_MAX].map(Operand::Constant) {
        pairs.extend([(Plain, constant), (Tagged, constant), (constant, Tagged)]);
    }
    let mut cases = Cases::default();
    for (a, b) in pairs {
        let ((param_a, line_a), (param_b, line_b)) = (a.text("a"), b.text("b"));
        let (name, rep) = (prim.info().name, prim.info().result.rep());
        let body = format!("{line_a}\n{line_b}\nraw = {name} a b\nresult = {rep}! raw");
        let function = cases.function(&format!("{param_a}, {param_b}"), &body);
        for (a, b) in
            a.values().into_iter().flat_map(|a| b.values().into_iter().map(move |b| (a, b)))
        {
            let expected = match prim.fold(&[&Constant::Fixnum(a), &Constant::Fixnum(b)]) {
                Some(Constant::Fixnum(value)) => value.to_string(),
                Some(Constant::Bool(value)) => if value { "#t" } else { "#f" }.to_owned(),
                _ => continue,
            };
            cases.expect(&function, &format!("{a} {b}"), &expected);
        }
    }
    cases.assert_pass();
}

#[test]
fn sums_and_products() {
    [Prim::FxAdd, Prim::FxSub, Prim::FxMul].into_iter().for_each(agrees_with_folding);
}

#[test]
fn overflow_tests() {
    let prims = [Prim::FxAddOverflows, Prim::FxSubOverflows, Prim::FxMulOverflows];
    prims.into_iter().for_each(agrees_with_folding);
}

#[test]
fn divisions() {
    [Prim::FxQuotient, Prim::FxRemainder, Prim::FxModulo].into_iter().for_each(agrees_with_folding);
}

#[test]
fn bits_and_order() {
    let prims = [Prim::FxXor, Prim::FxShiftLeft, Prim::FxShiftRight, Prim::FxLt];
    prims.into_iter().for_each(agrees_with_folding);
}

#[test]
fn broken_promises_do_not_trap() {
    let mut cases = Cases::default();
    let body = "q = fxquotient a b \n r = fxremainder a b \n m = fxmodulo a 0
        s = fxshift-left a 200 \n n = fl->fx x \n t = fxquotient n b
        global-set sink s \n global-set sink t \n result = const #t";
    cases.declarations += "global sink: int\n";
    let function = cases.function("a: int, b: int, x: float", body);
    cases.expect(&function, "5 0 +inf.0", "#t");
    cases.expect(&function, "5 -1 -inf.0", "#t");
    cases.assert_pass();
}

#[test]
fn doubles_survive_tagging_with_or_without_a_box() {
    let mut cases = Cases::default();
    let body = "check flonum x \n raw = float? x \n twice = fl+ raw raw \n result = float! twice";
    let function = cases.function("x", body);
    for value in [0.0, -0.0, 1.5, 1e-300, 3e38, 1e300, -1e-39] {
        cases.expect(&function, &format!("{value:?}"), &format!("{:?}", value * 2.0));
    }
    cases.assert_pass();
}
