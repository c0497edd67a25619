use crate::SSA_SAMPLE;
use untag_ir::Constant;
use untag_ir::ssa::{Op, Program, text, verify};

fn read(source: &str) -> Program {
    let program = text::parse("test.ssa", source).unwrap();
    verify(&program).unwrap();
    program
}

#[test]
fn every_style_reads_back() {
    let program = read(SSA_SAMPLE);
    for print in [text::print, text::print_brief] {
        let printed = print(&program);
        assert_eq!(print(&read(&printed)), printed);
    }
    let from_ids = read(&text::print_with_ids(&program));
    assert_eq!(text::print_brief(&from_ids), text::print_brief(&program));
}

#[test]
fn nothing_written_is_lost() {
    let printed = text::print(&read(SSA_SAMPLE));
    for expected in [
        "shape adder = fun(1 -> adder, 3, 0+ -> adder)",
        "layout pair#2 = pair(float, dyn)",
        "shared $0 = '(1 \"two\" . $0)",
        "shared $1 = \"a\\n\\\"b\\\"\\u{7}\"",
        "(v0: fun, v1 {fixnum|flonum}) -> dyn {",
        "b2 cold:",
        "-> dyn cold {",
        "#(#t #f #eof #unspecified #undefined #\\u #\\u{20} #nan7ff8000000000001 -inf.0)",
        "#(#x-10000000000000000f #ratio(1 3) #complex(1.0 2.5) #u8(0 255) $1 $1)",
        "'(= \\u{} \\u{31}2 a\\u{28}b \\u{2e} (nested) . #fun(adder))",
        "\"base.scm\" library",
        ":3:5 bytes 20 31 in caller tail",
        ":10:2 bytes 0 0 op car in first from @1",
    ] {
        assert!(printed.contains(expected), "{expected} is missing from\n{printed}");
    }
}

#[test]
fn a_label_ties_a_cycle() {
    let program =
        read("untag-ssa 1\nshared $a = '(1 . $a)\nfunction main() -> dyn {\nreturn $a\n}");
    let Op::Const(ring) = program.functions[program.main].insts().next().unwrap().op else {
        panic!("a literal operand is a constant")
    };
    assert!(matches!(program.constants[ring], Constant::Pair(_, rest) if rest == ring));
}

#[test]
fn long_and_deep_constants_read_back() {
    let literal =
        format!("'({}{}{})", "1 ".repeat(100_000), "(".repeat(50_000), ")".repeat(50_000));
    let program = read(&format!("untag-ssa 1\nfunction main() -> dyn {{\nreturn {literal}\n}}"));
    assert!(text::print_brief(&program).contains(&literal));
}

#[test]
fn errors_name_their_cause_and_place() {
    let in_main = |body| format!("untag-ssa 1\nfunction main() -> dyn {{\n{body}\n}}\n");
    for (source, message, place) in [
        ("untag-ssa 2".to_owned(), "this is version 2 of untag-ssa", "2"),
        ("(display 1)".to_owned(), "expected `untag-ssa 1`, found `(`", "("),
        ("untag-ssa 1\n".to_owned(), "the program has no main function", ""),
        (in_main("return x"), "no value is named `x`", "x"),
        (in_main("jump away"), "no block is named `away`", "away"),
        (in_main("x = frob 1"), "expected an operation, found `frob`", "frob"),
        (in_main("x = const 1\nx = const 2\nreturn x"), "value `x` is defined twice", "x"),
        (in_main("x = const 1\ny = int! x\nreturn y"), "`int!` cannot tag `x`", "x"),
        (
            in_main("x = const 1"),
            "expected a terminator such as `jump` or `return`, found `}`",
            "}",
        ),
        (in_main("x = get pair 2 p"), "l0 has no field 2", "x = get pair 2"),
        (in_main("fail \"open"), "unclosed string", "\""),
    ] {
        let error = text::parse("test.ssa", &source).unwrap_err();
        let span = error.labels[0].0;
        assert_eq!(
            (&*error.message, &source[span.start as usize..span.end as usize]),
            (message, place)
        );
    }
}

#[test]
fn no_primitive_is_spelled_like_another_operation() {
    use untag_ir::prim::{Form, Prim};
    for &prim in Prim::ALL {
        if !matches!(prim.info().form, Form::Predicate(_) | Form::Dispatch(_) | Form::Special) {
            let source =
                format!("untag-ssa 1\nfunction main() {{\n{}\nreturn\n}}", prim.info().name);
            let program = text::parse("test.ssa", &source).unwrap();
            assert_eq!(program.functions[program.main].insts().next().unwrap().op, Op::Prim(prim));
        }
    }
}

#[test]
fn foreign_functions_and_names_for_types_print_as_they_are_written() {
    let printed = text::print(&read(crate::FOREIGN_SSA));
    assert_eq!(text::print(&read(&printed)), printed);
    for line in crate::FOREIGN_SSA.lines().skip(1).take(4) {
        assert!(printed.contains(line), "{line} is not in {printed}");
    }
    let other_effect = crate::FOREIGN_SSA.replace("srand writes 1", "srand pure 1");
    let error = text::parse("test.ssa", &other_effect).unwrap_err();
    assert_eq!(error.message, "`srand` is declared with another effect");
}
