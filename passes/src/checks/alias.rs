//! Alias analysis at work: a load goes when its value is known from an earlier load or store.
//!
//! A store can touch only its own slot of its own class, and a call only what its callees store to.
//! What was learnt about a loaded value then holds for the repeated load too, which removes its
//! checks. One pass over each function; few values are remembered at a time, so it is linear.

use crate::analysis::Context;
use crate::analysis::classes::{Class, Classes, Slot};
use crate::support::edit::Substitution;
use crate::support::graph::{CallGraph, Definitions, Effects};
use fixedbitset::FixedBitSet;
use untag_ir::ssa::{BlockId, FuncId, Function, GlobalId, Inst, Loops, Op, Program, Value, Values};
use untag_ir::{HashMap, HashSet, IdMap};

const MAX_REMEMBERED: usize = 48;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Location {
    Slot(Class, Slot),
    Global(GlobalId),
}

/// One word of memory.
#[derive(Clone, Copy, PartialEq)]
struct Address {
    location: Location,
    object: Option<Value>,
    index: Option<Value>,
}

#[derive(Clone, Copy, PartialEq)]
struct Known {
    address: Address,
    /// The location's number, if anything stores to it.
    stored: Option<usize>,
    value: Value,
}

struct Aliases<'a> {
    classes: &'a Classes,
    numbers: HashMap<Location, usize>,
}

pub(crate) fn run(program: &mut Program, context: &mut Context) {
    let classes = context.classes(program);
    let mut aliases = Aliases { classes: &classes, numbers: HashMap::default() };
    let mut stores: IdMap<FuncId, Vec<usize>> = IdMap::default();
    for (id, function) in program.live_functions() {
        for inst in function.insts().filter(|inst| inst.results.is_empty()) {
            if let Some(location) = aliases.location(id, inst) {
                let next = aliases.numbers.len();
                stores[id].push(*aliases.numbers.entry(location).or_insert(next));
            }
        }
    }
    let effects = Effects::new(program, &CallGraph::new(program), aliases.numbers.len(), &stores);
    for (id, function) in
        program.functions.iter_mut().filter(|(_, function)| !function.is_removed())
    {
        aliases.forward(id, function, &effects);
    }
}

impl Aliases<'_> {
    /// For a load or a store.
    fn location(&self, id: FuncId, inst: &Inst) -> Option<Location> {
        let slot = match inst.op.widened() {
            Op::Get(layout, field) | Op::Set(layout, field) => Slot::Field(layout, field),
            Op::VectorGet(_) | Op::VectorSet(_) => Slot::Element,
            Op::GlobalGet(global) | Op::GlobalSet(global) => return Some(Location::Global(global)),
            _ => return None,
        };
        Some(Location::Slot(self.classes.class_of(id, inst.args[0])?, slot))
    }

    fn add_stores(&self, id: FuncId, inst: &Inst, effects: &Effects, stores: &mut FixedBitSet) {
        match (inst.op, self.location(id, inst)) {
            (Op::Call(callee), _) => stores.union_with(effects.of(callee)),
            (_, Some(location)) if inst.results.is_empty() => {
                stores.insert(self.numbers[&location])
            }
            _ => {}
        }
    }

    fn known(&self, location: Location, operands: &[Value], value: Value) -> Known {
        let address = Address {
            location,
            object: operands.first().copied(),
            index: operands.get(1).copied(),
        };
        Known { address, stored: self.numbers.get(&location).copied(), value }
    }

    /// The locations from which some value is loaded and then tested.
    fn tested_locations(&self, id: FuncId, function: &Function) -> HashSet<Location> {
        let tests = function
            .insts()
            .filter(|inst| matches!(inst.op, Op::Is(..) | Op::Check(_) | Op::Generic(_)));
        let tested: HashSet<Value> = tests.flat_map(|inst| inst.args.iter().copied()).collect();
        let loads = function
            .insts()
            .filter(|inst| inst.results.iter().any(|result| tested.contains(result)));
        loads.filter_map(|inst| self.location(id, inst)).collect()
    }

    fn forward(&self, id: FuncId, function: &mut Function, effects: &Effects) {
        let (loops, predecessors) = (Loops::new(function), function.predecessors());
        let natural = loops.all.iter().filter(|found| found.is_natural);
        let bodies: HashMap<BlockId, &[BlockId]> =
            natural.map(|found| (found.header, &found.blocks[..])).collect();
        let mut forwarder = Forwarder {
            aliases: self,
            effects,
            id,
            definitions: Definitions::new(function),
            tested: self.tested_locations(id, function),
            substitution: Substitution::default(),
        };
        let mut on_exit: IdMap<BlockId, Option<Vec<Known>>> = IdMap::default();
        for block in function.reverse_postorder() {
            let mut earlier = predecessors[block].iter().filter_map(|&from| on_exit[from].as_ref());
            let mut known = earlier.next().cloned().unwrap_or_default();
            earlier.for_each(|other| known.retain(|entry| other.contains(entry)));
            if loops.is_header[block] {
                let mut stores = FixedBitSet::with_capacity(self.numbers.len());
                let body = bodies.get(&block).copied();
                let insts =
                    body.into_iter().flatten().flat_map(|&member| &function.blocks[member].insts);
                insts.for_each(|inst| self.add_stores(id, inst, effects, &mut stores));
                known.retain(|entry| body.is_some() && entry.stored.is_none_or(|at| !stores[at]));
            }
            function.blocks[block].insts.retain(|inst| forwarder.step(inst, &mut known));
            on_exit[block] = Some(known);
        }
        forwarder.substitution.apply(function);
    }
}

struct Forwarder<'a> {
    aliases: &'a Aliases<'a>,
    effects: &'a Effects,
    id: FuncId,
    definitions: Definitions,
    tested: HashSet<Location>,
    substitution: Substitution,
}

impl Forwarder<'_> {
    fn origin(&mut self, value: Value) -> Value {
        match self.substitution.resolve(self.definitions.origin(value)) {
            same if same == value => value,
            earlier => self.origin(earlier),
        }
    }

    /// Brings `known` past `inst`, and returns whether the instruction is still needed.
    fn step(&mut self, inst: &Inst, known: &mut Vec<Known>) -> bool {
        known.drain(..known.len().saturating_sub(MAX_REMEMBERED));
        if let Op::Call(callee) = inst.op {
            let stores = self.effects.of(callee);
            // Across a call a value costs a spill, which only a saved check repays.
            known.retain(|k| {
                self.tested.contains(&k.address.location) && k.stored.is_none_or(|at| !stores[at])
            });
        } else if let Op::New(layout) = inst.op
            && let Some(class) = self.aliases.classes.class_of(self.id, inst.results[0])
        {
            for (field, &arg) in (0..).zip(&inst.args).take(MAX_REMEMBERED / 4) {
                known.push(self.aliases.known(
                    Location::Slot(class, Slot::Field(layout, field)),
                    &inst.results,
                    arg,
                ));
            }
        } else if let Some(location) = self.aliases.location(self.id, inst) {
            let operands = &inst.args[..inst.args.len() + inst.results.len() - 1];
            let operands: Values = operands.iter().map(|&operand| self.origin(operand)).collect();
            let value = inst.results.first().copied().unwrap_or_else(|| inst.args[operands.len()]);
            let now = self.aliases.known(location, &operands, value);
            if inst.results.is_empty() {
                known.retain(|k| k.address.location != location);
            } else if let Some(same) = known.iter().find(|k| k.address == now.address) {
                self.substitution.replace(value, same.value);
                return false;
            }
            known.push(now);
        }
        true
    }
}
