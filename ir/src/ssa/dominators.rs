//! The dominator tree of a function, by Lengauer and Tarjan's algorithm: O(edges × log blocks), with
//! no recursion.
//!
//! Callers owe a function that has an entry and whose terminators name blocks that exist. Blocks that
//! the entry does not reach are not in the tree.

use super::{BlockId, Function};
use crate::IdMap;
use smallvec::SmallVec;
use std::mem::replace;

/// The dominator tree of a function, as it was when this was made.
#[derive(Clone, Debug)]
pub struct Dominators {
    order: Vec<BlockId>,
    nodes: IdMap<BlockId, Node>,
    /// The children of each block, side by side.
    children: Vec<BlockId>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Node {
    parent: Option<BlockId>,
    first_child: u32,
    child_count: u32,
    /// The subtree is `size` numbers from `first` in a preorder of the tree, and empty if unreached.
    first: u32,
    size: u32,
}

impl Dominators {
    /// The caller owes a function that has blocks.
    pub fn new(function: &Function) -> Dominators {
        let order = function.reverse_postorder();
        let mut nodes: IdMap<BlockId, Node> = IdMap::default();
        let search = Search::new(function);
        for (number, parent) in search.immediate_dominators().into_iter().enumerate().skip(1) {
            nodes[search.blocks[number]].parent = Some(search.blocks[parent]);
        }
        for &block in order.iter().rev() {
            nodes[block].size += 1;
            if let Some(parent) = nodes[block].parent {
                nodes[parent].size += nodes[block].size;
                nodes[parent].child_count += 1;
            }
        }
        let (mut children, mut taken) = (vec![Function::entry(); order.len()], 0);
        for &block in &order {
            nodes[block].first_child = taken;
            taken += std::mem::take(&mut nodes[block].child_count);
            let Some(parent) = nodes[block].parent else { continue };
            let Node { first_child, child_count, first, .. } = nodes[parent];
            let place = (first_child + child_count) as usize;
            let sibling = (child_count > 0).then(|| nodes[children[place - 1]]);
            nodes[block].first = sibling.map_or(first + 1, |sibling| sibling.first + sibling.size);
            children[place] = block;
            nodes[parent].child_count += 1;
        }
        Dominators { order, nodes, children }
    }

    /// The reachable blocks in reverse postorder, so each comes after its dominators.
    pub fn order(&self) -> &[BlockId] {
        &self.order
    }

    /// The immediate dominator. The entry and unreachable blocks have none.
    pub fn parent(&self, block: BlockId) -> Option<BlockId> {
        self.nodes[block].parent
    }

    /// The blocks that `block` immediately dominates, in reverse postorder.
    pub fn children(&self, block: BlockId) -> &[BlockId] {
        let Node { first_child, child_count, .. } = self.nodes[block];
        &self.children[first_child as usize..][..child_count as usize]
    }

    /// Whether the entry leads to the block.
    pub fn is_reachable(&self, block: BlockId) -> bool {
        self.nodes[block].size > 0
    }

    /// Whether both are reachable and every path to `b` passes `a`, as when they are one block.
    pub fn dominates(&self, a: BlockId, b: BlockId) -> bool {
        let (a, b) = (&self.nodes[a], &self.nodes[b]);
        b.size > 0 && (a.first..a.first + a.size).contains(&b.first)
    }
}

/// A depth-first search of the graph. Its tables go by the number that it gave each block.
struct Search {
    blocks: Vec<BlockId>,
    parents: Vec<usize>,
    /// Without the parent.
    predecessors: Vec<SmallVec<[u32; 4]>>,
}

impl Search {
    fn new(function: &Function) -> Search {
        let count = function.blocks.len();
        let mut search = Search {
            blocks: Vec::with_capacity(count),
            parents: Vec::with_capacity(count),
            predecessors: Vec::with_capacity(count),
        };
        let mut numbers: IdMap<BlockId, Option<usize>> = IdMap::default();
        let mut edges = vec![(0, Function::entry())];
        while let Some((from, block)) = edges.pop() {
            if let Some(number) = numbers[block] {
                search.predecessors[number].push(from as u32);
                continue;
            }
            let number = search.blocks.len();
            numbers[block] = Some(number);
            search.blocks.push(block);
            search.parents.push(from);
            search.predecessors.push(SmallVec::new());
            edges.extend(function.blocks[block].end.successors().iter().map(|&to| (number, to)));
        }
        search
    }

    fn immediate_dominators(&self) -> Vec<usize> {
        let count = self.blocks.len();
        let mut forest = Forest {
            ancestors: vec![None; count],
            best: (0..count).collect(),
            semidominators: (0..count).collect(),
            path: Vec::new(),
        };
        let mut dominators = vec![0; count];
        // For each semidominator a linked list of nodes, which the root's number ends.
        let (mut first_waiting, mut next_waiting) = (vec![0; count], vec![0; count]);
        for node in (1..count).rev() {
            let parent = self.parents[node];
            forest.semidominators[node] = parent;
            for &predecessor in &self.predecessors[node] {
                let best = forest.best_above(predecessor as usize);
                forest.semidominators[node] =
                    forest.semidominators[node].min(forest.semidominators[best]);
            }
            next_waiting[node] = replace(&mut first_waiting[forest.semidominators[node]], node);
            forest.ancestors[node] = Some(parent);
            while let below @ 1.. = first_waiting[parent] {
                first_waiting[parent] = next_waiting[below];
                let best = forest.best_above(below);
                let is_bypassed = forest.semidominators[best] < forest.semidominators[below];
                dominators[below] = if is_bypassed { best } else { parent };
            }
        }
        for node in 1..count {
            if dominators[node] != forest.semidominators[node] {
                dominators[node] = dominators[dominators[node]];
            }
        }
        dominators
    }
}

/// The part of the search tree that has been processed, with its paths compressed.
struct Forest {
    ancestors: Vec<Option<usize>>,
    best: Vec<usize>,
    semidominators: Vec<usize>,
    path: Vec<(usize, usize)>,
}

impl Forest {
    /// The node with the least semidominator from `node` up to, but without, the root of its tree.
    fn best_above(&mut self, node: usize) -> usize {
        let mut at = node;
        while let Some(above) = self.ancestors[at].filter(|&above| self.ancestors[above].is_some())
        {
            self.path.push((at, above));
            at = above;
        }
        while let Some((at, above)) = self.path.pop() {
            if self.semidominators[self.best[above]] < self.semidominators[self.best[at]] {
                self.best[at] = self.best[above];
            }
            self.ancestors[at] = self.ancestors[above];
        }
        self.best[node]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ssa::{SiteId, Terminator, Value};
    use crate::{ConstId, Id, Name};

    fn block(index: usize) -> BlockId {
        BlockId::from_index(index)
    }

    fn graph(successors: &[Vec<usize>]) -> Function {
        let mut function = Function::new(Name::from_index(0), Vec::new());
        for targets in successors {
            let id = function.add_block(SiteId::from_index(0));
            if let Some((&default, cases)) = targets.split_last() {
                let cases = cases.iter().map(|&to| (ConstId::from_index(0), block(to))).collect();
                function.blocks[id].end =
                    Terminator::Switch(Value::from_index(0), cases, block(default));
            }
        }
        function
    }

    fn reached(successors: &[Vec<usize>], avoiding: Option<usize>) -> Vec<bool> {
        let mut seen = vec![false; successors.len()];
        let mut stack = vec![0];
        while let Some(at) = stack.pop() {
            if Some(at) != avoiding && !std::mem::replace(&mut seen[at], true) {
                stack.extend(&successors[at]);
            }
        }
        seen
    }

    #[test]
    fn agrees_with_the_definition_on_random_graphs() {
        let mut state = 1u64;
        let mut below = |bound: usize| {
            state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
            (state >> 33) as usize % bound
        };
        for _ in 0..2000 {
            let count = 1 + below(14);
            let edges: Vec<Vec<usize>> =
                (0..count).map(|_| (0..below(4)).map(|_| below(count)).collect()).collect();
            let tree = Dominators::new(&graph(&edges));
            let reachable = reached(&edges, None);
            for a in 0..count {
                let without = reached(&edges, Some(a));
                for b in 0..count {
                    let expected = reachable[b] && !without[b];
                    assert_eq!(tree.dominates(block(a), block(b)), expected, "{a} {b} {edges:?}");
                }
            }
        }
    }

    #[test]
    fn handles_a_long_chain_whose_every_link_reaches_one_join() {
        let join = 50_000;
        let mut edges: Vec<Vec<usize>> = (0..join).map(|at| vec![join, at + 1]).collect();
        edges.push(Vec::new());
        let tree = Dominators::new(&graph(&edges));
        assert_eq!(tree.children(block(0)), [block(1), block(join)]);
        assert_eq!(tree.parent(block(join - 1)), Some(block(join - 2)));
    }
}
