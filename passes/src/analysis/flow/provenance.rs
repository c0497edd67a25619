//! Says where a kind of value comes from: the nearest instruction that makes one and reaches here.

use super::graph::Node;
use super::{Flow, Place};
use std::collections::VecDeque;
use untag_ir::ssa::SiteId;
use untag_ir::{HashMap, IdMap, Kinds};

pub(crate) struct Provenance<'a> {
    flow: &'a Flow,
    by_kind: HashMap<Kinds, IdMap<Node, Option<SiteId>>>,
}

impl<'a> Provenance<'a> {
    pub(crate) fn new(flow: &'a Flow) -> Provenance<'a> {
        Provenance { flow, by_kind: HashMap::default() }
    }

    /// For one kind that an operand can have. Parts of literals and of rest lists have no site.
    pub(crate) fn source(&mut self, place: Place, operand: usize, kind: Kinds) -> Option<SiteId> {
        let (node, graph) = (self.flow.operand_node(place, operand)?, &self.flow.graph);
        self.by_kind.entry(kind).or_insert_with(|| {
            let mut sources: IdMap<Node, Option<SiteId>> = IdMap::default();
            let holds = |node: Node| graph.set(node).kinds.meets(kind);
            let makers =
                graph.nodes.iter().filter(|(node, data)| data.source.is_some() && holds(*node));
            let mut pending: VecDeque<(Node, Option<SiteId>)> =
                makers.map(|(node, data)| (node, data.source)).collect();
            while let Some((node, source)) = pending.pop_front() {
                if sources[node].is_none() && holds(node) {
                    sources[node] = source;
                    pending.extend(graph.nodes[node].successors.iter().map(|&next| (next, source)));
                }
            }
            sources
        })[node]
    }
}
