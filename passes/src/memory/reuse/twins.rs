//! Merges the parameters of a block that are always one object, as they would count as two references.
//!
//! Versioning leaves such pairs in its loops. All of a block's parameters start as one group, which
//! splits wherever a jump passes values of different groups.

use crate::support::edit::{Builder, Substitution, for_each_function, retain_params};
use crate::support::graph::Definitions;
use untag_ir::ssa::{BlockId, Function, Program, Terminator, Value};
use untag_ir::{HashMap, IdMap, Kinds, Rep};

pub(super) fn merge(program: &mut Program) {
    for_each_function(program, |program, _, function| {
        let leaders = leaders(function);
        let is_kept = |param: Value| leaders[param].is_none_or(|leader| leader == param);
        let mut substitution = Substitution::default();
        for block in function.blocks.ids() {
            let merged: Vec<Value> = function.blocks[block]
                .params
                .iter()
                .copied()
                .filter(|&param| !is_kept(param))
                .collect();
            if merged.is_empty() {
                continue;
            }
            let mut builder = Builder::new(function, &mut program.constants, block);
            let rest = builder.take_insts();
            for param in merged {
                let same =
                    builder.coerce(leaders[param].unwrap_or(param), builder.function.rep(param));
                substitution.replace(param, same);
            }
            rest.into_iter().for_each(|inst| builder.push(inst));
        }
        retain_params(function, is_kept);
        substitution.apply(function);
    });
}

/// For each parameter that can be an object, the one of its group that stays.
fn leaders(function: &Function) -> IdMap<Value, Option<Value>> {
    let (mut leaders, mut groups) = (IdMap::<Value, Option<Value>>::default(), Vec::new());
    for (id, block) in function.blocks.iter().skip(1) {
        let objects = block
            .params
            .iter()
            .enumerate()
            .filter(|param| function.kinds(*param.1).meets(Kinds::STRUCTURED | Kinds::STRING));
        let mut objects: Vec<(usize, Value)> = objects.map(|(at, &param)| (at, param)).collect();
        if objects.len() > 1 {
            // An untagged one says more.
            objects.sort_by_key(|param| function.rep(param.1) == Rep::Dyn);
            objects.iter().for_each(|param| leaders[param.1] = Some(objects[0].1));
            groups.push((id, objects));
        }
    }
    let mut jumps: IdMap<BlockId, Vec<&[Value]>> = IdMap::default();
    for block in function.blocks.values() {
        if let Terminator::Jump(target, args) = &block.end {
            jumps[*target].push(args);
        }
    }
    let definitions = std::cell::LazyCell::new(|| Definitions::new(function));
    let mut has_split = true;
    while std::mem::take(&mut has_split) {
        for (block, params) in &groups {
            let (mut alike, mut next) = (HashMap::default(), Vec::new());
            for &(at, param) in params {
                let origins = jumps[*block].iter().map(|args| definitions.origin(args[at]));
                let passed: Vec<Value> =
                    origins.map(|origin| leaders[origin].unwrap_or(origin)).collect();
                next.push((param, *alike.entry((leaders[param], passed)).or_insert(param)));
            }
            next.into_iter().for_each(|(param, leader)| {
                has_split |= leaders[param].replace(leader) != Some(leader)
            });
        }
    }
    leaders
}
