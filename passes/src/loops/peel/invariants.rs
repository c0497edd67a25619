//! Finds what is the same in every turn: values, loads and checks.
//!
//! A load is invariant if its address is, and no store of the body can touch it. Alias classes show
//! that, or else the guard does, by comparing the two objects.

use crate::analysis::classes::{Class, Slot};
use crate::support::edit::Body;
use crate::support::graph::{Definitions, Position};
use untag_ir::prim::{Effect, Form};
use untag_ir::ssa::{BlockId, Dominators, Function, GlobalId, Inst, Op, Terminator, Value};
use untag_ir::{Constants, HashMap, HashSet, Prim};

/// The most pairs of objects that a guard compares.
const MAX_DISTINCT: usize = 6;

/// A body, and what is known around it.
pub(super) struct Scope<'a> {
    pub(super) function: &'a Function,
    pub(super) constants: &'a Constants,
    pub(super) definitions: &'a Definitions,
    pub(super) dominators: &'a Dominators,
    pub(super) class_of: &'a dyn Fn(Value) -> Option<Class>,
    pub(super) body: &'a Body,
}

/// Accesses to two places never overlap.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Place {
    Global(GlobalId),
    Slot(Option<Class>, Slot),
    Chars,
    Bytes,
}

/// A load or a store. The object and the index are origins.
#[derive(Clone, Copy)]
pub(super) struct Access {
    pub(super) at: Position,
    pub(super) place: Place,
    pub(super) object: Option<Value>,
    pub(super) index: Option<Value>,
    /// What is loaded or stored.
    pub(super) value: Value,
    pub(super) is_store: bool,
}

/// Whether the body changes memory only by the stores that [`Scope::access`] knows. A loop that calls
/// or allocates would gain little, and the passes that free its objects know it as it is.
pub(crate) fn is_quiet(function: &Function, body: &Body) -> bool {
    body.insts(function).all(|((block, _), inst)| match inst.op.widened() {
        op if op.makes_object() => function.blocks[block].is_cold,
        Op::Const(_) | Op::Tag | Op::Untag | Op::Is(..) | Op::Check(_) | Op::CheckRange => true,
        Op::Get(..) | Op::VectorGet(_) | Op::GlobalGet(_) | Op::Generic(_) => true,
        Op::Set(..) | Op::VectorSet(_) | Op::GlobalSet(_) => true,
        Op::Prim(Prim::StringSet | Prim::BytevectorSet) => true,
        Op::Prim(prim) => prim.info().effect != Effect::Writes,
        Op::Foreign(_, effect) => effect == Effect::Pure,
        _ => false,
    })
}

impl Scope<'_> {
    /// Whether every turn that reaches a latch runs `block`.
    pub(super) fn always_runs(&self, block: BlockId) -> bool {
        self.body.latches.iter().all(|&latch| self.dominators.dominates(block, latch))
    }

    /// What each latch passes to the header's parameter with this index.
    pub(super) fn next_values(&self, index: usize) -> impl Iterator<Item = Value> {
        self.body.latches.iter().map(move |&latch| self.function.blocks[latch].end.args()[index])
    }

    /// What each jump to `block`, which is not the header, passes to the parameter with this index.
    pub(super) fn joined_values(
        &self,
        block: BlockId,
        index: usize,
    ) -> impl Iterator<Item = Value> {
        self.body.blocks.iter().filter_map(move |&from| match &self.function.blocks[from].end {
            Terminator::Jump(to, args) if *to == block => Some(args[index]),
            _ => None,
        })
    }

    fn access(&self, at: Position, inst: &Inst) -> Option<Access> {
        let slot = |slot: Slot| Place::Slot((self.class_of)(inst.args[0]), slot);
        let place = match inst.op.widened() {
            Op::Get(layout, field) | Op::Set(layout, field) => slot(Slot::Field(layout, field)),
            Op::VectorGet(_) | Op::VectorSet(_) => slot(Slot::Element),
            Op::GlobalGet(global) | Op::GlobalSet(global) => Place::Global(global),
            Op::Prim(Prim::StringRef | Prim::StringSet) => Place::Chars,
            Op::Prim(Prim::BytevectorRef | Prim::BytevectorSet) => Place::Bytes,
            _ => return None,
        };
        let (&value, address) = match inst.results.first() {
            Some(result) => (result, &inst.args[..]),
            None => inst.args.split_last()?,
        };
        let [object, index] = [0, 1].map(|at| Some(self.definitions.origin(*address.get(at)?)));
        Some(Access { at, place, object, index, value, is_store: inst.results.is_empty() })
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Invariance {
    /// The plain turn has run it.
    Done,
    /// The plain turn may not have, but it is safe wherever its operands are defined.
    Harmless,
}

#[derive(Default)]
pub(super) struct Invariants {
    pub(super) insts: HashMap<Position, Invariance>,
    varying: HashSet<Value>,
    /// In the order of the body.
    pub(super) accesses: Vec<Access>,
    /// The objects that the guard must find to differ.
    pub(super) distinct: Vec<(Value, Value)>,
    /// Roughly how many machine instructions leave each turn.
    pub(super) spared: usize,
}

impl Invariants {
    pub(super) fn new(scope: &Scope) -> Invariants {
        let Scope { function, body, definitions, .. } = scope;
        let accesses = body.insts(function).filter_map(|(at, inst)| scope.access(at, inst));
        let mut found = Invariants { accesses: accesses.collect(), ..Invariants::default() };
        for &block in &body.blocks {
            let block = &function.blocks[block];
            found.varying.extend(block.insts.iter().flat_map(|inst| &inst.results));
            found.varying.extend(&block.params);
        }
        for (index, param) in function.blocks[body.header].params.iter().enumerate() {
            if scope.next_values(index).all(|next| definitions.origin(next) == *param) {
                found.varying.remove(param);
            }
        }
        // The object of a store may be found invariant only after a load that it might touch.
        for _ in 0..2 {
            body.insts(function).for_each(|(at, inst)| found.examine(scope, at, inst));
        }
        found
    }

    pub(super) fn holds(&self, value: Value) -> bool {
        !self.varying.contains(&value)
    }

    fn examine(&mut self, scope: &Scope, at: Position, inst: &Inst) {
        if self.insts.contains_key(&at) || !inst.args.iter().all(|&arg| self.holds(arg)) {
            return;
        }
        let function = scope.function;
        let measures = |sequence| Prim::length_of(function.rep(sequence)).map(Op::Prim);
        let is_length =
            inst.args.first().and_then(|&first| measures(first)) == Some(inst.op.widened());
        let is_harmless = match inst.op {
            Op::Const(_) | Op::Tag | Op::Is(..) => true,
            Op::Untag => {
                function.kinds(inst.args[0]).is_within(function.rep(inst.results[0]).kinds())
            }
            _ => is_length,
        };
        // Cranelift hoists the arithmetic by itself.
        let (invariance, spared) = match inst.op.widened() {
            _ if !scope.always_runs(at.0) && (!is_harmless || function.blocks[at.0].is_cold) => {
                return;
            }
            _ if !scope.always_runs(at.0) => (Invariance::Harmless, usize::from(is_length)),
            Op::Const(_) | Op::Tag | Op::Untag => (Invariance::Done, 0),
            Op::Is(..) | Op::Check(_) | Op::CheckRange => (Invariance::Done, 2),
            Op::Prim(prim) if prim.info().effect == Effect::Pure => {
                let is_costly = is_length || prim.info().form != Form::Inline;
                (Invariance::Done, 2 * usize::from(is_costly))
            }
            Op::Foreign(_, Effect::Pure) => (Invariance::Done, 2),
            _ => match scope.access(at, inst) {
                Some(load) if !load.is_store && self.keeps_apart(&load, |_| true) => {
                    (Invariance::Done, 1)
                }
                _ => return,
            },
        };
        self.insts.insert(at, invariance);
        inst.results.iter().for_each(|result| _ = self.varying.remove(result));
        self.spared += spared;
    }

    /// Whether none of the stores that `matters` picks can touch the object of `load`, which is
    /// invariant. If so, the guard is told what to compare.
    pub(super) fn keeps_apart(&mut self, load: &Access, matters: impl Fn(&Access) -> bool) -> bool {
        let mut distinct = self.distinct.clone();
        let stores = self.accesses.iter().filter(|store| store.is_store && matters(store));
        for store in stores.filter(|store| store.place == load.place) {
            match load.object.zip(store.object) {
                Some((a, b)) if a != b && self.holds(b) => {
                    let pair = (a.min(b), a.max(b));
                    distinct.extend(Some(pair).filter(|pair| !distinct.contains(pair)));
                }
                _ => return false,
            }
        }
        let fits = distinct.len() <= MAX_DISTINCT;
        if fits {
            self.distinct = distinct;
        }
        fits
    }
}
