use super::{SQUARES, Workplace, assert_has, expect};
use untag::passes::{Level, PASSES};

#[test]
fn a_folder_is_measured_with_each_programs_input() {
    let needs = |word| format!("(if (not (eq? (read) '{word})) (error \"wrong input\"))");
    let (own, piped) = (needs("own"), needs("piped"));
    let place =
        Workplace::with(&[("all/a.scm", &own), ("all/a.input", "own"), ("all/b.scm", &piped)]);
    let ending = place.untag("bench all --runs 3 --json times.json", "piped", 0);
    assert_has(&ending.stdout, &["\na ", "\nb ", "±", "peak", "geometric mean"]);
    assert_has(&ending.stderr, &["[2/2] all/b.scm"]);
    let json = place.json("times.json");
    assert_eq!(json["version"], 1);
    assert_eq!(json["programs"][1]["baseline"]["seconds"].as_array().unwrap().len(), 3);
    assert!(json["optimized_relative_to"]["baseline"]["time"].as_f64().unwrap() > 0.0);
}

#[test]
fn peak_memory_is_the_programs_own() {
    let large = "(write (bytevector-u8-ref (make-bytevector 60000000 1) (read)))";
    let place = Workplace::with(&[("large.scm", large), ("small.scm", "1")]);
    place.untag("bench large.scm small.scm --runs 1 --warmup 0 --json a.json", "5", 0);
    let peak = |at: usize| {
        place.json("a.json")["programs"][at]["baseline"]["peak_bytes"].as_u64().unwrap()
    };
    assert!(peak(0) > 60_000_000 && peak(1) < 20_000_000, "{} {}", peak(0), peak(1));
}

#[test]
fn printed_times_are_no_disagreement() {
    let place =
        Workplace::with(&[("a.scm", "(write (list 'at (current-jiffy) (current-second)))")]);
    place.untag("bench a.scm --runs 1 --warmup 0", "", 0);
}

#[test]
fn rivals_are_timed_and_their_results_compared() {
    let place = Workplace::with(&[("it's.scm", SQUARES)]);
    let rivals = ["test -f {} && read n && echo $((n + 10))", "echo 15 # {}", "exit 9 # {}"];
    let mut command = place.command("bench it's.scm --runs 1 --json a.json");
    let ending = expect(command.args(rivals.iter().flat_map(|rival| ["--vs", rival])), "4\n", 0);
    assert_has(&ending.stdout, &["Beside `test -f", "output differs", "failed"]);
    let json = place.json("a.json");
    let [same, different, failed] = rivals.map(|rival| &json["programs"][0]["vs"][rival]);
    assert!(same["disagreement"].is_null() && same["median_seconds"].is_f64());
    assert_has(different["disagreement"].as_str().unwrap(), &["line 1", "`14`", "`15`"]);
    assert!(failed["median_seconds"].is_null());
}

#[test]
fn one_failing_program_does_not_stop_the_others() {
    let place = Workplace::with(&[("a.scm", "(car '())"), ("b.scm", "(if)"), ("c.scm", "1")]);
    let ending = place.untag("bench . --runs 1 --json a.json", "", 1);
    assert_has(&ending.stderr, &["a.scm: -O1 ends with exit status: 70", "car", "b.scm:1:1"]);
    let failed = [0, 1, 2].map(|at| place.json("a.json")["programs"][at]["failed"].as_bool());
    assert_eq!(failed, [Some(true), Some(true), Some(false)]);
}

#[test]
fn ablation_prices_each_type_based_pass() {
    let place = Workplace::with(&[("a.scm", "1")]);
    let printed = place.untag("bench a.scm --ablate --runs 1 --json a.json", "", 0).stdout;
    let without = &place.json("a.json")["programs"][0]["without"];
    for pass in PASSES {
        assert_eq!(without[pass.name]["median_seconds"].is_f64(), pass.level == Level::O2);
        assert_eq!(printed.contains(&format!("\n{} ", pass.name)), pass.level == Level::O2);
    }
}
