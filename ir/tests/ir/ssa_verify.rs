use crate::SSA_SAMPLE;
use untag_ir::Id;
use untag_ir::ssa::{Function, Op, Program, Terminator, text, verify};

fn parse(declarations: &str, body: &str) -> Program {
    let source = format!("untag-ssa 1\n{declarations}\nfunction main() -> dyn {{\n{body}\n}}");
    text::parse("test.ssa", &source.replace(" / ", "\n")).unwrap()
}

fn assert_rejected(program: &Program, reason: &str) {
    let error = verify(program).expect_err(reason).to_string();
    assert!(error.contains(reason), "`{error}` should say `{reason}`");
}

#[test]
fn each_invariant_of_a_body_is_enforced() {
    for (body, reason) in [
        ("y = pair! x / x = new pair 1, 2 / return y", "dominates its use"),
        ("branch #t, a, b / a: / x = const 1 / jump c / b: / jump c / c: / return x", "dominates"),
        (
            "x = const 1 / y = fx+ x, 1 / return 0",
            "the operands must be (int, int), not (dyn, int)",
        ),
        ("x: float = const 1 / return 0", "the results must be (int), not (float)"),
        ("x = exit 1 / unreachable", "the results must be (), not (dyn)"),
        ("fx+ 1, 2 / return 0", "the results must be (int), not ()"),
        ("branch #t, a, a / a: / return 0", "may have one predecessor"),
        ("branch #t, a, b / a: / jump b / b: / return 0", "may have one predecessor"),
        ("branch #t, a, b / a(x): / return x / b: / return 0", "may have no parameters"),
        ("jump a / a(x): / return x", "the arguments of the jump must be (dyn), not ()"),
        ("x = const #t / branch x, a, b / a: / return 0 / b: / return 1", "the condition"),
        ("switch 1, 2 -> a, 2 -> a, else -> a / a: / return 0", "twice"),
        ("switch 1, 2.0 -> a, else -> a / a: / return 0", "cannot have an inexact real"),
        ("return", "the values returned must be (dyn), not ()"),
        ("x: int = const 1 / fail \"no\" x", "the offending value"),
        ("return #x1", "is malformed"),
    ] {
        assert_rejected(&parse("", body), reason);
    }
}

#[test]
fn calling_conventions_are_enforced() {
    let raw = "function raw(x: int) -> int { / return x / }";
    assert_rejected(&parse(raw, "tail-call raw 1"), "the results of the tail call");
    assert_rejected(&parse(&format!("{raw} / shape s = fun(0 -> raw)"), "return 0"), "a clause");
    assert_rejected(&parse(&format!("{raw} / handler raw"), "return 0"), "the failure handler");
    assert_rejected(&parse(&format!("{raw} / main raw"), "return 0"), "the parameters of main");
}

#[test]
fn unreachable_blocks_are_ignored() {
    let body = "branch #t, a, b / a: / return 0 / b: / return 1 / dead: / x = fx+ x / jump a";
    assert_eq!(verify(&parse("", body)), Ok(()));
}

#[test]
fn malformed_ids_are_errors() {
    fn far<I: Id>() -> I {
        I::from_index(u32::MAX as usize)
    }
    let faults: [fn(&mut Function); 8] = [
        |main| main.name = far(),
        |main| main.blocks[Function::entry()].end = Terminator::Jump(far(), Default::default()),
        |main| main.blocks[Function::entry()].end = Terminator::Fail(far(), None),
        |main| main.blocks[Function::entry()].site = far(),
        |main| main.blocks[Function::entry()].insts[0].op = Op::Const(far()),
        |main| main.blocks[Function::entry()].insts[0].op = Op::New(far()),
        |main| main.blocks[Function::entry()].insts[0].results[0] = far(),
        |main| main.blocks[Function::entry()].insts[1].args[0] = far(),
    ];
    for fault in faults {
        let mut program = text::parse("sample.ssa", SSA_SAMPLE).unwrap();
        fault(&mut program.functions[program.main]);
        assert_rejected(&program, "does not exist");
    }
}
