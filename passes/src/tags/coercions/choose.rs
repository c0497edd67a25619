//! Chooses representations. Variables of one kind that pass values to each other form a web, and a
//! web goes untagged as a whole if that saves more coercions than it adds at its edges.

use super::arrows::Arrow;
use crate::analysis::classes::Classes;
use crate::support::graph::{
    CallGraph, Definitions, Variable, Webs, callees, components, receivers, variables,
};
use untag_ir::ssa::{Callee, FuncId, Function, Loops, Op, Program, Terminator};
use untag_ir::{HashMap, Id, IdMap, Kinds, Prim, Rep};

/// How to hold each variable that could lose its tag: `Dyn` where keeping it is cheaper.
pub(crate) type Choices = HashMap<Variable, Rep>;

struct Scales {
    candidates: Choices,
    /// The coercions that each web would save, less those that it would add.
    gains: Webs<i64>,
}

pub(crate) fn choose(program: &Program, classes: &Classes, arrows: &[Arrow]) -> Choices {
    let graph = CallGraph::new(program);
    let mut candidates = Choices::default();
    let mut propose = |variable: Variable, now: Rep, kinds: Kinds| {
        if now == Rep::Dyn && Rep::best_for(kinds) != Rep::Dyn {
            candidates.insert(variable, Rep::best_for(kinds));
        }
    };
    for (id, global) in program.globals.iter() {
        propose(Variable::Global(id), global.rep, classes.global_kinds(id));
    }
    let param = |id: FuncId, index: usize| program.functions[id].params()[index];
    let arity = |arrow: &Arrow| program.functions[arrow[0]].params().len();
    let mut is_tied = graph.is_pinned.clone();
    for arrow in arrows {
        arrow.iter().for_each(|&id| is_tied[id] = true);
        for index in 1..arity(arrow) {
            let own = |&id: &FuncId| program.functions[id].kinds(param(id, index));
            let kinds = arrow.iter().map(own).fold(Kinds::NONE, Kinds::or);
            arrow
                .iter()
                .for_each(|&id| propose(Variable::Param(id, param(id, index)), Rep::Dyn, kinds));
        }
    }
    for (id, function) in program.live_functions() {
        let blocks = function.blocks.values().skip(usize::from(is_tied[id]));
        for &param in blocks.flat_map(|block| &block.params) {
            propose(Variable::Param(id, param), function.rep(param), function.kinds(param));
        }
    }
    let cycles = tail_call_cycles(program, &graph, arrows);
    for cycle in &cycles {
        for (index, &now) in program.functions[cycle[0]].returns.iter().enumerate() {
            let kinds =
                cycle.iter().fold(Kinds::NONE, |all, &id| all | classes.return_kinds(id, index));
            cycle.iter().for_each(|&id| propose(Variable::Result(id, index), now, kinds));
        }
    }

    let mut scales = Scales { candidates, gains: Webs::default() };
    for (id, function) in program.live_functions() {
        scales.weigh(program, id, function);
    }
    for (arrow, &id) in arrows.iter().flat_map(|arrow| arrow.iter().map(move |id| (arrow, id))) {
        scales.gains.join(Variable::Result(arrow[0], 0), Variable::Result(id, 0));
        for index in 1..arity(arrow) {
            let [first, own] = [arrow[0], id].map(|id| Variable::Param(id, param(id, index)));
            scales.gains.join(first, own);
        }
    }
    let scalars = scales.candidates.iter_mut().filter(|(_, rep)| rep.is_scalar());
    scalars.filter(|(at, _)| *scales.gains.of(**at) < 0).for_each(|(_, rep)| *rep = Rep::Dyn);
    scales.candidates
}

/// The groups of functions whose results may change, each of which must agree on them.
///
/// A tail call whose callee returns something else becomes a call and a coercion. That takes bounded
/// space only if the callee cannot tail-call its way back, through a closure or otherwise.
pub(crate) fn tail_call_cycles(
    program: &Program,
    graph: &CallGraph,
    arrows: &[Arrow],
) -> Vec<Vec<FuncId>> {
    let any_closure = program.functions.len();
    let tied =
        arrows.iter().flat_map(|arrow| arrow.iter().map(|id| (arrow[0].index(), id.index())));
    let mut edges: Vec<(usize, usize)> = tied.flat_map(|(a, b)| [(a, b), (b, a)]).collect();
    let mut is_fixed: IdMap<FuncId, bool> = graph.is_pinned.clone();
    for (id, function) in program.live_functions() {
        edges.extend(graph.is_pinned[id].then_some((any_closure, id.index())));
        for (callee, _) in callees(function).filter(|call| call.1) {
            edges.push((
                id.index(),
                if let Callee::Direct(to) = callee { to.index() } else { any_closure },
            ));
            is_fixed[id] |= !matches!(callee, Callee::Direct(_));
        }
    }
    let cycles = components(any_closure + 1, edges)
        .into_iter()
        .filter(|cycle| !cycle.contains(&any_closure));
    let cycles =
        cycles.map(|cycle| cycle.into_iter().map(FuncId::from_index).collect::<Vec<FuncId>>());
    cycles
        .filter(|cycle| {
            cycle.iter().all(|&id| !is_fixed[id] && !program.functions[id].is_removed())
        })
        .collect()
}

impl Scales {
    fn weigh(&mut self, program: &Program, id: FuncId, function: &Function) {
        let (definitions, loops, variables) =
            (Definitions::new(function), Loops::new(function), variables(id, function));
        for (block_id, block) in function.blocks.iter() {
            // A guess at how often the block runs, for each run of a cold one.
            let weight = if block.is_cold { 1 } else { 64 << (3 * loops.depth[block_id].min(6)) };
            let steps = block.insts.iter().map(|inst| (Ok(inst.op), &inst.args[..]));
            for (step, args) in steps.chain([(Err(&block.end), block.end.args())]) {
                let receivers = receivers(program, id, function, step);
                for (index, &arg) in args.iter().enumerate() {
                    let giver_gain = match step {
                        Ok(Op::Untag | Op::Generic(_)) => weight,
                        Ok(Op::Is(..) | Op::Check(_) | Op::Prim(Prim::Eq | Prim::Eqv)) => 0,
                        _ => -weight,
                    };
                    let receiver_gain = match definitions.get(arg) {
                        Some((Op::Tag | Op::Generic(_), _)) => weight,
                        Some((Op::Const(_), _)) => 0,
                        _ => -weight,
                    };
                    let ends = (
                        (variables[arg], giver_gain),
                        (receivers.get(index).copied(), receiver_gain),
                    );
                    // A coercion on a cold edge costs nothing, so each side may choose for itself.
                    if !block.is_cold {
                        self.pass(ends.0, ends.1);
                    }
                }
            }
            if let Terminator::TailCall(Callee::Direct(callee), _) = block.end {
                for index in 0..function.returns.len() {
                    let [from, to] =
                        [callee, id].map(|f| (Some(Variable::Result(f, index)), -weight));
                    self.pass(from, to);
                }
            }
        }
    }

    /// Joins the two ends of an edge into one web if it can, and else credits each with its gain.
    fn pass(&mut self, from: (Option<Variable>, i64), to: (Option<Variable>, i64)) {
        let ends = [from, to]
            .map(|(variable, gain)| Some((self.candidates.get_key_value(&variable?)?, gain)));
        match ends {
            [Some((a, _)), Some((b, _))] if a.1 == b.1 => self.gains.join(*a.0, *b.0),
            _ => ends.into_iter().flatten().for_each(|(end, gain)| *self.gains.of(*end.0) += gain),
        }
    }
}
