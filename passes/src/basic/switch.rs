//! Turns a chain of comparisons of one value with constants, as `case` gives, into one switch.

use crate::analysis::Context;
use crate::support::edit::for_each_function;
use crate::support::graph::{Definitions, count_uses};
use untag_ir::ssa::{BlockId, Function, Op, Program, Terminator, Value};
use untag_ir::{ConstId, Constants, HashSet, IdMap, Kinds, Prim};

/// Fewer cases are as quick one by one.
const MIN_CASES: usize = 5;

struct Case {
    subject: Value,
    key: ConstId,
    target: BlockId,
    otherwise: BlockId,
}

pub(crate) fn run(program: &mut Program, _context: &mut Context) {
    for_each_function(program, |program, _, function| {
        let (definitions, uses) = (Definitions::new(function), count_uses(function));
        let mut is_absorbed: IdMap<BlockId, bool> = IdMap::default();
        for block in function.reverse_postorder() {
            let case_at = |block: BlockId| case(function, block, &definitions, &program.constants);
            let Some(first) = case_at(block).filter(|_| !is_absorbed[block]) else { continue };
            let (subject, mut default) = (first.subject, first.otherwise);
            let (mut cases, mut keys) =
                (vec![(first.key, first.target)], HashSet::from_iter([first.key]));
            while let [comparison] = &function.blocks[default].insts[..]
                && comparison.results.iter().all(|&result| uses[result] == 1)
                && function.blocks[default].end.args() == &comparison.results[..]
                && let Some(next) = case_at(default).filter(|next| next.subject == subject)
                && keys.insert(next.key)
            {
                is_absorbed[default] = true;
                cases.push((next.key, next.target));
                default = next.otherwise;
            }
            if cases.len() >= MIN_CASES {
                function.blocks[block].end = Terminator::Switch(subject, cases, default);
            }
        }
    });
}

fn case(
    function: &Function,
    block: BlockId,
    definitions: &Definitions,
    constants: &Constants,
) -> Option<Case> {
    let Terminator::Branch(condition, target, otherwise) = function.blocks[block].end else {
        return None;
    };
    let (Op::Prim(Prim::Eq | Prim::FxEq), &[a, b]) = definitions.get(condition)? else {
        return None;
    };
    let constant = |value: Value| definitions.constant_as(value, function.rep(value), constants);
    let (subject, key) = constant(b).map(|key| (a, key)).or(constant(a).map(|key| (b, key)))?;
    let is_immediate = constants[key].kind().is_within(Kinds::IMMEDIATE);
    is_immediate.then_some(Case { subject, key, target, otherwise })
}
