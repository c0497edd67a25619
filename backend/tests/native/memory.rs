//! Raw fields and vectors across collections, and the limits.

use crate::{Cases, assert_passes, run_with};
use untag_backend::Options;

/// Allocates `count` pairs, in a list that it returns.
pub const BUILD: &str = "
    function build(count: int) -> dyn {
      jump loop(count, '())
    loop(left: int, list):
      done = fx= left 0
      branch done, exit, step
    step:
      cell = new pair list list
      longer = pair! cell
      next = fx- left 1
      jump loop(next, longer)
    exit:
      return list
    }
";

#[test]
fn raw_fields_are_copied_and_never_followed() {
    // The integer and the double both look like a young pair.
    assert_passes(&format!(
        "{BUILD}
        shape mix = record
        layout mix = mix(int, dyn, float, bool, pair, char)
        function main() -> dyn {{
          inner = new pair 1 2
          x = fx->fl 3
          object = new mix 1744830465 \"text\" x #t inner #\\z
          ints = make-vector int 200000 1744830465
          garbage = call build 3000000
          n = get mix 0 object
          y = get mix 2 object
          flag = get mix 3 object
          kept = get mix 4 object
          second = get pair 1 kept
          two = int? second
          last = vector-get int ints 199999
          three = fl->fx y
          sum = fx+ two three
          difference = fx- n last
          total = fx+ sum difference
          right = fx= total 5
          branch right, flagged, wrong
        flagged:
          branch flag, done, wrong-flag
        done:
          return 0
        wrong:
          fail \"wrong sum\"
        wrong-flag:
          fail \"wrong flag\"
        }}"
    ));
}

#[test]
fn arguments_beyond_the_registers_arrive() {
    let mut cases = Cases::default();
    let params: Vec<String> = (0..12).map(|at| format!("n{at}: int, x{at}: float")).collect();
    let body = "a = fl->fx x11 \n b = fl->fx x3 \n c = fx+ a b \n d = fx+ c n11 \n e = fx+ d n6 \n result = int! e";
    let function = cases.function(&params.join(", "), body);
    let args: Vec<String> = (0..12).map(|at| format!("{} {}.0", 1 << at, 1 << (at + 12))).collect();
    cases.expect(&function, &args.join(" "), &(1 << 23 | 1 << 15 | 1 << 11 | 1 << 6).to_string());
    cases.assert_pass();
}

fn assert_runs_out(source: &str, variable: &str, resource: &str) {
    let ending = run_with(source, Options::default(), &[(variable, "8M")]);
    let expected =
        format!("error: out of {resource} space: the limit is 8M, and {variable} sets it");
    assert_eq!((ending.status, ending.stderr.lines().next()), (Some(70), Some(&*expected)));
}

#[test]
fn running_out_of_heap_is_an_error() {
    for request in
        ["call build 1000000", "make-vector dyn 100000000000000 0", "make-string 3000000 #\\a"]
    {
        let source = format!("{BUILD} function main() -> dyn {{\n x = {request} \n return 0 \n}}");
        assert_runs_out(&source, "UNTAG_HEAP_LIMIT", "heap");
    }
}

#[test]
fn garbage_does_not_count_against_the_limit() {
    let round = "call round\n".repeat(20);
    let source = format!(
        "{BUILD}
        function round() {{
          list = call build 300000
          large = make-vector dyn 200000 list
          return
        }}
        function main() -> dyn {{ \n {round} return 0 \n }}"
    );
    let ending = run_with(&source, Options::default(), &[("UNTAG_HEAP_LIMIT", "8M")]);
    assert_eq!(ending.status, Some(0), "{}", ending.stderr);
}

#[test]
fn running_out_of_stack_is_an_error_in_the_runtime_too() {
    for work in ["", "big = mul #x10000000000000000 3"] {
        let source =
            format!("function main() -> dyn {{\n {work} \n x = call main \n return x \n}}");
        assert_runs_out(&source, "UNTAG_STACK_LIMIT", "stack");
    }
}
