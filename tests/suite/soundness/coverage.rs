//! Generated programs must use every rule, and give every pass work.

use super::rival::Plan;
use super::{batch, grammar, trial};
use untag::ir::HashSet;
use untag::ir::ssa::{Function, Terminator};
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
    for batch in batch::covering(0..60_000, false) {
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
    let mut idle: HashSet<&str> = PASSES.iter().map(|pass| pass.name).collect();
    for batch in batch::covering(0..2_000, false) {
        let program = trial::read(&batch::source(&batch.programs())).unwrap();
        let mut before: Vec<Vec<String>> = Vec::new();
        let mut note_changes = |name: &str, program: &untag::ir::ssa::Program| {
            let after: Vec<_> = program.functions.values().map(fingerprint).collect();
            if after.iter().zip(&before).any(|(new, old)| new != old) {
                idle.remove(name);
            }
            before = after;
        };
        Plan::at(Level::O2).optimize(&program, &mut note_changes).unwrap();
        if idle.is_empty() {
            return;
        }
    }
    panic!("{idle:?}");
}
