//! Removes block parameters that always hold the same value.
//!
//! Draw an edge from each argument to its parameter, and from a root to every other value. A
//! parameter is redundant exactly when a value other than the root dominates it in that graph, which
//! also finds groups of parameters that only pass one value among themselves.

use crate::support::edit::{Substitution, retain_params};
use petgraph::algo::dominators::simple_fast;
use petgraph::graph::{DiGraph, NodeIndex};
use untag_ir::IdMap;
use untag_ir::ssa::{Function, Terminator, Value};

pub(super) fn remove_redundant(function: &mut Function) {
    if function.blocks.values().skip(1).all(|block| block.params.is_empty()) {
        return;
    }
    let mut graph: DiGraph<Option<Value>, ()> = DiGraph::new();
    let root = graph.add_node(None);
    let mut nodes: IdMap<Value, Option<NodeIndex>> = IdMap::default();
    let order = function.reverse_postorder();
    let params = || order[1..].iter().flat_map(|&block| &function.blocks[block].params);
    params().for_each(|&param| nodes[param] = Some(graph.add_node(Some(param))));
    for &block in &order {
        if let Terminator::Jump(target, args) = &function.blocks[block].end {
            for (&arg, &param) in args.iter().zip(&function.blocks[*target].params) {
                let from = *nodes[arg].get_or_insert_with(|| {
                    let source = graph.add_node(Some(arg));
                    graph.add_edge(root, source, ());
                    source
                });
                graph.add_edge(from, nodes[param].unwrap_or(root), ());
            }
        }
    }

    let dominators = simple_fast(&graph, root);
    let mut substitution = Substitution::default();
    for &param in params() {
        let parent = nodes[param].and_then(|node| dominators.immediate_dominator(node));
        if let Some(same) = parent.and_then(|parent| graph[parent]) {
            substitution.replace(param, same);
        }
    }
    retain_params(function, |param| substitution.resolve(param) == param);
    substitution.apply(function);
}
