//! Liveness labels, after Guzmán and Hudak: which objects each value can lead to.
//!
//! Within a function a label stands for the objects of one allocation, for one level of a parameter
//! (its spine, its elements' spines, or anything deeper), or for one level of a call's new objects.
//! A function's [`Signature`] is its graph of labels with the local ones folded into levels, and each
//! call instantiates it afresh, so labels are polymorphic. Signatures grow to a fixpoint over each
//! component of the call graph, which includes the callees that flow analysis finds.
//!
//! Past the paper: stores add edges, and [`OUTER`] stands for all that a global can reach. Whatever
//! is stored there is *pinned* as the store runs, so that no region frees it. Parameters, promises,
//! ports and handlers are ordinary objects; a continuation's capture voids all marks at run time.

mod infer;
mod labelled;
mod signature;

pub(crate) use labelled::{Labelled, Labels, Link, OUTER, param_label};
pub(crate) use signature::{Clause, LEVELS, Label, Signature};

use crate::flow::{self, Place};
use crate::graph::components;
use crate::pipeline::Context;
use untag_ir::ssa::{Callee, FuncId, Op, Program, Terminator};
use untag_ir::{HashMap, Id, IdMap};

/// The functions that a call can enter with its operands as their parameters. `None` if unknown.
type Targets = Option<Vec<FuncId>>;

pub(crate) struct Liveness {
    /// `None` for a function that was too large.
    pub(crate) functions: IdMap<FuncId, Option<Labelled>>,
    pub(crate) signatures: IdMap<FuncId, Signature>,
    pub(crate) targets: HashMap<Place, Targets>,
    /// Groups of mutually recursive functions, callees first, and whether each really recurses.
    pub(crate) components: Vec<(Vec<FuncId>, bool)>,
}

impl Liveness {
    pub(crate) fn new(program: &Program, context: &mut Context) -> Liveness {
        let targets = call_targets(program);
        let mut callers: IdMap<FuncId, Vec<FuncId>> = IdMap::default();
        let mut edges: Vec<(usize, usize)> = Vec::new();
        for (place, callees) in &targets {
            edges.extend(
                callees.iter().flatten().map(|callee| (place.function.index(), callee.index())),
            );
        }
        edges.sort_unstable();
        edges.dedup();
        edges
            .iter()
            .for_each(|&(from, to)| callers[FuncId::from_index(to)].push(FuncId::from_index(from)));

        let mut liveness = Liveness {
            functions: IdMap::default(),
            signatures: IdMap::default(),
            targets,
            components: Vec::new(),
        };
        let mut is_stale = IdMap::filled(true);
        for component in components(program.functions.len(), edges) {
            let members: Vec<FuncId> = component.into_iter().map(FuncId::from_index).collect();
            if program.functions[members[0]].is_removed() {
                continue;
            }
            while members.iter().any(|&id| is_stale[id]) {
                for &id in &members {
                    if std::mem::take(&mut is_stale[id]) && liveness.update(program, id, context) {
                        callers[id].iter().for_each(|&caller| is_stale[caller] = true);
                    }
                }
            }
            let is_recursive = members.len() > 1 || callers[members[0]].contains(&members[0]);
            liveness.components.push((members, is_recursive));
        }
        liveness
    }

    /// Returns whether the function's signature grew.
    fn update(&mut self, program: &Program, id: FuncId, context: &mut Context) -> bool {
        let function = &program.functions[id];
        let labelled = Labelled::new(program, id, context.narrows, |place, count| {
            self.signature_at(place, count)
        });
        let signature = match &labelled {
            Some(labelled) => Signature::of(labelled),
            None => {
                context.notes.push(format!(
                    "`{}` is too large for liveness analysis",
                    &program.names[function.name]
                ));
                Signature::worst(function.params().len())
            }
        };
        self.functions[id] = labelled;
        self.signatures[id].absorb(&signature)
    }

    fn signature_at(&self, place: Place, count: usize) -> Signature {
        let Some(callees) = &self.targets[&place] else { return Signature::worst(count) };
        let mut joined = Signature::default();
        callees.iter().for_each(|&callee| _ = joined.absorb(&self.signatures[callee]));
        joined
    }
}

fn call_targets(program: &Program) -> HashMap<Place, Targets> {
    let flow = flow::analyse(program);
    let mut targets = HashMap::default();
    for (id, function) in program.live_functions() {
        for (block, data) in function.blocks.iter() {
            let tail_call = if let Terminator::TailCall(callee, args) = &data.end {
                Some((Op::Call(*callee), args))
            } else {
                None
            };
            let steps = data.insts.iter().map(|inst| (inst.op, &inst.args)).chain(tail_call);
            for (index, (op, args)) in steps.enumerate() {
                let place = Place { function: id, block, index };
                let callees = match op {
                    Op::Call(Callee::Direct(callee)) => Some(vec![callee]),
                    Op::Call(Callee::Closure | Callee::Exact)
                        if flow.is_reached(id, block)
                            && !flow.is_crowded(flow.operand(place, 0)) =>
                    {
                        let shapes = flow.closures(flow.operand(place, 0));
                        let clauses = shapes
                            .filter_map(|shape| program.shapes[shape].clause_for(args.len() - 1));
                        clauses.map(|clause| clause.function.filter(|_| !clause.has_rest)).collect()
                    }
                    Op::Call(_) => None,
                    _ => continue,
                };
                targets.insert(place, callees);
            }
        }
    }
    targets
}
