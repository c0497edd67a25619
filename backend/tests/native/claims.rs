//! A paranoid program stops at the first false claim.

use crate::{paranoid, run_with};

fn assert_caught(body: &str, complaint: &str) {
    let source = format!(
        "shape box = record
        layout tagged = box(dyn)
        layout raw = box(int)
        shape identity = fun(1 -> identity)
        function identity(self: fun, x) -> dyn {{\n return x \n}}
        function main() -> dyn {{\n {body} \n return 0 \n}}"
    );
    let ending = run_with(&source, paranoid(), &[]);
    assert_eq!(ending.status, Some(71), "{body}: {}", ending.stderr);
    let first = ending.stderr.lines().next().unwrap_or_default();
    assert!(first.starts_with("internal error: ") && first.contains(complaint), "{first}");
}

#[test]
fn false_kinds() {
    assert_caught("p = pair? 5", "untagged as a pair");
    assert_caught("x {symbol} = call identity #fun(identity) 5", "thought to be a symbol");
}

#[test]
fn false_layouts() {
    assert_caught("b = new tagged 1 \n x = get raw 0 b", "layout");
    assert_caught("v = new-vector int 1 \n x = vector-get dyn v 0", "dyn elements");
}

#[test]
fn false_ranges() {
    assert_caught("x = vector-get dyn #(1) 1", "in range");
    assert_caught("x = string-ref \"a\" -1", "in range");
    assert_caught("x = fx* 1073741824 1073741824", "no fixnum");
}

#[test]
fn false_control() {
    assert_caught("x = call #exact #fun(identity) 1 2", "wrong number of arguments");
    assert_caught("unreachable \n dead:", "unreachable");
}
