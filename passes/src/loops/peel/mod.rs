//! Gives an innermost loop a fast copy, which takes over after one plain turn.
//!
//! ```text
//! plain: one turn, as written ──▶ guard ──▶ fast: the other turns ──┐
//!   ▲                               │                     ▲─────────┘
//!   └───────────────────────────────┘ if it fails
//! ```
//!
//! The fast copy leaves out what the plain turn has done for good: invariant loads and checks
//! ([`invariants`]). It keeps in registers what one turn stores and the next loads ([`carried`]). And
//! it has no bounds or overflow check that the guard shows to pass in every turn to come ([`guard`]),
//! and no test for a fixnum that a flag settles ([`sticky`]).
//!
//! Nothing that can fail or be seen runs early or late. What is hoisted has run where the program
//! has it, the stores all stay, and the guard only picks a copy. So an error comes at the same turn,
//! after the same effects. The copies share their exits and rare paths, and those that go back to the
//! header go to the plain one, so the fast copy may assume that only its own stores happen.
//!
//! Bodies are small and disjoint, so the pass is linear and at most doubles a function.

mod carried;
mod counters;
mod guard;
mod invariants;
mod sticky;
mod trial;

pub(super) use invariants::is_quiet;

use crate::analysis::Context;
use crate::support::edit::{Body, Builder, Copied, Repair, redirect, with_function};
use crate::support::graph::{Definitions, Position};
use carried::Carried;
use counters::Counters;
use guard::Guard;
use invariants::{Invariance, Invariants, Scope};
use trial::Trial;
use untag_ir::ssa::{
    BlockId, Dominators, Function, GlobalId, Loops, Op, Program, Purpose, Test, Value,
};
use untag_ir::{Constant, Constants, HashMap, Kinds, Prim, Rep};

/// The most instructions in a body.
const MAX_SIZE: usize = 400;
/// A copy must spare one instruction in this many.
const WORTHWHILE: usize = 16;

struct Plan {
    body: Body,
    invariants: Invariants,
    carried: Vec<Carried>,
    guard: Guard,
    /// The tests for a fixnum that a flag stands for.
    flagged: Vec<(Position, GlobalId)>,
}

pub(crate) fn run(program: &mut Program, context: &mut Context) {
    let flags = sticky::add_flags(program, context);
    let (mut plans, mut ranges) = (Vec::new(), None);
    for (id, function) in program.live_functions() {
        let mut bodies = Body::all(function, &Loops::new(function));
        bodies.retain(|body| {
            body.insts(function).count() <= MAX_SIZE && invariants::is_quiet(function, body)
        });
        if bodies.is_empty() {
            continue;
        }
        let (definitions, dominators) = (Definitions::new(function), Dominators::new(function));
        let (classes, ranges) =
            (context.classes(program), &*ranges.get_or_insert_with(|| context.ranges(program)));
        let magnitude = |value| {
            let range = ranges.value(id, value);
            i64::try_from(range.high.abs().max(range.low.abs())).unwrap_or(i64::MAX)
        };
        let plan = |body: Body| {
            let scope = Scope {
                function,
                constants: &program.constants,
                definitions: &definitions,
                dominators: &dominators,
                class_of: &|object| classes.class_of(id, object),
                body: &body,
            };
            let mut invariants = Invariants::new(&scope);
            let counters = Counters::new(&scope, &invariants, &magnitude);
            let carried = carried::find(&scope, &mut invariants, &counters);
            let guard = Guard::new(&scope, &invariants, counters, &magnitude);
            let is_set =
                |flag| body.insts(function).any(|(_, inst)| inst.op == Op::GlobalSet(flag));
            let tests = body.insts(function).filter(|(at, inst)| {
                inst.op == sticky::IS_FIXNUM && !invariants.insts.contains_key(at)
            });
            let flagged =
                tests.filter_map(|(at, inst)| Some((at, *flags.get(&(id, inst.args[0]))?)));
            let flagged: Vec<_> = flagged.filter(|&(_, flag)| !is_set(flag)).collect();
            let spared = invariants.spared + 4 * carried.len() + guard.spared() + 2 * flagged.len();
            let is_worthwhile = spared > 0 && spared * WORTHWHILE >= body.insts(function).count();
            is_worthwhile.then_some(Plan { body, invariants, carried, guard, flagged })
        };
        plans.push((id, bodies.into_iter().filter_map(plan).collect::<Vec<Plan>>()));
    }
    for (id, plans) in plans {
        with_function(program, id, |program, function| {
            let mut repair = Repair::default();
            plans.iter().for_each(|plan| plan.write(function, &mut program.constants, &mut repair));
            repair.apply(function);
        });
    }
}

impl Plan {
    fn write(&self, function: &mut Function, constants: &mut Constants, repair: &mut Repair) {
        let Plan { body, invariants, carried, guard, flagged } = self;
        body.open_exits(function);
        let guard_block = function.add_block(function.blocks[body.header].site);
        let like_header = function.blocks[body.header].params.clone().into_iter();
        let mut args: Vec<Value> =
            like_header.map(|param| function.values.alloc(function.values[param])).collect();
        let mut builder = Builder::new(function, constants, guard_block);
        let early = self.compute_early(&mut builder, &args);
        let failed = builder.add_block();
        builder.mark_cold(failed);
        builder.within(failed, |builder| builder.jump(body.header, &args));
        self.write_guard(&mut builder, failed, &early);
        let passed = builder.block;

        let [arriving, held, leaving] = [(); 3]
            .map(|()| Vec::from_iter(carried.iter().map(|one| function.values.alloc(one.data))));
        let turn = body.copy(function, constants, repair, |builder, at: Position, inst| {
            let result = inst.results.first().copied();
            if let Some(index) = carried.iter().position(|one| one.loads.contains(&at)) {
                let rep = builder.function.rep(inst.results[0]);
                return Copied::Value(builder.coerce(held[index], rep));
            }
            match (invariants.insts.get(&at), result) {
                (Some(_), Some(result)) => Copied::Value(*early.get(&result).unwrap_or(&result)),
                (None, _) if flagged.iter().any(|test| test.0 == at) => {
                    Copied::Value(builder.constant(Constant::Bool(true), Rep::Bool))
                }
                (None, _) if !guard.covers(at) => Copied::Same,
                (None, Some(_)) => {
                    Copied::Value(builder.constant(Constant::Bool(false), Rep::Bool))
                }
                (_, None) => Copied::Nothing,
            }
        });
        let fast = turn.blocks[&body.header];
        for ((one, &held), &leaving) in carried.iter().zip(&held).zip(&leaving) {
            repair.define(leaving, fast, held);
            for &(block, value) in &one.sources {
                for (block, value) in [(block, value), (turn.blocks[&block], turn.value(value))] {
                    let value =
                        Builder::new(function, constants, block).coerce(value, one.data.rep);
                    repair.define(leaving, block, value);
                }
            }
        }
        args.extend(arriving);
        function.blocks[fast].params.extend(held);
        Builder::new(function, constants, passed).jump(fast, &args);
        function.blocks[guard_block].params = args;
        for latch in &body.latches {
            redirect(function, *latch, guard_block, &leaving);
            redirect(function, turn.blocks[latch], fast, &leaving);
        }
    }

    fn write_guard(&self, builder: &mut Builder, failed: BlockId, names: &HashMap<Value, Value>) {
        let guard = &self.guard;
        let mut trial =
            Trial { builder, guard, failed, names, known: HashMap::default(), turns: None };
        for &(condition, outcome) in &guard.assumed {
            let condition = trial.named(condition, Rep::Bool);
            trial.require(condition, outcome);
        }
        for &(_, flag) in &self.flagged {
            let flag = trial.builder.value(Op::GlobalGet(flag), &[], Rep::Dyn);
            let is_clear = trial.builder.is(Test::Kinds(Kinds::FALSE), Purpose::Guard, flag);
            trial.require(is_clear, true);
        }
        for &(a, b) in &self.invariants.distinct {
            let objects = [a, b].map(|object| trial.named(object, Rep::Dyn));
            trial.require_that(Prim::Eq, objects, false);
        }
        if let Some(limit) =
            guard.counters.limit.filter(|_| !guard.claims.is_empty() || !guard.sums.is_empty())
        {
            trial.try_claims(limit);
        }
    }

    /// Computes the invariants that the plain turn may have passed by. Gives their new names, and `args`
    /// as those of the header's parameters.
    fn compute_early(&self, builder: &mut Builder, args: &[Value]) -> HashMap<Value, Value> {
        let is_early = |at: &Position| self.invariants.insts.get(at) == Some(&Invariance::Harmless);
        let insts = self.body.insts(builder.function).filter(|(at, _)| is_early(at));
        let params = builder.function.blocks[self.body.header].params.iter().copied();
        let mut names: HashMap<Value, Value> = params.zip(args.iter().copied()).collect();
        for mut inst in Vec::from_iter(insts.map(|(_, inst)| inst.clone())) {
            inst.args.iter_mut().for_each(|arg| *arg = *names.get(arg).unwrap_or(arg));
            let result = builder.function.add_value(builder.function.rep(inst.results[0]));
            names.insert(std::mem::replace(&mut inst.results[0], result), result);
            builder.push(inst);
        }
        names
    }
}
