use super::{SQUARES, Workplace, assert_has, assert_keeps_keys, expect};
use serde_json::Value;
use untag::passes::{GROUPS, Level, PASSES};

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
    assert!(peak(0) > 60_000_000 && peak(1) < 10_000_000, "{} {}", peak(0), peak(1));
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
    assert!(GROUPS.iter().all(|group| without[group.name]["cost"]["instructions"].is_u64()));
}

#[test]
fn the_same_code_is_measured_once_and_shows_no_difference() {
    let place = Workplace::with(&[("a.scm", SQUARES)]);
    let printed =
        place.untag("bench a.scm --ablate=fills,checks --runs 2 --json a.json", "9", 0).stdout;
    let row = printed.lines().find(|line| line.starts_with("fills ")).unwrap();
    assert_has(row, &["no difference (1.00–1.00)", "1.000", "0 of 1"]);
    assert!(!row.contains(" a ("), "{row}");
    let program = &place.json("a.json")["programs"][0];
    assert_eq!(program["without"].as_object().unwrap().len(), 2);
    assert_eq!(program["without"]["fills"]["same_code_as"], "-O2");
    assert_eq!(program["without"]["fills"]["seconds"], program["optimized"]["seconds"]);
    let ratio = &program["without"]["checks"]["time_ratio"];
    assert!(["low", "estimate", "high"].map(|key| ratio[key].as_f64().unwrap()).is_sorted());
}

#[test]
fn runs_are_added_until_the_interval_is_tight_or_the_budget_ends() {
    let place = Workplace::with(&[("a.scm", SQUARES)]);
    let runs = |flags: &str| {
        place.untag(&format!("bench a.scm --no-cost --json a.json {flags}"), "9", 0);
        place.json("a.json")["programs"][0]["baseline"]["seconds"].as_array().unwrap().len()
    };
    assert_eq!(runs("--precision 0 --budget 0"), 5);
    // One run has no interval, so another is needed however wide it may be.
    assert_eq!(runs("--runs 1 --precision 1e300 --budget 1000"), 2);
}

#[test]
fn the_groups_lead_from_the_baseline_to_the_optimised_build() {
    let place = Workplace::with(&[("a.scm", SQUARES), ("a.input", "10000")]);
    let printed = place.untag("bench a.scm --cumulative --cost-only --json a.json", "", 0).stdout;
    assert_has(&printed, &["\n-O1 ", "\n+ checks ", "\n+ tags ", "\n+ memory ", "████"]);
    let program = &place.json("a.json")["programs"][0];
    let instructions = |build: &Value| build["cost"]["instructions"].as_u64().unwrap();
    assert!(instructions(&program["cumulative"]["checks"]) < instructions(&program["baseline"]));
    assert_eq!(
        program["cumulative"][GROUPS.last().unwrap().name]["cost"],
        program["optimized"]["cost"]
    );
    assert!(program["optimized"]["median_seconds"].is_null());
}

#[test]
fn a_regression_of_the_exact_cost_fails() {
    let place = Workplace::with(&[("a.scm", SQUARES), ("b.scm", "1")]);
    place.untag("bench a.scm --cost-only --json old.json", "10000", 0);
    let guard = "--cost-only --baseline old.json --max-regression";
    assert_has(
        &place.untag(&format!("bench ./a.scm {guard} 0"), "10000", 0).stdout,
        &["old.json", "1.000"],
    );
    place.untag(&format!("bench a.scm {guard} 15"), "11000", 0);
    assert_has(
        &place.untag(&format!("bench a.scm {guard} 5%"), "11000", 1).stderr,
        &["regressed", "a: "],
    );
    assert_has(&place.untag(&format!("bench b.scm {guard} 5"), "", 1).stderr, &["no exact cost"]);
}

#[test]
fn a_run_of_the_first_release_is_a_baseline_and_its_keys_stay() {
    let released = include_str!("released/bench.json");
    let later = r#"{"version": 99, "programs": []}"#;
    let files = [("a.scm", SQUARES), ("b.scm", "1"), ("old.json", released), ("later.json", later)];
    let place = Workplace::with(&files);
    let mut command = place.command("bench a.scm b.scm --runs 2 --baseline old.json --json a.json");
    let ending = expect(command.args(["--vs", "echo 332833500 # {}"]), "1000", 0);
    assert_has(&ending.stdout, &["old.json", "not stored"]);
    let json = place.json("a.json");
    assert_keeps_keys(&serde_json::from_str(released).unwrap(), &json);
    let change = &json["programs"][0]["relative_to_stored"];
    assert!(change["time_ratio"]["high"].is_f64() && change["instructions"].is_null());
    for (flags, complaint) in [
        ("old.json --max-regression 1", "no exact cost"),
        ("later.json", "version 99"),
        ("a.scm", "cannot read"),
    ] {
        assert_has(
            &place.untag(&format!("bench a.scm --baseline {flags}"), "", 1).stderr,
            &[complaint],
        );
    }
}

#[test]
fn a_twin_in_c_is_timed_when_asked_for() {
    let twin = "#include <stdio.h>\nint main(void) { puts(\"14\"); }";
    let files =
        [("a.scm", SQUARES), ("a.c", twin), ("b.scm", "1"), ("c.scm", "1"), ("c.c", "wrong")];
    let place = Workplace::with(&files);
    let ending = place.untag("bench . --c --runs 1 --no-cost --json a.json", "4", 0);
    assert_has(&ending.stdout, &["Beside gcc -O2", "failed"]);
    assert_has(&ending.stderr, &["cannot compile `./c.c`"]);
    let [a, b, c] = [0, 1, 2].map(|at| place.json("a.json")["programs"][at]["c"].clone());
    assert!(a["disagreement"].is_null() && b.is_null() && c["median_seconds"].is_null());
    assert!(a["peak_bytes"].as_u64().unwrap() < 4_000_000, "{a}");
    assert_has(&place.untag("bench a.scm --json a.c", "", 2).stderr, &["would overwrite"]);
}
