//! The instructions for each edit.
//!
//! Freed objects of one sort wait in a *pool*: a weak global, and from there a chain through their
//! first tagged field. With no such field, a pool holds one object. An empty pool is 0.

use super::Cell;
use crate::analysis::ownership::{Holder, Index, Sort};
use crate::support::edit::Builder;
use crate::support::flat::Flat;
use untag_ir::ssa::{BlockId, GlobalId, Inst, Op, Value};
use untag_ir::{Constant, Prim, Rep};

/// What an edit needs to know of the program's tables.
#[derive(Default)]
pub(super) struct Tables {
    /// The objects that the cell might be, and must not.
    pub(super) sentinels: Vec<GlobalId>,
    pub(super) pool: Option<GlobalId>,
    /// That of the object which disowns a field.
    pub(super) rep: Option<Rep>,
    /// The fields that can hold a pointer, and the one that chains a pool.
    pub(super) pointers: Vec<u32>,
    pub(super) chain: Option<u32>,
    pub(super) length: Flat<usize>,
}

fn nothing(builder: &mut Builder) -> Value {
    builder.constant(Constant::Fixnum(0), Rep::Dyn)
}

pub(super) fn empty(builder: &mut Builder, global: GlobalId) {
    let nothing = nothing(builder);
    builder.effect(Op::GlobalSet(global), &[nothing]);
}

/// A field needs only a claim. A global or an element has none, and is really emptied.
pub(super) fn disown(builder: &mut Builder, holder: Holder, tables: &Tables) {
    let object =
        holder.object.map(|object| builder.coerce(object, tables.rep.unwrap_or(Rep::Vector)));
    match (holder.load, object, holder.index) {
        (Op::GlobalGet(global), ..) => empty(builder, global),
        (Op::Get(layout, field), Some(object), _) => {
            unless_sentinel(builder, object, tables, |builder| {
                builder.effect(Op::Forget(layout, field), &[object])
            })
        }
        (load, Some(object), Some(index)) => {
            let index = match index {
                Index::Constant(index) => builder.int(index),
                Index::Variable(index) => builder.coerce(index, Rep::Int),
            };
            let nothing = nothing(builder);
            unless_sentinel(builder, object, tables, |builder| {
                builder.effect(store_for(load), &[object, index, nothing])
            });
        }
        _ => unreachable!("a holder is a global, a field or an element"),
    }
}

fn store_for(load: Op) -> Op {
    match load {
        Op::VectorGet(elements) => Op::VectorSet(elements),
        Op::NarrowGet(format) => Op::NarrowSet(format),
        _ => unreachable!("a load of an element"),
    }
}

fn claim(builder: &mut Builder, sort: Sort, cell: Value) {
    let op = match sort {
        Sort::Fixed(layout) => Op::Reuse(layout),
        Sort::Vector(_) | Sort::String => Op::ReuseVector,
    };
    builder.effect(op, &[cell]);
}

/// Goes to `otherwise` if the object is a sentinel.
fn avoid_sentinels(builder: &mut Builder, object: Value, tables: &Tables, otherwise: BlockId) {
    for &global in &tables.sentinels {
        let (sentinel, tagged) =
            (builder.value(Op::GlobalGet(global), &[], Rep::Dyn), builder.tag(object));
        let is_sentinel = builder.prim(Prim::Eq, &[tagged, sentinel]);
        builder.guard(is_sentinel, false, otherwise);
    }
}

/// Writes what must not be done to a sentinel.
fn unless_sentinel(
    builder: &mut Builder,
    object: Value,
    tables: &Tables,
    write: impl FnOnce(&mut Builder),
) {
    if tables.sentinels.is_empty() {
        return write(builder);
    }
    let done = builder.add_block();
    avoid_sentinels(builder, object, tables, done);
    write(builder);
    builder.jump(done, &[]);
    builder.block = done;
}

pub(super) fn free(builder: &mut Builder, cell: Cell, tables: &Tables) {
    unless_sentinel(builder, cell.value, tables, |builder| add_to_pool(builder, cell, tables));
}

fn add_to_pool(builder: &mut Builder, cell: Cell, tables: &Tables) {
    let pool = tables.pool.expect("a pool");
    claim(builder, cell.sort, cell.value);
    if let Sort::Fixed(layout) = cell.sort {
        tables
            .pointers
            .iter()
            .for_each(|&field| builder.effect(Op::Forget(layout, field), &[cell.value]));
        if let Some(chain) = tables.chain {
            let others = builder.value(Op::GlobalGet(pool), &[], Rep::Dyn);
            builder.effect(Op::Set(layout, chain), &[cell.value, others]);
        }
    }
    let tagged = builder.tag(cell.value);
    builder.effect(Op::GlobalSet(pool), &[tagged]);
}

/// Returns `true` if it left the allocation's result undefined, as that is always the cell.
pub(super) fn rebuild(
    builder: &mut Builder,
    inst: &Inst,
    cell: Cell,
    unchanged: u64,
    tables: &Tables,
) -> bool {
    let fits = match inst.op.widened() {
        Op::NewVector(_) => tables.length == Flat::Always(inst.args.len()),
        other => matches!(other, Op::New(_)),
    };
    if fits && tables.sentinels.is_empty() {
        fill(builder, inst, cell.value, unchanged);
        return true;
    }
    or_allocate(builder, inst, |builder, otherwise| {
        avoid_sentinels(builder, cell.value, tables, otherwise);
        if !fits {
            require_length(builder, inst, cell.value, otherwise);
        }
        fill(builder, inst, cell.value, unchanged);
        cell.value
    });
    false
}

pub(super) fn adopt(builder: &mut Builder, inst: Inst, cell: Cell, tables: &Tables) {
    if cell.sort == Sort::String {
        claim(builder, cell.sort, cell.value);
        return builder.push(Inst { op: Op::Prim(Prim::StringExtend), ..inst });
    }
    or_allocate(builder, &inst, |builder, otherwise| {
        avoid_sentinels(builder, cell.value, tables, otherwise);
        require_length(builder, &inst, cell.value, otherwise);
        claim(builder, cell.sort, cell.value);
        cell.value
    });
}

pub(super) fn draw(builder: &mut Builder, inst: &Inst, tables: &Tables) {
    let pool = tables.pool.expect("a pool");
    or_allocate(builder, inst, |builder, otherwise| {
        let (first, mut others) =
            (builder.value(Op::GlobalGet(pool), &[], Rep::Dyn), nothing(builder));
        let is_empty = builder.prim(Prim::Eq, &[first, others]);
        leave_unless(builder, is_empty, false, otherwise);
        let cell = builder.coerce(first, builder.function.rep(inst.results[0]));
        match (inst.op, tables.chain) {
            (Op::New(layout), Some(chain)) => {
                others = builder.value(Op::Get(layout, chain), &[cell], Rep::Dyn)
            }
            (Op::New(_), None) => {}
            _ => require_length(builder, inst, cell, otherwise),
        }
        builder.effect(Op::GlobalSet(pool), &[others]);
        fill(builder, inst, cell, 0);
        cell
    });
}

/// Defines the allocation's result as what `attempt` builds. It may leave for a block that allocates.
fn or_allocate(
    builder: &mut Builder,
    inst: &Inst,
    attempt: impl FnOnce(&mut Builder, BlockId) -> Value,
) {
    let (otherwise, done, result) = (builder.add_block(), builder.add_block(), inst.results[0]);
    builder.function.blocks[done].params.push(result);
    let built = attempt(builder, otherwise);
    builder.jump(done, &[built]);
    builder.block = otherwise;
    let fresh = builder.value(inst.op, &inst.args, builder.function.rep(result));
    builder.jump(done, &[fresh]);
    builder.block = done;
}

fn leave_unless(builder: &mut Builder, condition: Value, expected: bool, otherwise: BlockId) {
    let other = builder.expect(condition, expected);
    builder.within(other, |builder| builder.jump(otherwise, &[]));
}

fn require_length(builder: &mut Builder, inst: &Inst, vector: Value, otherwise: BlockId) {
    let is_spelled = matches!(inst.op.widened(), Op::NewVector(_));
    let wanted = if is_spelled { builder.int(inst.args.len() as i64) } else { inst.args[0] };
    let measure =
        if inst.op == inst.op.widened() { Op::Prim(Prim::VectorLength) } else { Op::NarrowLength };
    let length = builder.value(measure, &[vector], Rep::Int);
    let fits = builder.prim(Prim::FxEq, &[length, wanted]);
    leave_unless(builder, fits, true, otherwise);
}

/// Stores into `cell` what the allocation would have.
fn fill(builder: &mut Builder, inst: &Inst, cell: Value, unchanged: u64) {
    let changed = (0u32..)
        .zip(&inst.args)
        .filter(|(field, _)| unchanged.checked_shr(*field).is_none_or(|bits| bits & 1 == 0));
    let sort = Sort::made_by(inst.op).expect("an allocation");
    claim(builder, sort, cell);
    match (sort, inst.op.widened(), &inst.args[..]) {
        (Sort::Fixed(layout), ..) => changed
            .for_each(|(field, &value)| builder.effect(Op::Set(layout, field), &[cell, value])),
        (Sort::Vector(load), Op::NewVector(_), _) => {
            for (index, &value) in changed {
                let index = builder.int(index.into());
                builder.effect(store_for(load), &[cell, index, value]);
            }
        }
        (Sort::Vector(load), _, &[length, element]) => {
            let (head, zero) = (builder.add_block(), builder.int(0));
            let index = builder.add_param(head, Rep::Int);
            builder.jump(head, &[zero]);
            builder.block = head;
            let is_inside = builder.prim(Prim::FxLt, &[index, length]);
            let done = builder.expect(is_inside, true);
            builder.effect(store_for(load), &[cell, index, element]);
            let next = builder.with_constant(Prim::FxAdd, &[index], 1);
            builder.jump(head, &[next]);
            builder.block = done;
        }
        (Sort::Vector(_) | Sort::String, ..) => {}
    }
}
