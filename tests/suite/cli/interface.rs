use super::{Workplace, assert_has, expect};

#[test]
fn help_has_examples() {
    let place = Workplace::with(&[]);
    for command in ["", "run", "build", "stats", "report", "bench", "opt", "completions"] {
        assert_has(
            &place.untag(&format!("{command} --help"), "", 0).stdout,
            &["Example", "untag "],
        );
    }
}

#[test]
fn bad_usage_exits_with_2_and_says_what_would_do() {
    let place = Workplace::with(&[]);
    for (line, piece) in [
        ("", "Usage"),
        ("biuld a.scm", "build"),
        ("run a.scm -O3", "0, 1, 2"),
        ("run a.scm --disable inlin", "inline"),
        ("run a.scm --dump-after nothing", "nothing"),
        ("bench a.scm --vs guile", "{}"),
        ("bench a.scm --runs 0", "--runs"),
        ("bench .", "no .scm files"),
    ] {
        assert_has(&place.untag(line, "", 2).stderr, &[piece]);
    }
}

#[test]
fn completions_know_flags_and_passes() {
    let place = Workplace::with(&[]);
    for shell in ["bash", "zsh", "fish"] {
        let script = place.untag(&format!("completions {shell}"), "", 0).stdout;
        assert_has(&script, &["ablate", "inline", "memory"]);
    }
}

#[test]
fn colour_follows_the_terminal_the_environment_and_the_flag() {
    let place = Workplace::with(&[("a.ssa", "wrong")]);
    let is_coloured = |flags: &str, variables: &[&str]| {
        let mut command = place.command(&format!("opt a.ssa {flags}"));
        expect(command.envs(variables.iter().map(|name| (name, "1"))), "", 1)
            .stderr
            .contains('\x1b')
    };
    assert!(!is_coloured("", &[]));
    assert!(is_coloured("", &["CLICOLOR_FORCE"]));
    assert!(!is_coloured("", &["CLICOLOR_FORCE", "NO_COLOR"]));
    assert!(is_coloured("--color always", &["NO_COLOR"]));
    assert!(!is_coloured("--color never", &["CLICOLOR_FORCE"]));
}
