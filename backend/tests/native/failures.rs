//! What an uncaught failure prints.

use crate::run_with;
use untag_backend::Options;

fn failure(declarations: &str, body: &str) -> String {
    let source = format!(
        "file user = \"user.scm\"
        file library = \"library.scm\" library
        site @top = user:9:1 op outer
        site @tail = user:5:3 op length in outer tail
        site @call = user:6:3 op length in outer
        site @private = library:70:1 op %walk in length
        site @inlined = library:70:1 op %walk in length from @call
        {declarations}
        function outer() -> dyn {{\n{body}\n}}
        function main() -> dyn {{
          x = call outer @top
          return x
        }}"
    );
    let ending = run_with(&source, Options::default(), &[]);
    assert_eq!(ending.status, Some(70));
    ending.stderr
}

#[test]
fn a_library_failure_is_reported_at_the_users_call_inlined_or_not() {
    let expected = "error: length: expected a pair, got 5\n  --> user.scm:6:3\n  \
        in outer at user.scm:6:3\n  in the top level at user.scm:9:1\n";
    let walk = "function walk(x) -> dyn {\n check pair x @private \n return x \n}";
    assert_eq!(failure(walk, "x = call walk 5 @call \n return x"), expected);
    assert_eq!(failure("", "check pair 5 @inlined \n return 0"), expected);
}

#[test]
fn a_wrong_count_names_the_call_even_in_tail_position() {
    let shape = "shape pick = fun(1, 3, 5+)";
    for (call, place) in [
        ("tail-call #closure #fun(pick) 1 2 @tail", "5:3"),
        ("tail-call #apply #fun(pick) '(1 2) @tail", "5:3"),
        ("x = call #closure #fun(pick) 1 2 @call \n return x", "6:3"),
    ] {
        let expected = format!(
            "error: pick: expected 1, 3 or at least 5 arguments, got 2\n  --> user.scm:{place}\n  \
            in outer at user.scm:{place}\n  in the top level at user.scm:9:1\n"
        );
        assert_eq!(failure(shape, call), expected);
    }
}

#[test]
fn a_range_check_shows_the_index() {
    let message = failure("", "check-range -1 3 @call \n return 0");
    assert_eq!(message.lines().next(), Some("error: length: index out of range: -1"));
}
