use crate::CORE_SAMPLE;
use untag_ir::core::{Program, text, verify};

fn read(source: &str) -> Program {
    let program = text::parse("test.core", source).unwrap();
    verify(&program).unwrap();
    program
}

#[test]
fn every_style_reads_back() {
    for print in [text::print, text::print_brief] {
        let printed = print(&read(CORE_SAMPLE));
        assert_eq!(print(&read(&printed)), printed);
        assert!(printed.contains("(as cadr (car (cdr x"), "{printed}");
    }
    assert!(text::print(&read(CORE_SAMPLE)).contains(":10:15 0 @f#2:16:17)"));
}

#[test]
fn a_deep_tree_prints_in_proportion_to_its_size() {
    let depth = 20_000;
    let source = format!("(untag-core 1) (do {}0{})", "(car ".repeat(depth), ")".repeat(depth));
    assert!(text::print_brief(&read(&source)).len() < 100 * depth);
}

#[test]
fn each_invariant_is_enforced() {
    for (items, message) in [
        ("(do x)", "`x` is used outside its scope"),
        ("(do (let (x x) in 0))", "`x` is used outside its scope"),
        ("(do (cons (lambda ((x) x)) x))", "`x` is used outside its scope"),
        ("(define x 1) (do (lambda ((x) x)))", "`x` is bound twice"),
        ("(do (car 1 2))", "`car` is given 2 operands and takes 1"),
        ("(record r (a)) (do (get r 1 0))", "the record has no field 1"),
        ("(record r (a)) (do (new r))", "a record operation is given 0 operands and takes 1"),
        ("(handler h) (define h 1)", "the failure handler must be a top-level lambda"),
    ] {
        let program = text::parse("test.core", &format!("(untag-core 1) {items}")).unwrap();
        assert_eq!(verify(&program).unwrap_err().message, message);
    }
}

#[test]
fn an_expression_has_one_parent() {
    let mut program = read("(untag-core 1) (do 1)");
    program.items.push(program.items[0]);
    assert_eq!(verify(&program).unwrap_err().message, "expression e0 has two parents");
}

#[test]
fn foreign_functions_and_names_for_types_print_as_they_are_written() {
    let printed = text::print_brief(&read(crate::FOREIGN_CORE));
    assert_eq!(text::print_brief(&read(&printed)), printed);
    for line in crate::FOREIGN_CORE.replace("cosine", "cos").lines().skip(1) {
        assert!(printed.contains(line), "{line} is not in {printed}");
    }
}
