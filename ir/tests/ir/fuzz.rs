//! Mutates the samples. Nothing may panic, and whatever verifies must read back as it prints.
//!
//! `UNTAG_FUZZ_RUNS` and `UNTAG_FUZZ_SEED` ask for a longer or another run.

use crate::{CORE_SAMPLE, FOREIGN_CORE, FOREIGN_SSA, SSA_SAMPLE};
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use untag_ir::{Diagnostic, core, ssa};

const INSERTS: &[&str] =
    &["(", ")", "{", "}", ":", "\n", "\"", "\\", "'", "#", " = ", " . ", "é", "4294967295", "\\u{"];

type Edit = (u8, Index, Index);

fn mutate(sample: &str, edits: &[Edit]) -> String {
    let mut text = sample.to_owned();
    for (kind, at, other) in edits {
        let mut pieces: Vec<&str> = match kind % 3 {
            0 => text.split_inclusive('\n').collect(),
            1 => text.split_inclusive([' ', '\n']).collect(),
            _ => text.split_inclusive(|_| true).collect(),
        };
        pieces.push("");
        let (at, from) = (at.index(pieces.len()), other.index(pieces.len()));
        match kind / 3 {
            0 => pieces[at] = "",
            1 => pieces[at] = pieces[from],
            2 => pieces.swap(at, from),
            _ => pieces.insert(at, INSERTS[other.index(INSERTS.len())]),
        }
        text = pieces.concat();
    }
    text
}

/// `reprint` gives the printed form of a text that verifies.
fn fuzz(sample: &str, reprint: fn(&str) -> Result<Option<String>, Diagnostic>) {
    let setting = |name, default| std::env::var(name).map_or(default, |text| text.parse().unwrap());
    let mut runner = TestRunner::new(Config {
        cases: setting("UNTAG_FUZZ_RUNS", 5000),
        rng_seed: RngSeed::Fixed(setting("UNTAG_FUZZ_SEED", 0).into()),
        failure_persistence: None,
        ..Config::default()
    });
    let edits = prop::collection::vec((0..12u8, any::<Index>(), any::<Index>()), 1..4);
    let outcome = runner.run(&edits.prop_map(|edits| mutate(sample, &edits)), |text| {
        match reprint(&text) {
            Ok(Some(printed)) => prop_assert_eq!(reprint(&printed), Ok(Some(printed))),
            Ok(None) => {}
            Err(error) => {
                let span = error.labels[0].0;
                prop_assert!(text.get(span.start as usize..span.end as usize).is_some());
            }
        }
        Ok(())
    });
    outcome.unwrap();
}

#[test]
fn the_ssa_parser_survives_mutation() {
    for sample in [SSA_SAMPLE, FOREIGN_SSA] {
        fuzz(sample, |text| {
            let program = ssa::text::parse("fuzz", text)?;
            Ok(ssa::verify(&program).ok().map(|()| ssa::text::print(&program)))
        });
    }
}

#[test]
fn the_core_parser_survives_mutation() {
    for sample in [CORE_SAMPLE, FOREIGN_CORE] {
        fuzz(sample, |text| {
            let program = core::text::parse("fuzz", text)?;
            Ok(core::verify(&program).ok().map(|()| core::text::print(&program)))
        });
    }
}
