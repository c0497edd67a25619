//! Gives a function one copy for each set of its instances that come out the same.

use super::Plan;
use crate::analysis::ownership::{InstanceId, Owners, Ownership};
use crate::support::graph::set_callee;
use untag_ir::ssa::{Callee, FuncId, Program};
use untag_ir::{HashMap, HashSet, IdMap};

/// The instances that the program can enter, the entries first.
pub(super) fn reached(owners: &Owners) -> Vec<InstanceId> {
    let mut seen = HashSet::default();
    let mut all: Vec<InstanceId> =
        owners.entries.iter().copied().filter(|&id| seen.insert(id)).collect();
    let mut next = 0;
    while let Some(&id) = all.get(next) {
        all.extend(
            owners.instances[id].callees.iter().flatten().filter(|&&callee| seen.insert(callee)),
        );
        next += 1;
    }
    all
}

/// Makes the copies and points each call at the right one. Returns each with an instance of it.
pub(super) fn split(
    program: &mut Program,
    ownership: &Ownership,
    instances: &[InstanceId],
    plans: &IdMap<InstanceId, Plan>,
) -> Vec<(FuncId, InstanceId)> {
    let owners = &ownership.owners;
    let leaders = leaders(owners, instances, plans);
    let (mut versions, mut claimed) =
        (IdMap::<InstanceId, Option<FuncId>>::default(), HashSet::default());
    let mut made = Vec::new();
    // An entry comes first, and so keeps the number that closures know it by.
    for &id in instances.iter().filter(|&&id| leaders[id] == Some(id)) {
        let mut function = owners.instances[id].function;
        if !claimed.insert(function) {
            function = program.functions.alloc(program.functions[function].clone());
        }
        versions[id] = Some(function);
        made.push((function, id));
    }
    for &(function, id) in &made {
        let instance = &owners.instances[id];
        for (call, callee) in
            ownership.stories[instance.function].calls.iter().zip(&instance.callees)
        {
            if let Some(callee) = callee.and_then(|callee| versions[leaders[callee]?]) {
                set_callee(
                    &mut program.functions[function].blocks[call.at.0],
                    call.at.1,
                    Callee::Direct(callee),
                );
            }
        }
    }
    made
}

/// For each instance, the first that has the same plan and calls the same versions.
fn leaders(
    owners: &Owners,
    instances: &[InstanceId],
    plans: &IdMap<InstanceId, Plan>,
) -> IdMap<InstanceId, Option<InstanceId>> {
    let (mut leaders, mut alike) = (IdMap::default(), HashMap::default());
    for &id in instances {
        leaders[id] = Some(*alike.entry((owners.instances[id].function, &plans[id])).or_insert(id));
    }
    let mut has_split = true;
    while std::mem::take(&mut has_split) {
        let mut alike = HashMap::default();
        let mut next = leaders.clone();
        for &id in instances {
            let callees: Vec<_> = owners.instances[id]
                .callees
                .iter()
                .flatten()
                .map(|&callee| leaders[callee])
                .collect();
            next[id] = Some(*alike.entry((leaders[id], callees)).or_insert(id));
            has_split |= next[id] != leaders[id];
        }
        leaders = next;
    }
    leaders
}
