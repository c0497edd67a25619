//! Reads off liveness labels how long each object lives, and off the instructions where it is put.

use crate::analysis::Context;
use crate::analysis::flow::Place;
use crate::analysis::liveness::{Labelled, Liveness};
use crate::support::graph::{Moment, Paths};
use untag_ir::ssa::{FuncId, Function, Op, Program, SiteId};
use untag_ir::{HashMap, IdMap};

/// An instruction that makes an object.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Allocation {
    /// The function that holds the instruction.
    pub function: FuncId,
    /// Where it came from.
    pub site: SiteId,
    /// How long its objects may be needed.
    pub lifetime: Lifetime,
    /// Where they are put.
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
    /// On the stack, until the function returns.
    Frame,
    /// For at least one chain of callers, it is made in a region that it does not outlive.
    Region,
    /// On the heap, for the collector to free.
    Collected,
}

/// Where each local label comes from, whether it is a callee's garbage, and how long it lives.
pub(crate) fn lifetimes(labelled: &Labelled) -> impl Iterator<Item = (Place, bool, Lifetime)> {
    let results = labelled.returned();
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
    let liveness = Context::default().liveness(program);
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
    let (in_regions, mut is_changed) = (regions(&program.functions[id]), false);
    for (place, is_leftover, lifetime) in lifetimes(labelled) {
        let is_freed = match lifetime {
            Lifetime::Call => {
                in_regions.iter().any(|paths| paths.contains(Moment::run(place.block, place.index)))
                    || freed[id].garbage
            }
            Lifetime::Result | Lifetime::Argument => freed[id].results,
            Lifetime::Unbounded => false,
        };
        fates.insert(place, (lifetime, is_freed));
        for callee in liveness.targets.at(program, place).into_iter().filter(|_| is_freed) {
            let Freed { garbage, results } = &mut freed[callee];
            is_changed |= !std::mem::replace(if is_leftover { garbage } else { results }, true);
        }
    }
    is_changed
}

/// What lies between the starts and the ends of each of the function's regions.
fn regions(function: &Function) -> Vec<Paths> {
    let mut bounds: HashMap<u32, [Vec<Moment>; 2]> = HashMap::default();
    for (block, data) in function.blocks.iter() {
        for (index, inst) in data.insts.iter().enumerate() {
            if let Op::RegionStart(mark) | Op::RegionFree(mark) = inst.op {
                let is_end = inst.op == Op::RegionFree(mark);
                bounds.entry(mark).or_default()[usize::from(is_end)]
                    .push(Moment::run(block, index));
            }
        }
    }
    let predecessors = function.predecessors();
    bounds.values().filter_map(|[starts, ends]| Paths::new(&predecessors, starts, ends)).collect()
}
