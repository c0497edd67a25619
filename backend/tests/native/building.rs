//! The interface: objects, listings, errors and counts.

use crate::memory::BUILD;
use crate::{counts_of, parse, run_with};
use untag_backend::{COST_VARIABLE, Cost, Options, compile, emit_asm, emit_clif};

fn builder(body: &str) -> String {
    format!("{BUILD} function main() -> dyn {{\n list = call build 1000000 \n {body} \n}}")
}

#[test]
fn a_program_always_gives_the_same_object() {
    let source = builder("sum = add 1 2 \n return '(a \"b\" #(1e300))");
    let [first, second] = [(); 2].map(|()| compile(&parse(&source), &Options::default()).unwrap());
    assert!(first == second);
}

#[test]
fn listings_name_functions_and_callees() {
    let program = parse(&builder("return list"));
    let clif = emit_clif(&program, &Options::default()).unwrap();
    assert!(clif.contains("; build\n") && clif.contains("get_pinned_reg"), "{clif}");
    let assembly = emit_asm(&program, &Options::default()).unwrap();
    assert!(
        assembly
            .lines()
            .any(|line| (line.contains("call") || line.contains("bl ")) && line.contains("build")),
        "{assembly}"
    );
}

#[test]
fn the_cost_of_a_loop_is_in_step_with_its_turns() {
    let [a, b, c] = [100, 200, 300].map(|turns| {
        let mut options = Options::default();
        options.metering = true;
        let file = tempfile::NamedTempFile::new().unwrap();
        let source = builder("return list").replace("1000000", &turns.to_string());
        let ending = run_with(&source, options, &[(COST_VARIABLE, file.path().to_str().unwrap())]);
        assert_eq!(ending.status, Some(0), "{}", ending.stderr);
        Cost::parse(&std::fs::read(file).unwrap()).unwrap().instructions
    });
    assert!(b - a == c - b && (b - a) % 100 == 0 && (500..5000).contains(&(b - a)), "{a} {b} {c}");
}

#[test]
fn generic_arithmetic_is_refused() {
    let program = parse(&builder("sum = generic add 1 2 \n return sum"));
    let error = compile(&program, &Options::default()).unwrap_err().to_string();
    assert!(error.contains("a generic `add`"), "{error}");
}

#[test]
fn counts_are_written_on_every_way_out() {
    for (status, ending) in [(0, "return 0"), (3, "exit 3 \n unreachable"), (70, "fail \"stop\"")] {
        let source = builder(&format!("count 2 \n count 0 40 \n count 2 \n {ending}"));
        let counts = counts_of(&source, status);
        assert_eq!((counts.bytes_allocated, counts.counters), (16_000_000, vec![40, 0, 2]));
        assert!(counts.collections > 0);
    }
}
