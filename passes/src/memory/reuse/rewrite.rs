//! Carries out the plans, and adds the globals that they need.

use super::emit::{Tables, adopt, disown, draw, empty, free, rebuild};
use super::{Edit, Plan};
use crate::analysis::classes::Class;
use crate::analysis::ownership::{Ownership, Sort};
use crate::support::edit::{
    Builder, Substitution, for_each_function, rewrite_insts, with_function,
};
use crate::support::graph::count_uses;
use untag_ir::ssa::{FuncId, Function, Global, GlobalId, Inst, Op, Program, Terminator, Value};
use untag_ir::{HashMap, HashSet, Rep};

pub(super) struct Rewriter<'a> {
    ownership: &'a Ownership,
    pools: HashMap<Sort, GlobalId>,
    /// A global for each sentinel, by the value that makes it.
    sentinels: HashMap<Value, GlobalId>,
    /// The globals that are emptied for a moment, and so must be tagged.
    emptied: HashSet<GlobalId>,
}

fn add_global(program: &mut Program, name: &str) -> GlobalId {
    let name = program.names.intern(name);
    program.globals.alloc(Global { name, rep: Rep::Dyn })
}

impl<'a> Rewriter<'a> {
    pub(super) fn new(ownership: &'a Ownership) -> Rewriter<'a> {
        let (pools, sentinels, emptied) = Default::default();
        Rewriter { ownership, pools, sentinels, emptied }
    }

    pub(super) fn rewrite(&mut self, program: &mut Program, id: FuncId, plan: &Plan) {
        if plan.is_empty() {
            return;
        }
        with_function(program, id, |program, function| {
            let mut substitution = Substitution::default();
            for edits in plan.chunk_by(|a, b| a.0.0 == b.0.0) {
                let block = edits[0].0.0;
                let mut edits: Vec<_> = edits
                    .iter()
                    .rev()
                    .map(|&(at, edit)| {
                        (
                            at.1,
                            edit,
                            self.tables(program, function.blocks[block].insts.get(at.1), edit),
                        )
                    })
                    .collect();
                let end =
                    std::mem::replace(&mut function.blocks[block].end, Terminator::Unreachable);
                let mut builder = Builder::new(function, &mut program.constants, block);
                let (last, insts) = (builder.site, builder.take_insts());
                for (index, mut inst) in insts.into_iter().map(Some).chain([None]).enumerate() {
                    builder.site = inst.as_ref().map_or(last, |inst| inst.site);
                    while let Some((_, edit, tables)) = edits.pop_if(|edit| edit.0 == index) {
                        match edit {
                            Edit::Disown(holder, _) => disown(&mut builder, holder, &tables),
                            Edit::Free(cell) => free(&mut builder, cell, &tables),
                            Edit::Rebuild(cell, unchanged) => {
                                let inst = inst.take().expect("an allocation");
                                if rebuild(&mut builder, &inst, cell, unchanged, &tables) {
                                    substitution.replace(inst.results[0], cell.value);
                                }
                            }
                            Edit::Adopt(cell) => adopt(
                                &mut builder,
                                inst.take().expect("an allocation"),
                                cell,
                                &tables,
                            ),
                            Edit::Draw => {
                                draw(&mut builder, &inst.take().expect("an allocation"), &tables)
                            }
                        }
                    }
                    inst.into_iter().for_each(|inst| builder.push(inst));
                }
                builder.end(end);
            }
            substitution.apply(function);
            drop_unused_loads(function);
        });
    }

    fn sentinels(&mut self, program: &mut Program, class: Class, sort: Sort) -> Vec<GlobalId> {
        let alike = self.ownership.sentinels.alike.get(&(class, sort)).into_iter().flatten();
        alike
            .map(|&value| {
                *self.sentinels.entry(value).or_insert_with(|| add_global(program, "sentinel"))
            })
            .collect()
    }

    fn tables(&mut self, program: &mut Program, inst: Option<&Inst>, edit: Edit) -> Tables {
        let mut tables = Tables::default();
        let sort = match edit {
            Edit::Disown(holder, class) => {
                let sort = match holder.load {
                    Op::GlobalGet(global) => {
                        self.emptied.insert(global);
                        return tables;
                    }
                    Op::Get(layout, _) => {
                        tables.rep = Some(program.shape_of(layout).rep());
                        Sort::Fixed(layout)
                    }
                    load => Sort::Vector(load),
                };
                tables.sentinels =
                    class.map_or(Vec::new(), |class| self.sentinels(program, class, sort));
                return tables;
            }
            Edit::Free(cell) | Edit::Rebuild(cell, _) | Edit::Adopt(cell) => {
                tables.sentinels = self.sentinels(program, cell.class, cell.sort);
                tables.length = self.ownership.storage.vectors[cell.class].length;
                cell.sort
            }
            Edit::Draw => inst.and_then(|inst| Sort::made_by(inst.op)).expect("an allocation"),
        };
        if matches!(edit, Edit::Free(_) | Edit::Draw) {
            let pool = *self.pools.entry(sort).or_insert_with(|| add_global(program, "freed"));
            (tables.pool, program.is_weak[pool]) = (Some(pool), true);
        }
        if let Sort::Fixed(layout) = sort {
            let fields = || {
                (0..)
                    .zip(&program.layouts[layout].fields)
                    .filter(|field| program.narrow_field(layout, field.0).is_none())
            };
            tables.pointers =
                fields().filter(|field| !field.1.is_scalar()).map(|field| field.0).collect();
            tables.chain = fields().find(|field| *field.1 == Rep::Dyn).map(|field| field.0);
        }
        tables
    }

    /// Gives the new globals their values, and tags those that are emptied.
    pub(super) fn finish(mut self, program: &mut Program) {
        self.emptied.retain(|&global| {
            std::mem::replace(&mut program.globals[global].rep, Rep::Dyn) != Rep::Dyn
        });
        let mut fresh: Vec<GlobalId> =
            self.pools.values().chain(self.sentinels.values()).copied().collect();
        fresh.sort_unstable();
        for_each_function(program, |program, id, function| {
            let is_emptied = |inst: &Inst| matches!(inst.op, Op::GlobalGet(global) | Op::GlobalSet(global) if self.emptied.contains(&global));
            let is_main = id == program.main;
            if !is_main && !function.insts().any(is_emptied) {
                return;
            }
            rewrite_insts(function, &mut program.constants, |builder, mut inst| {
                let sentinel = inst
                    .results
                    .first()
                    .and_then(|result| self.sentinels.get(result))
                    .filter(|_| is_main);
                match inst.op {
                    Op::GlobalGet(_) if is_emptied(&inst) => {
                        let kinds = builder.function.kinds(inst.results[0]);
                        let tagged = builder.value_among(inst.op, &[], Rep::Dyn, kinds);
                        (inst.op, inst.args) = (Op::Untag, [tagged][..].into());
                    }
                    Op::GlobalSet(_) if is_emptied(&inst) => {
                        inst.args[0] = builder.tag(inst.args[0])
                    }
                    _ => {}
                }
                builder.push(inst.clone());
                if let Some(&global) = sentinel {
                    let tagged = builder.tag(inst.results[0]);
                    builder.effect(Op::GlobalSet(global), &[tagged]);
                }
            });
            if is_main {
                let mut builder = Builder::new(function, &mut program.constants, Function::entry());
                let rest = builder.take_insts();
                fresh.iter().for_each(|&global| empty(&mut builder, global));
                rest.into_iter().for_each(|inst| builder.push(inst));
            }
        });
    }
}

/// Such as those of fields that stay as they are. They would keep dead objects in sight of the audit.
pub(super) fn drop_unused_loads(function: &mut Function) {
    let mut uses = count_uses(function);
    for block in function.reverse_postorder().into_iter().rev() {
        let mut kept = Vec::new();
        for inst in std::mem::take(&mut function.blocks[block].insts).into_iter().rev() {
            match inst.op.widened() {
                Op::Get(..) | Op::VectorGet(_) | Op::Tag | Op::Untag
                    if uses[inst.results[0]] == 0 =>
                {
                    inst.args.iter().for_each(|&arg| uses[arg] -= 1)
                }
                _ => kept.push(inst),
            }
        }
        kept.reverse();
        function.blocks[block].insts = kept;
    }
}
