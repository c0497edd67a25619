//! Regions and objects in frames.

use crate::memory::BUILD;
use crate::{assert_passes, counts_of};

const TURNS: u64 = 1000;
const GARBAGE_BYTES: u64 = 16 * 500;

/// Runs `body` on each turn of a loop in a region. It may call `check-car` on what must be intact.
fn looping(body: &str) -> String {
    format!(
        "{BUILD}
        global kept
        shape keep = fun(1 -> keep)
        function keep(self: fun, k) -> dyn {{\n return k \n}}
        shape point = record
        layout point = point(float, dyn)
        function check-car(list, expected) {{
          garbage = call build 500
          cell = pair? list
          car = get pair 0 cell
          same = eq? car expected
          branch same, right, wrong
        right:
          return
        wrong:
          fail \"damaged:\" car
        }}
        function main() -> dyn {{
          region-start 0
          jump loop({TURNS})
        loop(left: int):
          done = fx= left 0
          branch done, exit, step
        step:
          turn = int! left
          garbage = call build 500
          {body}
          next = fx- left 1
          jump loop(next)
        exit:
          return 0
        }}"
    )
}

/// Checks that the program works, and returns how many bytes its regions free.
fn freed_by(body: &str) -> u64 {
    assert_passes(&looping(body));
    counts_of(&looping(body), 0).bytes_freed_statically
}

#[test]
fn a_loop_that_frees_each_turn_never_collects() {
    let counts = counts_of(&looping("region-free 0"), 0);
    let bytes = TURNS * GARBAGE_BYTES;
    assert_eq!(
        (counts.bytes_allocated, counts.bytes_freed_statically, counts.collections),
        (bytes, bytes, 0)
    );
}

#[test]
fn survivors_move_with_their_sharing_and_cycles() {
    let body = "
        cell = new pair turn 0
        cycle = pair! cell
        set pair 1 cell cycle
        object = new point 1.5 cycle
        moved-object: record, moved = region-free 0 object cycle
        field = get point 1 moved-object
        call check-car field turn
        holder = new pair field 0
        tagged = pair! holder
        call check-car tagged moved
        moved-cell = pair? moved
        tail = get pair 1 moved-cell
        call check-car tagged tail";
    assert!(freed_by(body) >= (TURNS - 1) * 3 * GARBAGE_BYTES);
}

#[test]
fn too_many_survivors_stay_where_they_are() {
    let body = "cell = new pair turn garbage \n list = pair! cell
        same = region-free 0 list \n call check-car same turn \n region-start 0";
    assert_eq!(freed_by(body), 0);
}

#[test]
fn what_is_pinned_stays() {
    let body = "cell = new pair turn 0 \n list = pair! cell \n global-set kept list \n pin list
        more = call build 500 \n region-free 0 \n again = global-get kept \n call check-car again turn";
    let freed = freed_by(body);
    assert!(freed > 0 && freed <= TURNS * GARBAGE_BYTES);
}

#[test]
fn a_pinned_survivor_keeps_what_it_was_made_to_point_to() {
    let body = "older = new pair 0 0 \n pin \n more = call build 500
        cell = new pair turn 0 \n newer = pair! cell \n set pair 1 older newer
        same: pair = region-free 0 older \n tail = get pair 1 same \n call check-car tail turn";
    assert_eq!(freed_by(body), 0);
}

#[test]
fn a_capture_keeps_a_region_from_being_freed() {
    assert_eq!(freed_by("k = call #with-continuation #fun(keep) \n region-free 0"), 0);
}

#[test]
fn large_objects_are_freed_unless_they_are_pinned() {
    let large = "large = make-vector dyn 70000 0 \n vector-set dyn large 5 garbage \n";
    assert!(freed_by(&format!("{large} region-free 0")) >= TURNS * (70000 * 8 + GARBAGE_BYTES));
    let kept = "tagged = vector! large \n global-set kept tagged \n pin \n region-free 0";
    assert_eq!(freed_by(&format!("{large} {kept}")), 0);
}

#[test]
fn the_fields_of_an_object_in_a_frame_are_roots() {
    let body = "
        cell = new pair turn 0
        list = pair! cell
        object: record = new-in-frame point 1.5 list
        lent = record! object
        outer = new pair lent 0
        holder = pair! outer
        call check-car holder lent
        keep-alive object
        field = get point 1 object
        call check-car field turn";
    assert_passes(&looping(body));
    assert_eq!(counts_of(&looping(body), 0).bytes_allocated, TURNS * (3 * GARBAGE_BYTES + 32));
}
