//! Why the optimiser kept each coercion, by what its own analyses and prices say of the result.

use crate::analysis::classes::{Classes, Slot};
use crate::support::graph::{CallGraph, Variable, callees, receivers, variables};
use crate::tags::coercions::arrows::as_direct_calls;
use crate::tags::coercions::choose::{Choices, choose};
use untag_ir::prim::Form;
use untag_ir::ssa::{FuncId, Function, Inst, Op, Program, Purpose, Terminator, Test, Value};
use untag_ir::{Kinds, Rep};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Reason {
    /// The notes' own reason, so they must agree: several kinds meet, or the runtime reads the value.
    Dynamic,
    /// A pointer or a symbol keeps its bits, so its coercion is no instruction.
    Free,
    /// `coercions` priced the web, and untagging it would add more coercions than it saves.
    Cheaper,
    /// A pair has no header to name a layout, and one would cost half as much memory again.
    InPair,
    /// Some call of the closure's class is not exact, so it has the general calling convention, and so
    /// have the tail calls that lead to it.
    ThroughClosure,
    /// The notes have one tag for integers. Here a sum may be big, which its tag tells.
    Overflow,
    /// Arithmetic on an integer and another number may fall to the runtime, which takes tags.
    SlowPath,
    /// The notes have no definitions. Here a variable may be read before its own, which its tag tells.
    Undefined,
    /// A test of which procedure a callee is, so as to call it directly.
    Dispatch,
    /// No value arrives, so it never runs.
    Unreached,
}

pub(super) struct Kept {
    pub inst: Inst,
    /// What is tagged or untagged. `None` for a check.
    pub tag: Option<Rep>,
    pub reason: Option<Reason>,
}

struct Judge<'a> {
    program: &'a Program,
    classes: &'a Classes,
    graph: &'a CallGraph,
    choices: &'a Choices,
    id: FuncId,
    function: &'a Function,
}

pub(super) fn of_all(program: &Program) -> Vec<Kept> {
    let mut kept = Vec::new();
    let (classes, graph) = (&Classes::new(program), &CallGraph::new(program));
    let choices = &as_direct_calls(&mut program.clone(), classes, |program, arrows| {
        choose(program, classes, arrows)
    });
    for (id, function) in program.live_functions() {
        let judge = Judge { program, classes, graph, choices, id, function };
        kept.extend(function.insts().filter_map(|inst| judge.inst(inst)));
    }
    kept
}

/// The reason that a holder of these kinds has a tag, if they are one.
fn by_kinds(kinds: Kinds) -> Option<Reason> {
    match kinds {
        Kinds::NONE => Some(Reason::Unreached),
        Kinds::EXACT_INTEGER | Kinds::BIGNUM => Some(Reason::Overflow),
        Kinds::UNDEFINED => Some(Reason::Undefined),
        _ if kinds.meets(Kinds::UNDEFINED) => {
            by_kinds(kinds - Kinds::UNDEFINED).or(Some(Reason::Undefined))
        }
        _ => (Rep::best_for(kinds) == Rep::Dyn).then_some(Reason::Dynamic),
    }
}

impl Judge<'_> {
    fn inst(&self, inst: &Inst) -> Option<Kept> {
        let rep = |value| self.function.rep(value);
        let (tag, reason) = match inst.op {
            Op::Tag => (Some(rep(inst.args[0])), self.uses(inst.results[0])),
            Op::Untag => (Some(rep(inst.results[0])), self.source(inst.args[0])),
            Op::Is(Test::Kinds(Kinds::UNDEFINED), _) => (None, Some(Reason::Undefined)),
            Op::Is(Test::Shape(_), Purpose::Guard) => (None, Some(Reason::Dispatch)),
            Op::Check(_) | Op::Is(_, Purpose::Guard) => {
                (None, by_kinds(self.kinds(inst.args[0])).or(Some(Reason::Dynamic)))
            }
            _ => return None,
        };
        let is_free = tag.is_some_and(|rep| !rep.is_scalar());
        Some(Kept { inst: inst.clone(), tag, reason: is_free.then_some(Reason::Free).or(reason) })
    }

    fn kinds(&self, value: Value) -> Kinds {
        self.classes.value_kinds(self.id, value)
    }

    /// Why something takes `value` with its tag.
    fn uses(&self, value: Value) -> Option<Reason> {
        let steps = self.function.blocks.values().flat_map(|block| {
            let insts = block.insts.iter().map(|inst| (Ok(inst), &inst.args[..]));
            insts.chain([(Err(&block.end), block.end.args())])
        });
        let reasons = steps.flat_map(|(step, args)| {
            let places = (0..args.len()).filter(move |&at| args[at] == value);
            places.map(move |at| self.operand(step, at))
        });
        reasons.max().flatten()
    }

    fn operand(&self, step: Result<&Inst, &Terminator>, at: usize) -> Option<Reason> {
        let receivers = receivers(self.program, self.id, self.function, step.map(|inst| inst.op));
        match (receivers.get(at), step) {
            (Some(&variable), _) => self.variable(variable),
            (_, Err(Terminator::TailCall(..))) => Some(Reason::ThroughClosure),
            (_, Err(_)) => Some(Reason::Dynamic),
            (_, Ok(inst)) => match inst.op.widened() {
                Op::New(layout) => self.slot(inst.results[0], Slot::Field(layout, at as u32)),
                Op::NewVector(_) | Op::MakeVector(_) => self.slot(inst.results[0], Slot::Element),
                Op::Prim(prim)
                    if prim.info().form == Form::Generic
                        && inst.args.iter().any(|&arg| self.kinds(arg) != Kinds::FLONUM) =>
                {
                    Some(Reason::SlowPath)
                }
                _ => self.access(inst),
            },
        }
    }

    /// Why `value` comes with a tag.
    fn source(&self, value: Value) -> Option<Reason> {
        if let Some(variable) = variables(self.id, self.function)[value] {
            return self.variable(variable);
        }
        let inst = self.function.insts().find(|inst| inst.results.contains(&value))?;
        by_kinds(self.kinds(value)).or_else(|| self.access(inst))
    }

    fn access(&self, inst: &Inst) -> Option<Reason> {
        match inst.op.widened() {
            Op::Get(layout, field) | Op::Set(layout, field) => {
                self.slot(inst.args[0], Slot::Field(layout, field))
            }
            Op::VectorGet(_) | Op::VectorSet(_) => self.slot(inst.args[0], Slot::Element),
            Op::Call(_) => Some(Reason::ThroughClosure),
            _ => Some(Reason::Dynamic),
        }
    }

    fn slot(&self, object: Value, slot: Slot) -> Option<Reason> {
        let is_pair = matches!(slot, Slot::Field(layout, _) if layout == Program::pair_layout());
        let kinds = self.classes.slot_kinds(self.classes.class_of(self.id, object)?, slot);
        by_kinds(kinds).or(is_pair.then_some(Reason::InPair))
    }

    fn variable(&self, variable: Variable) -> Option<Reason> {
        let (kinds, is_fixed) = match variable {
            Variable::Global(global) => (self.classes.global_kinds(global), false),
            Variable::Param(id, param) => {
                // The kinds that `coercions` went by. A later pass may have cut off an edge.
                let function = &self.program.functions[id];
                let is_entry = function.params().contains(&param);
                (function.kinds(param), is_entry && self.graph.is_pinned[id])
            }
            Variable::Result(id, index) => {
                let passes_on = callees(&self.program.functions[id]).any(|call| call.1);
                (self.classes.return_kinds(id, index), self.graph.is_pinned[id] || passes_on)
            }
        };
        by_kinds(kinds).or(match self.choices.get(&variable) {
            Some(Rep::Dyn) => Some(Reason::Cheaper),
            // Later passes have changed the price, which is no excuse unless the notes keep it too.
            Some(_) => Some(Reason::Dynamic),
            None => is_fixed.then_some(Reason::ThroughClosure),
        })
    }
}
