use crate::{accepted, messages, read};

fn standard_items(source: &str) -> Vec<String> {
    let program = accepted(read(source));
    let vars = program.items.iter().filter_map(|item| item.var).map(|var| &program.vars[var]);
    let standard = vars.filter(|var| program.is_library(var.span));
    standard.map(|var| program.names[var.name].to_owned()).collect()
}

#[test]
fn a_program_gets_only_what_it_reaches() {
    assert_eq!(
        standard_items("(import (scheme base) (srfi 1) (srfi 69)) (car (cons 1 2))"),
        [""; 0]
    );
    assert_eq!(standard_items("car"), ["car"]);
}

#[test]
fn only_a_program_that_can_catch_has_a_failure_handler() {
    assert!(accepted(read("(display (car 1))")).failure_handler.is_none());
    assert!(accepted(read("(guard (e (#t 1)) (car 1))")).failure_handler.is_some());
}

#[test]
fn the_librarys_own_names_are_hidden() {
    let output = read("%car %handle-failure");
    let expected = ["%car", "%handle-failure"]
        .map(|name| format!("Warning: `{name}` is not defined @ {name}"));
    assert_eq!(messages(&output), expected);
}

#[test]
fn the_library_is_unaffected_by_redefinition() {
    assert!(standard_items("(define (append . lists) 1) `(,@'(1) 2)").contains(&"append".into()));
}
