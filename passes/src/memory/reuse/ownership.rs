//! Decides which cells of a list are safe to build in.
//!
//! A list is *owned* where it is defined if it has no cycle, and neither its own elements nor
//! anything else that is live leads to its cells. Ownership then passes along *cursors*: from a cell
//! to its cdr, and from a jump's argument to its parameter. Each cursor may pass it on only once:
//!
//! - Taking the cdr *detaches* the cell. From then on its cursor may only be glanced at, since the
//!   cdr that it still holds may have been rebuilt. After the last glance nothing can see the cell.
//! - Any use that keeps the cursor *consumes* it, and no use may follow.
//!
//! A continuation that returns twice would find the list used up, so callers owe a function that
//! captures none.

use crate::analysis::liveness::Labelled;
use crate::support::graph::{Definitions, Moment, Paths, call_at, live_at};
use untag_ir::prim::Sharing;
use untag_ir::ssa::{
    Callee, FuncId, Function, Live, Op, Predecessors, Program, Terminator, Test, Value,
};
use untag_ir::{HashSet, IdMap, Kinds};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Use {
    /// Looks no further than the first cell and its car.
    Glance,
    /// May read the whole list, and keeps none of it unless the function is left for good.
    Inspect,
    Detach,
    Consume,
}

fn use_by(op: Op) -> Use {
    match op {
        Op::Tag | Op::Untag | Op::Is(..) => Use::Glance,
        Op::Get(layout, 0) if layout == Program::pair_layout() => Use::Glance,
        Op::Get(layout, _) if layout == Program::pair_layout() => Use::Detach,
        Op::Check(Test::Kinds(kinds)) if kinds.meets(Kinds::PAIR) => Use::Glance,
        // A failure shows all that its operand leads to.
        Op::Check(_) | Op::Generic(_) => Use::Inspect,
        Op::Prim(prim) => match prim.info().sharing {
            Sharing::None | Sharing::Compares => Use::Glance,
            Sharing::Inspects => Use::Inspect,
            Sharing::Result | Sharing::Retains | Sharing::Structural => Use::Consume,
        },
        // Nothing may follow this, so it is safe for any operation.
        _ => Use::Consume,
    }
}

/// What a function does with lists that it owns.
#[derive(Clone, Default)]
pub(super) struct Walk {
    /// The instructions that take the cdr of a cursor.
    pub(super) detaches: Vec<Moment>,
    /// The direct calls that consume a cursor, each with the callee and the operand's position.
    pub(super) handovers: Vec<(Moment, FuncId, usize)>,
}

/// The uses of one function's values. All values here are origins.
pub(super) struct Ownership<'a> {
    pub(super) function: &'a Function,
    pub(super) definitions: Definitions,
    pub(super) predecessors: Predecessors,
    defined_at: IdMap<Value, Option<Moment>>,
    /// Each with the operand's position.
    uses: IdMap<Value, Vec<(Moment, Use, usize)>>,
    /// For a cdr the cell, and for a block's parameter its arguments.
    givers: IdMap<Value, Vec<Value>>,
    receivers: IdMap<Value, Vec<Value>>,
}

impl<'a> Ownership<'a> {
    pub(super) fn new(function: &'a Function) -> Ownership<'a> {
        let mut this = Ownership {
            function,
            definitions: Definitions::new(function),
            predecessors: function.predecessors(),
            defined_at: Moment::definitions(function),
            uses: IdMap::default(),
            givers: IdMap::default(),
            receivers: IdMap::default(),
        };
        for id in function.reverse_postorder() {
            let block = &function.blocks[id];
            for (index, inst) in block.insts.iter().enumerate() {
                let how = use_by(inst.op);
                let receivers = if how == Use::Detach { &inst.results[..] } else { &[] };
                this.record(Moment::run(id, index), how, &inst.args, receivers);
            }
            let (how, receivers) = match block.end {
                Terminator::Jump(target, _) => (Use::Consume, &function.blocks[target].params[..]),
                Terminator::Branch(..) | Terminator::Switch(..) => (Use::Glance, &[][..]),
                _ => (Use::Consume, &[][..]),
            };
            this.record(Moment::run(id, block.insts.len()), how, block.end.args(), receivers);
        }
        this
    }

    fn record(&mut self, moment: Moment, how: Use, args: &[Value], receivers: &[Value]) {
        for (position, &arg) in args.iter().enumerate() {
            let arg = self.definitions.origin(arg);
            self.uses[arg].push((moment, how, position));
            if let Some(&receiver) = receivers.get(position) {
                self.givers[receiver].push(arg);
                self.receivers[arg].push(receiver);
            }
        }
    }

    /// The results of calls, and the parameters of blocks, that are owned where they are defined.
    pub(super) fn owned_lists(&self, labelled: &Labelled) -> Vec<Value> {
        let live =
            std::cell::LazyCell::new(|| Live::new(self.function, usize::MAX).unwrap_or_default());
        let is_owned = |list: Value, block, index| {
            let spine = labelled.spine(labelled.of([list]));
            let others = || {
                live_at(self.function, &live, block, index)
                    .into_iter()
                    .filter(|&value| value != list)
            };
            !spine.is_clear()
                && spine.ones().all(|label| !labelled.is_shared(label) && !labelled.relinked[label])
                && labelled.below(&spine).is_disjoint(&spine)
                && labelled.reach(labelled.of(others())).is_disjoint(&spine)
        };
        let mut owned = Vec::new();
        for id in self.function.reverse_postorder() {
            let block = &self.function.blocks[id];
            let calls = (1..).zip(&block.insts).filter(|(_, inst)| matches!(inst.op, Op::Call(_)));
            let results = calls
                .flat_map(|(next, inst)| inst.results.iter().map(move |result| (next, result)));
            for (next, &list) in block.params.iter().map(|param| (0, param)).chain(results) {
                if self.function.kinds(list).meets(Kinds::PAIR) && is_owned(list, id, next) {
                    owned.push(list);
                }
            }
        }
        owned
    }

    /// Follows a list that is owned. `None` if some cursor may pass ownership on twice.
    pub(super) fn walk(&self, list: Value) -> Option<Walk> {
        let mut walk = Walk::default();
        for cursor in self.cursors(list) {
            if !self.is_linear(cursor) {
                return None;
            }
            for &(at, how, position) in &self.uses[cursor] {
                if how == Use::Detach {
                    walk.detaches.push(at);
                } else if let Some((Callee::Direct(callee), _)) =
                    call_at(&self.function.blocks[at.block], at.index)
                {
                    walk.handovers.push((at, callee, position));
                }
            }
        }
        Some(walk)
    }

    /// `list`, and the values that come from cursors alone.
    fn cursors(&self, list: Value) -> Vec<Value> {
        let (mut cursors, mut pending) = (HashSet::default(), vec![list]);
        while let Some(value) = pending.pop() {
            if cursors.insert(value) {
                pending.extend(&self.receivers[value]);
            }
        }
        pending.extend(&cursors);
        while let Some(value) = pending.pop() {
            let has_other_giver = self.givers[value].iter().any(|giver| !cursors.contains(giver));
            if value != list && has_other_giver && cursors.remove(&value) {
                pending.extend(&self.receivers[value]);
            }
        }
        cursors.into_iter().collect()
    }

    /// Whether only glances follow a detach, and nothing follows a consuming use or comes with it.
    fn is_linear(&self, cursor: Value) -> bool {
        let (needed, read) =
            (self.needed(cursor), self.before_uses(cursor, |how| how != Use::Glance));
        let uses = &self.uses[cursor];
        uses.iter().all(|&(at, how, position)| match how {
            Use::Glance | Use::Inspect => true,
            Use::Detach => !read.contains(at.after()),
            Use::Consume => {
                !needed.contains(at.after())
                    && uses.iter().all(|other| other.0 != at || other.2 == position)
            }
        })
    }

    /// The moments at which `value` is yet to be used.
    pub(super) fn needed(&self, value: Value) -> Paths {
        self.before_uses(value, |_| true)
    }

    fn before_uses(&self, value: Value, counts: impl Fn(Use) -> bool) -> Paths {
        let uses: Vec<Moment> =
            self.uses[value].iter().filter(|one| counts(one.1)).map(|one| one.0).collect();
        let paths = Paths::new(&self.predecessors, self.defined_at[value].as_slice(), &uses);
        paths.expect("a definition dominates its uses")
    }
}
