use super::{SQUARES, Workplace, assert_has};

const SUM: &str =
    "untag-ssa 1\nfunction main() -> dyn {\n  a = fx+ 1, 2\n  b = int! a\n  return b\n}\n";

#[test]
fn passes_run_on_text() {
    let place = Workplace::with(&[]);
    assert_has(&place.untag("opt - --brief", SUM, 0).stdout, &["fx+ 1, 2"]);
    let simplified = place.untag("opt - --passes simplify,prune --brief", SUM, 0).stdout;
    assert_eq!(simplified, "untag-ssa 1\n\nfunction main() -> dyn {\n  return 3\n}\n");
}

#[test]
fn what_build_emits_passes_through_unchanged() {
    let place = Workplace::with(&[("a.scm", SQUARES)]);
    place.untag("build a.scm --emit ssa -o a.ssa", "", 0);
    place.untag("opt a.ssa -o b.ssa", "", 0);
    assert!(place.read("a.ssa") == place.read("b.ssa"));
}

#[test]
fn faults_in_the_text_are_shown_in_place() {
    let (misspelt, untagged) = (SUM.replace("fx+", "fx^"), SUM.replace("return b", "return a"));
    let place = Workplace::with(&[("a.ssa", &misspelt), ("b.ssa", &untagged)]);
    assert_has(&place.untag("opt a.ssa", "", 1).stderr, &["expected an operation", "a.ssa:3:7"]);
    assert_has(&place.untag("opt b.ssa", "", 1).stderr, &["must be (dyn), not (int)", "b.ssa:5:3"]);
    assert_has(&place.untag("opt c.ssa", "", 1).stderr, &["cannot read `c.ssa`"]);
}

#[test]
fn a_group_stands_for_its_passes() {
    const TAGS: &str =
        "spines,records,fixnums,words,closures,flatten,repr,raw-words,narrow,coercions";
    let place = Workplace::with(&[("a.scm", "(display (car (read)))")]);
    let ir = |flags: &str| place.untag(&format!("build a.scm --emit ssa {flags}"), "", 0);
    assert_eq!(ir("--disable tags").stdout, ir(&format!("--disable {TAGS}")).stdout);
    let dumps = ir("--dump-after tags").stderr;
    assert!(dumps.contains("; after repr") && !dumps.contains("; after safety"));
    let lowered = ir("-O0").stdout;
    let opt = |passes: &str| place.untag(&format!("opt - --passes {passes}"), &lowered, 0).stdout;
    assert_eq!(opt("tags"), opt(TAGS));
}
