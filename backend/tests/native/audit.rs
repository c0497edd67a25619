//! An audited program stops where it gives up memory that is still reachable.

use crate::run_with;
use untag_backend::Options;

fn audit(main: &str, functions: &str) -> Option<String> {
    let mut options = Options::default();
    options.audit = true;
    let source =
        format!("global kept\n{functions}\nfunction main() -> dyn {{\n{main}\nreturn 0\n}}");
    let ending = run_with(&source, options, &[]);
    (ending.status != Some(0)).then_some(ending.stderr)
}

/// The program is refused with `line` in place of `FAULT`, and passes without it.
fn assert_caught(main: &str, functions: &str, line: &str, complaint: &str) {
    let with = |line| audit(&main.replace("FAULT", line), &functions.replace("FAULT", line));
    assert_eq!(with(""), None);
    let stderr = with(line).unwrap_or_default();
    assert!(
        stderr.starts_with("internal error: audit: ") && stderr.contains(complaint),
        "{line}: {stderr}"
    );
}

const NEW: &str = "new = new pair 1, 2 \n tagged = pair! new";

#[test]
fn a_region_that_something_reaches() {
    let main = format!(
        "old = new pair 1, 2 \n region-start 0 \n {NEW} \n FAULT \n region-free 0 \n x = get pair 0 old"
    );
    assert_caught(&main, "", "global-set kept tagged", "a region frees");
    assert_caught(&main, "", "set pair 0 old, tagged", "a region frees");
    let main = format!("region-start 0 \n {NEW} \n region-free 0 \n FAULT");
    assert_caught(&main, "", "x = get pair 0 new", "a region frees");
}

#[test]
fn a_survivor_that_leads_back_through_an_older_object() {
    let main = format!(
        "old = new pair 1, 2 \n link = pair! old \n region-start 0 \n {NEW} \n FAULT
        survivor = new pair tagged, link \n moved: pair = region-free 0 survivor"
    );
    assert_caught(&main, "", "set pair 0 old, tagged", "a region frees");
}

#[test]
fn a_large_object_that_is_freed() {
    let main = "region-start 0 \n v = make-vector dyn 100000, 0 \n tagged = vector! v \n FAULT \n region-free 0";
    assert_caught(main, "", "global-set kept tagged", "a region frees");
}

#[test]
fn a_cell_that_is_reused_too_early() {
    let main = format!("{NEW} \n FAULT \n reuse pair new \n set pair 1 new, 3");
    assert_caught(&main, "", "global-set kept tagged", "is reused");
    let main = format!("{NEW} \n forget pair 1 new \n FAULT");
    assert_caught(&main, "", "check symbol tagged", "is shown");
}

#[test]
fn an_object_that_outlives_its_frame() {
    let lend = "function lend() -> dyn {\n new = new-in-frame pair 1, 2 \n tagged = pair! new \n FAULT \n return 0 \n}";
    assert_caught("x = call lend", lend, "global-set kept tagged", "in a frame");
    assert_caught("x = call lend", lend, "return tagged \n dead:", "in a frame");
}

#[test]
fn an_unused_object_in_a_frame_holds_nothing() {
    let main = format!("region-start 0 \n {NEW} \n unused = new-in-frame pair 1, tagged \n FAULT");
    assert_caught(
        &format!("{main} \n region-free 0"),
        "",
        "global-set kept tagged",
        "a region frees",
    );
}
