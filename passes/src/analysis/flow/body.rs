//! Gives each value of a function its node, and each use the node as narrowed there.

use super::graph::{Filter, Node};
use super::rules::{Operands, Solver};
use crate::analysis::facts::{self, Fact};
use crate::support::graph::{Definitions, Scoped, Visit, dominator_walk};
use untag_ir::ssa::{BlockId, Function, Test, Value};
use untag_ir::{HashMap, IdMap};

/// The nodes of one function.
#[derive(Clone)]
pub(super) struct Body {
    pub(super) nodes: IdMap<Value, Option<Node>>,
    /// For each instruction of each block, then for its terminator.
    pub(super) operands: IdMap<BlockId, Vec<Operands>>,
    pub(super) is_reached: IdMap<BlockId, bool>,
    pub(super) returns: Operands,
    pub(super) fixnums: HashMap<Value, i64>,
}

impl Solver<'_> {
    pub(super) fn make_nodes(&mut self, function: &Function) -> Body {
        let definitions = Definitions::new(function);
        let conditions = facts::branch_conditions(function);
        let mut body = Body {
            nodes: IdMap::default(),
            operands: IdMap::default(),
            is_reached: IdMap::default(),
            returns: function.returns.iter().map(|rep| self.graph.add_node(rep.kinds())).collect(),
            fixnums: HashMap::default(),
        };
        // The node of each origin, as narrowed at this point of the walk.
        let mut current: Scoped<Value, Option<Node>> = Scoped::filled(None);
        for visit in dominator_walk(function) {
            let Visit::Enter(id) = visit else {
                current.leave();
                continue;
            };
            current.enter();
            let block = &function.blocks[id];
            let operands = |args: &[Value], current: &Scoped<Value, Option<Node>>| -> Operands {
                args.iter().filter_map(|&arg| *current.get(definitions.origin(arg))).collect()
            };
            for &param in &block.params {
                body.nodes[param] = Some(self.graph.add_node(function.kinds(param)));
                current.set(param, body.nodes[param]);
            }
            if let Some((condition, outcome)) = conditions[id] {
                for fact in facts::after_branch(condition, outcome, function, &definitions) {
                    self.narrow(fact, &mut current);
                }
            }
            body.operands[id].reserve_exact(block.insts.len() + 1);
            for inst in &block.insts {
                body.operands[id].push(operands(&inst.args, &current));
                for fact in facts::after_inst(inst, function, &definitions) {
                    self.narrow(fact, &mut current);
                }
                for &result in &inst.results {
                    let origin = definitions.origin(result);
                    if origin == result {
                        current.set(result, Some(self.graph.add_node(function.kinds(result))));
                        body.fixnums.extend(
                            definitions
                                .fixnum(result, &self.program.constants)
                                .map(|n| (result, n)),
                        );
                    }
                    body.nodes[result] = *current.get(origin);
                }
            }
            body.operands[id].push(operands(block.end.args(), &current));
        }
        body
    }

    pub(super) fn filter(&self, test: Test, outcome: bool) -> Filter {
        let kinds = facts::Type::ANY.after(test, outcome, self.program).kinds;
        let shape = if let Test::Shape(shape) = test { Some((shape, outcome)) } else { None };
        Filter { kinds, shape }
    }

    fn narrow(&mut self, fact: Fact, current: &mut Scoped<Value, Option<Node>>) {
        let Some(before) = *current.get(fact.value) else { return };
        let (mut filter, known) =
            (self.filter(fact.test, fact.outcome), self.graph.nodes[before].filter);
        if filter.shape.is_some() || !known.kinds.is_within(filter.kinds) {
            filter.kinds &= known.kinds;
            let after = self.graph.add_filtered(filter);
            self.connect(before, after);
            current.set(fact.value, Some(after));
        }
    }
}
