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

use crate::analysis::Context;
use crate::analysis::flow::{self, Place};
use crate::support::graph::components;
use untag_ir::ssa::{self, Callee, FuncId, Op, Program, Terminator};
use untag_ir::{HashMap, Id, IdMap};

/// The functions that a call can enter. `None` if unknown.
type Targets = Option<Vec<FuncId>>;

pub(crate) struct Liveness {
    /// `None` for a function that was too large.
    pub(crate) functions: IdMap<FuncId, Option<Labelled>>,
    pub(crate) signatures: IdMap<FuncId, Signature>,
    pub(crate) targets: HashMap<Place, Targets>,
    /// Groups of mutually recursive functions, callees first, and whether each really recurses.
    pub(crate) components: Vec<(Vec<FuncId>, bool)>,
    /// The clause that each function is the code of.
    clauses: IdMap<FuncId, Option<ssa::Clause>>,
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
            clauses: IdMap::default(),
        };
        for clause in program.shapes.values().flat_map(|shape| shape.clauses()) {
            clause.function.into_iter().for_each(|id| liveness.clauses[id] = Some(*clause));
        }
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
            self.signature_at(program, place, count)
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

    fn signature_at(&self, program: &Program, place: Place, count: usize) -> Signature {
        let Some(callees) = &self.targets[&place] else { return Signature::worst(count) };
        let block = &program.functions[place.function].blocks[place.block];
        let how = match (block.insts.get(place.index).map(|inst| inst.op), &block.end) {
            (Some(Op::Call(how)), _) | (None, &Terminator::TailCall(how, _)) => how,
            _ => return Signature::worst(count),
        };
        let mut joined = Signature::default();
        for &callee in callees {
            let signature = &self.signatures[callee];
            match (how, self.clauses[callee]) {
                (Callee::Apply, Some(clause)) => joined.absorb(&signature.called_as(&clause, None)),
                (Callee::Closure, Some(clause)) if clause.has_rest => {
                    joined.absorb(&signature.called_as(&clause, Some(count - 1)))
                }
                _ => joined.absorb(signature),
            };
        }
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
                    Op::Call(how @ (Callee::Closure | Callee::Exact | Callee::Apply))
                        if flow.is_reached(id, block)
                            && !flow.is_crowded(flow.operand(place, 0)) =>
                    {
                        let shapes = flow.closures(flow.operand(place, 0));
                        let clauses = shapes.flat_map(|shape| match how {
                            Callee::Apply => program.shapes[shape].clauses(),
                            _ => program.shapes[shape]
                                .clause_for(args.len() - 1)
                                .map_or(&[][..], std::slice::from_ref),
                        });
                        clauses.map(|clause| clause.function).collect()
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
