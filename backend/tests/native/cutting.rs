//! Functions that are large enough to be cut into parts.

use crate::memory::BUILD;
use crate::{assert_passes, counts_of, parse};
use untag_backend::{Options, emit_clif};

/// More than any function that stays whole has.
const LONG: usize = 6500;

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|index| line(index) + "\n").collect()
}

/// Counts from `NAME0` up to `NAME{count}`.
fn steps(name: &str, count: usize) -> String {
    lines(count, |index| format!("{name}{} = fx+ {name}{index} 1", index + 1))
}

/// `body` defines `right`.
fn program(body: &str) -> String {
    format!(
        "{BUILD}
        function main() -> dyn {{
          {body}
          branch right, done, wrong
        done:
          return 0
        wrong:
          fail \"wrong result\"
        }}"
    )
}

/// The lines of Cranelift IR in each part of `main`.
fn part_lengths(source: &str) -> Vec<usize> {
    let clif = emit_clif(&parse(source), &Options::default()).unwrap();
    let parts = clif.split("; main\n").skip(1);
    parts.map(|part| part.lines().take_while(|line| *line != "}").count()).collect()
}

#[test]
fn many_live_values_do_not_pass_through_every_part() {
    let wide = |count: usize| {
        let made = lines(count, |i| format!("p{i} = new pair {i} 0 \n f{i} = fx->fl {i}"));
        let used = lines(count, |i| {
            format!(
                "a{i} = get pair 0 p{i} \n b{i} = int? a{i} \n c{i} = fl->fx f{i}
                d{i} = fx+ b{i} c{i} \n s{} = fx+ s{i} d{i}",
                i + 1
            )
        });
        program(&format!(
            "{made} garbage = call build 3000000 \n s0 = fx+ 0 0
            {used} right = fx= s{count} {}",
            count * (count - 1)
        ))
    };
    assert_passes(&wide(1000));
    let [few, many] = [1000, 4000].map(|count| part_lengths(&wide(count)));
    assert!(few.len() > 1 && many.len() >= 3 * few.len(), "{few:?} {many:?}");
    assert!(many.iter().sum::<usize>() < 5 * few.iter().sum::<usize>(), "{few:?} {many:?}");
}

#[test]
fn a_loop_through_several_parts_takes_no_stack() {
    let count = 3 * LONG;
    let source = program(&format!(
        "kept = new pair 1 2
        jump loop(0, 0)
        loop(turns: int, n0: int):
          is-last = fx= turns 5000
          branch is-last, exit, step
        step:
          {}
          next = fx+ turns 1
          jump loop(next, n{count})
        exit:
          car = get pair 0 kept
          one = int? car
          total = fx+ n0 one
          right = fx= total {}",
        steps("n", count),
        5000 * count + 1
    ));
    assert!(part_lengths(&source).len() > 1);
    let ending = crate::run_with(&source, Options::default(), &[("UNTAG_STACK_LIMIT", "64K")]);
    assert_eq!(ending.status, Some(0), "{}", ending.stderr);
}

#[test]
fn what_is_in_the_frame_does_not_cross() {
    let source = program(&format!(
        "object = new-in-frame pair 5 0
        region-start 0
        spanned = call build 1000
        n0 = fx+ 0 0
        {}
        region-free 0
        region-start 1
        within = call build 500
        region-free 1
        garbage = call build 3000000
        car = get pair 0 object
        right = eq? car 5",
        steps("n", LONG)
    ));
    assert_passes(&source);
    assert_eq!(counts_of(&source, 0).bytes_freed_statically, 500 * 16);
}
