//! Builds new objects in the room of dead ones that had a single owner.
//!
//! [Ownership](crate::analysis::ownership) says which objects are dead. [`choose`] gives each to an
//! allocation in the same function, or else frees it for the next allocation anywhere. [`claims`]
//! lets the audit check that, and [`emit`] writes it down. A function whose callers own different
//! arguments gets a copy for each plan, from [`versions`].
//!
//! No program can tell: a dead object has no reference left that will be used, so nothing reads it or
//! compares it. Errors, handlers and continuations are among the uses that the analysis counts.

mod blame;
mod choose;
mod claims;
mod emit;
mod rewrite;
mod twins;
mod versions;

pub(crate) use blame::allocation_key;

use crate::analysis::Context;
use crate::analysis::classes::{Class, Classes};
use crate::analysis::ownership::{Holder, InstanceId, Lives, Ownership, Sort};
use crate::support::edit::empty_unreachable;
use crate::support::graph::Position;
use choose::{Choices, Pool};
use claims::Audited;
use rewrite::Rewriter;
use untag_ir::ssa::{Program, Value};
use untag_ir::{HashSet, IdMap};

/// A dead object.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Cell {
    value: Value,
    class: Class,
    sort: Sort,
}

/// A change before an instruction, or to it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Edit {
    /// What the holder holds has a new owner. With a link, this is the class of the holder's object.
    Disown(Holder, Option<Class>),
    Free(Cell),
    /// The allocation takes the cell. A bit is set for each field that holds its value already.
    Rebuild(Cell, u64),
    /// The allocation is a copy of the cell, or of it with more, and so begins as the cell is.
    Adopt(Cell),
    /// The allocation takes a freed cell, if there is one.
    Draw,
}

/// In the order in which they are to be made.
type Plan = Vec<(Position, Edit)>;

/// What is known of the program as it was.
#[derive(Clone, Copy)]
struct Setting<'a> {
    program: &'a Program,
    classes: &'a Classes,
    ownership: &'a Ownership,
}

pub(crate) fn run(program: &mut Program, context: &mut Context) {
    empty_unreachable(program);
    twins::merge(program);
    program
        .functions
        .values_mut()
        .filter(|function| !function.is_removed())
        .for_each(rewrite::drop_unused_loads);
    context.drop_stale();
    let classes = context.classes(program);
    let Some(ownership) = Ownership::new(program, &classes) else { return };
    let setting = Setting { program, classes: &classes, ownership: &ownership };
    let (instances, lives) = (versions::reached(&ownership.owners), Lives::new(&ownership));
    let mut choices: Vec<Choices> =
        instances.iter().map(|&id| Choices::new(setting, &lives, id)).collect();

    let freed: HashSet<Pool> = choices.iter().flat_map(Choices::freed).collect();
    let drawn: HashSet<Pool> = choices.iter().flat_map(Choices::drawn).collect();
    choices
        .iter_mut()
        .for_each(|one| one.keep_pools(|pool| freed.contains(&pool) && drawn.contains(&pool)));
    let cells: Vec<Cell> = choices.iter().flat_map(Choices::cells).collect();
    let second_references = blame::second_references(setting, &instances, &choices);
    if cells.is_empty() {
        program.second_references = second_references;
        return;
    }
    let audited = Audited::new(&classes, &cells);
    let mut plans: IdMap<InstanceId, Plan> = IdMap::default();
    for (&id, choices) in instances.iter().zip(choices) {
        let mut plan = claims::disownings(setting, id, &choices.taken, &audited);
        plan.extend(choices.edits());
        plan.sort_by_key(|edit| edit.0);
        plan.dedup();
        plans[id] = plan;
    }

    let mut rewriter = Rewriter::new(&ownership);
    for (function, instance) in versions::split(program, &ownership, &instances, &plans) {
        rewriter.rewrite(program, function, &plans[instance]);
    }
    rewriter.finish(program);
    program.second_references = second_references;
}
