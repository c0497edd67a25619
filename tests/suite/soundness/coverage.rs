//! Generated programs must use every rule, and give every pass work.

use super::rival::Plan;
use super::{batch, grammar, trial};
use crate::support::setting;
use untag::ir::ssa::{Function, Terminator};
use untag::ir::{HashMap, HashSet};
use untag::passes::{Level, PASSES};

#[test]
fn every_rule_of_the_grammar_gets_used() {
    let mut unused: HashSet<&str> = grammar::RULES.iter().map(|rule| &*rule.template).collect();
    // These choose a type or a kind of fuel, and leave no text.
    for rule in
        grammar::RULES.iter().filter(|rule| matches!(&*rule.result, "type" | "holder" | "fuel"))
    {
        unused.remove(&*rule.template);
    }
    for batch in batch::covering(0..20_000, false) {
        for program in batch.programs() {
            program.root.visit(&mut |node| _ = unused.remove(&*node.template));
        }
        if unused.is_empty() {
            return;
        }
    }
    panic!("{unused:#?}");
}

/// What a function computes, whatever its blocks are.
fn fingerprint(function: &Function) -> Vec<String> {
    let insts = function.insts().map(|inst| format!("{:?} {}", inst.op, inst.args.len()));
    let mut parts: Vec<String> = insts.collect();
    let params = function.blocks.values().take(1).flat_map(|entry| &entry.params);
    parts.extend(params.map(|&param| format!("{:?}", function.rep(param))));
    let ends = function.blocks.values().filter_map(|block| match &block.end {
        Terminator::Jump(..) => None,
        Terminator::TailCall(callee, _) => Some(format!("{callee:?}")),
        end => Some(format!("{:?}", std::mem::discriminant(end))),
    });
    parts.extend(ends);
    parts.sort();
    parts
}

#[test]
fn every_pass_has_work_to_do() {
    let count = setting("UNTAG_COUNT").unwrap_or(80);
    let mut changed: HashMap<String, u64> = HashMap::default();
    for batch in batch::covering(0..count, false) {
        let program = trial::read(&batch::source(&batch.programs())).unwrap();
        let mut before: Vec<Vec<String>> = Vec::new();
        let mut count_changes = |name: &str, program: &untag::ir::ssa::Program| {
            let after: Vec<_> = program.functions.values().map(fingerprint).collect();
            let differing = after.iter().zip(&before).filter(|(new, old)| new != old).count();
            *changed.entry(name.to_owned()).or_default() += differing as u64;
            before = after;
        };
        Plan::at(Level::O2).optimize(&program, &mut count_changes).unwrap();
    }
    for pass in PASSES {
        println!(
            "{:12}{:6} functions changed in 100 programs",
            pass.name,
            changed[pass.name] * 100 / count
        );
    }
    let idle: Vec<_> =
        PASSES.iter().map(|pass| pass.name).filter(|&name| changed[name] == 0).collect();
    assert!(idle.is_empty(), "{idle:?}");
}
