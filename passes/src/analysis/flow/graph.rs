//! Nodes, the inclusions between them, and propagation along those.

use super::heap::Heap;
use super::sets::Set;
use smallvec::SmallVec;
use std::collections::VecDeque;
use untag_ir::ssa::{ShapeId, SiteId};
use untag_ir::{Arena, Kinds, define_id};

define_id!(pub(super) Node, "n");
define_id!(
    /// An instruction, to be evaluated again when a set that it reads grows.
    pub(super) Rule, "r"
);

/// What a node lets in.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Filter {
    pub(super) kinds: Kinds,
    /// A shape that objects must have, or with `false` must not.
    pub(super) shape: Option<(ShapeId, bool)>,
}

pub(super) struct NodeData {
    set: Set,
    pub(super) filter: Filter,
    pub(super) successors: SmallVec<[Node; 4]>,
    watchers: SmallVec<[Rule; 4]>,
    /// The instruction that makes this node's values, when they do not flow in from elsewhere.
    pub(super) source: Option<SiteId>,
    is_queued: bool,
    /// How often its set has been passed on.
    turns: u8,
}

impl NodeData {
    pub(super) fn new(filter: Filter) -> NodeData {
        let (successors, watchers) = (SmallVec::new(), SmallVec::new());
        NodeData {
            set: Set::EMPTY,
            filter,
            successors,
            watchers,
            source: None,
            is_queued: false,
            turns: 0,
        }
    }
}

#[derive(Default)]
pub(super) struct Graph {
    pub(super) nodes: Arena<Node, NodeData>,
    /// By the logarithm of their turns. A set that keeps growing waits, and passes on much at once.
    grown: [VecDeque<Node>; u8::BITS as usize + 1],
}

impl Graph {
    pub(super) fn add_filtered(&mut self, filter: Filter) -> Node {
        self.nodes.alloc(NodeData::new(filter))
    }

    pub(super) fn add_node(&mut self, kinds: Kinds) -> Node {
        self.add_filtered(Filter { kinds, shape: None })
    }

    pub(super) fn set(&self, node: Node) -> Set {
        self.nodes[node].set
    }

    pub(super) fn watch(&mut self, node: Node, rule: Rule) {
        self.nodes[node].watchers.push(rule);
    }

    pub(super) fn include(&mut self, heap: &mut Heap, node: Node, set: Set) {
        let NodeData { set: before, filter, .. } = self.nodes[node];
        if before == set {
            return;
        }
        let admitted = heap.filter(set, filter);
        let grown = heap.union(before, admitted, &mut self.nodes);
        let data = &mut self.nodes[node];
        if grown != data.set {
            data.set = grown;
            if !std::mem::replace(&mut data.is_queued, true) {
                self.grown[(u32::from(data.turns) + 1).ilog2() as usize].push_back(node);
            }
        }
    }

    /// A repeated edge only wastes time, so each rule adds its edges once and none is looked up.
    pub(super) fn connect(&mut self, heap: &mut Heap, from: Node, to: Node) {
        if from != to {
            self.nodes[from].successors.push(to);
            self.include(heap, to, self.set(from));
        }
    }

    /// Passes on the sets that have had the fewest turns, and reports the rules that read them.
    /// Returns whether others still wait.
    pub(super) fn propagate(&mut self, heap: &mut Heap, mut wake: impl FnMut(Rule)) -> bool {
        let level = self.grown.iter().position(|nodes| !nodes.is_empty()).unwrap_or(0);
        loop {
            while let Some((from, to)) = heap.pending_edges.pop() {
                self.connect(heap, from, to);
            }
            let Some(node) = self.grown[..=level].iter_mut().find_map(VecDeque::pop_front) else {
                return self.grown.iter().any(|nodes| !nodes.is_empty());
            };
            let data = &mut self.nodes[node];
            (data.is_queued, data.turns) = (false, data.turns.saturating_add(1));
            data.watchers.iter().copied().for_each(&mut wake);
            for index in 0..self.nodes[node].successors.len() {
                self.include(heap, self.nodes[node].successors[index], self.set(node));
            }
        }
    }
}
