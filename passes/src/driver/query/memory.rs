//! Reads off liveness labels how long each object lives, and off the instructions where it is put.

use crate::analysis::Context;
use crate::analysis::flow::Place;
use crate::analysis::liveness::{Labelled, Liveness};
use untag_ir::ssa::{BlockId, FuncId, Function, Inst, Op, Program, SiteId};
use untag_ir::{HashMap, HashSet, IdMap};

/// An instruction that makes an object.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Allocation {
    pub function: FuncId,
    pub site: SiteId,
    pub lifetime: Lifetime,
    pub placement: Placement,
}

/// The latest that an object can die.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Lifetime {
    /// It is dead when the function that makes it returns.
    Call,
    /// It may be part of that function's result.
    Result,
    /// It may be stored into an argument of that function.
    Argument,
    /// A global variable or an unknown procedure may keep it, or the function was too large to tell.
    Unbounded,
}

/// Where an object is put. One that is kept in registers or reuses a cell is no allocation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Placement {
    Frame,
    /// For at least one chain of callers, it is made in a region that it does not outlive.
    Region,
    Collected,
}

/// Where each local label comes from, whether it is a callee's garbage, and how long it lives.
pub(crate) fn lifetimes(labelled: &Labelled) -> impl Iterator<Item = (Place, bool, Lifetime)> {
    let mut results = labelled.no_labels();
    labelled.results.iter().for_each(|result| results.union_with(result));
    let results = labelled.reach(results);
    labelled.local_sites().map(move |(label, site)| {
        let lifetime = if labelled.escaped[label] {
            Lifetime::Unbounded
        } else if labelled.is_leaked(label) {
            Lifetime::Argument
        } else if results[label] {
            Lifetime::Result
        } else {
            Lifetime::Call
        };
        (site.place, site.is_leftover, lifetime)
    })
}

/// Whether some caller frees what a function leaves behind.
#[derive(Clone, Copy, Default)]
struct Freed {
    garbage: bool,
    results: bool,
}

pub(super) fn allocations(program: &Program) -> Vec<Allocation> {
    let liveness = Liveness::new(program, &mut Context { narrows: true, ..Context::default() });
    let mut freed: IdMap<FuncId, Freed> = IdMap::default();
    let mut fates: HashMap<Place, (Lifetime, bool)> = HashMap::default();
    for (members, _) in liveness.components.iter().rev() {
        let mut is_changed = true;
        while std::mem::take(&mut is_changed) {
            for &id in members {
                is_changed |= follow(program, &liveness, id, &mut freed, &mut fates);
            }
        }
    }
    let mut all = Vec::new();
    for (id, function) in program.live_functions() {
        for block in function.reverse_postorder() {
            let insts = function.blocks[block].insts.iter().enumerate();
            for (index, inst) in insts.filter(|(_, inst)| inst.op.makes_object()) {
                let fate = fates.get(&Place { function: id, block, index });
                let (lifetime, is_freed) = fate.copied().unwrap_or((Lifetime::Unbounded, false));
                let placement = match inst.op {
                    Op::NewInFrame(_) => Placement::Frame,
                    _ if is_freed => Placement::Region,
                    _ => Placement::Collected,
                };
                all.push(Allocation { function: id, site: inst.site, lifetime, placement });
            }
        }
    }
    all
}

/// Decides the fates of one function's objects. Returns whether a callee's have changed.
fn follow(
    program: &Program,
    liveness: &Liveness,
    id: FuncId,
    freed: &mut IdMap<FuncId, Freed>,
    fates: &mut HashMap<Place, (Lifetime, bool)>,
) -> bool {
    let Some(labelled) = &liveness.functions[id] else { return false };
    let (in_regions, mut is_changed) = (before_frees(id, &program.functions[id]), false);
    for (place, is_leftover, lifetime) in lifetimes(labelled) {
        let is_freed = match lifetime {
            Lifetime::Call => in_regions.contains(&place) || freed[id].garbage,
            Lifetime::Result | Lifetime::Argument => freed[id].results,
            Lifetime::Unbounded => false,
        };
        fates.insert(place, (lifetime, is_freed));
        let callees = liveness.targets.get(&place).into_iter().flatten().flatten();
        for &callee in callees.filter(|_| is_freed) {
            let Freed { garbage, results } = &mut freed[callee];
            is_changed |= !std::mem::replace(if is_leftover { garbage } else { results }, true);
        }
    }
    is_changed
}

/// The instructions from which a path leads to a region's end without passing its start.
fn before_frees(id: FuncId, function: &Function) -> HashSet<Place> {
    let predecessors = crate::support::graph::predecessors(function);
    let mut pending: Vec<(u32, BlockId, usize)> = Vec::new();
    for (block, data) in function.blocks.iter() {
        let free = |(index, inst): (usize, &Inst)| match inst.op {
            Op::RegionFree(mark) => Some((mark, block, index)),
            _ => None,
        };
        pending.extend(data.insts.iter().enumerate().filter_map(free));
    }
    let (mut places, mut seen) = (HashSet::default(), HashSet::default());
    while let Some((mark, block, end)) = pending.pop() {
        let insts = &function.blocks[block].insts[..end];
        let start = insts.iter().rposition(|inst| inst.op == Op::RegionStart(mark));
        places.extend((start.unwrap_or(0)..end).map(|index| Place { function: id, block, index }));
        if start.is_none() {
            let new = predecessors[block].iter().filter(|&&from| seen.insert((mark, from)));
            pending.extend(new.map(|&from| (mark, from, function.blocks[from].insts.len())));
        }
    }
    places
}
