//! Term unification by union-find, in near-linear time.
//!
//! Structures are merged before their children, so unification ends on cyclic terms too, and the
//! occurs check is a search for cycles afterwards. A node's level is the depth of the outermost
//! `let` that can see it; no child is deeper than its parent.
//!
//! A list is a pair that is its own tail. That cycle is always allowed, and so is one through a
//! record, whose declaration names the recursive type.

use crate::typing::common::signature::base_type;
use crate::typing::common::term::{Head, Type, View, unfold};
use ena::unify::{InPlace, InPlaceUnificationTable, NoError, Snapshot, UnifyKey, UnifyValue};
use indexmap::IndexSet;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use untag_ir::{HashMap, HashSet, Kinds, Span, define_id, recurse};

define_id!(pub(crate) Node, "t");

#[derive(Clone, Copy, Debug)]
pub(crate) struct Slot {
    level: u32,
    structure: Option<usize>,
}

impl UnifyKey for Node {
    type Value = Slot;
    fn index(&self) -> u32 {
        self.0
    }
    fn from_index(index: u32) -> Self {
        Node(index)
    }
    fn tag() -> &'static str {
        "type"
    }
}

impl UnifyValue for Slot {
    type Error = NoError;
    fn unify_values(a: &Slot, b: &Slot) -> Result<Slot, NoError> {
        Ok(Slot { level: a.level.min(b.level), structure: a.structure.or(b.structure) })
    }
}

#[derive(Default)]
pub(super) struct Terms {
    table: InPlaceUnificationTable<Node>,
    structures: Vec<(Head, Vec<Node>)>,
    /// The level of new nodes.
    pub level: u32,
    /// Nodes through which a list or a cycle may have formed, each with the cause.
    pub touched: Vec<(Node, Span)>,
}

/// Two types that had to be equal, as they were before the attempt.
pub(super) struct Clash {
    pub expected: Type,
    pub found: Type,
}

impl Terms {
    pub fn variable(&mut self) -> Node {
        self.table.new_key(Slot { level: self.level, structure: None })
    }

    pub fn structure(&mut self, head: Head, children: Vec<Node>) -> Node {
        let node = self.variable();
        self.define(node, head, children);
        node
    }

    fn define(&mut self, node: Node, head: Head, children: Vec<Node>) {
        self.structures.push((head, children));
        let structure = Some(self.structures.len() - 1);
        self.table.union_value(node, Slot { level: self.level, structure });
    }

    pub fn list(&mut self, element: Node) -> Node {
        let list = self.variable();
        self.define(list, Head::Pair, vec![element, list]);
        list
    }

    pub fn view(&mut self, node: Node) -> View<Node> {
        let structure = self.table.probe_value(node).structure;
        (self.table.find(node), structure.map(|index| self.structures[index].clone()))
    }

    pub fn tree(&mut self, node: Node) -> Type {
        unfold(node, &mut |node| self.view(node))
    }

    /// A fresh instance of a tree. What is not a simple type becomes a variable.
    pub fn import(&mut self, ty: &Type, vars: &mut HashMap<u32, Node>) -> Node {
        let mut children: Vec<Node> =
            ty.children().iter().map(|ty| self.import(ty, vars)).collect();
        match *ty {
            Type::Var(var) => *vars.entry(var).or_insert_with(|| self.variable()),
            Type::Con(Head::Kinds(kinds), _) => match base_type(kinds) {
                Some(base) => self.structure(Head::Kinds(base), children),
                None if kinds.is_within(Kinds::PAIR | Kinds::NULL) => {
                    children.push(self.variable());
                    self.list(children[0])
                }
                None => self.variable(),
            },
            Type::Con(Head::List, _) => self.list(children[0]),
            Type::Con(Head::Dynamic | Head::Elided, _) | Type::Mu(..) => self.variable(),
            Type::Con(head, _) => self.structure(head, children),
        }
    }

    /// Copies what is deeper than `level`, and shares the rest.
    pub fn instantiate(
        &mut self,
        node: Node,
        level: u32,
        copies: &mut HashMap<Node, Node>,
    ) -> Node {
        let (node, structure) = self.view(node);
        if self.table.probe_value(node).level <= level {
            return node;
        }
        if let Some(copy) = copies.get(&node) {
            return *copy;
        }
        let copy = self.variable();
        copies.insert(node, copy);
        if let Some((head, children)) = structure {
            let children =
                children.iter().map(|child| recurse(|| self.instantiate(*child, level, copies)));
            let children = children.collect();
            self.define(copy, head, children);
        }
        copy
    }

    pub fn snapshot(&mut self) -> Snapshot<InPlace<Node>> {
        self.table.snapshot()
    }

    /// Keeps what was done since the snapshot, or undoes it.
    pub fn finish(&mut self, snapshot: Snapshot<InPlace<Node>>, keep: bool) {
        if keep { self.table.commit(snapshot) } else { self.table.rollback_to(snapshot) }
    }

    pub fn unify(&mut self, expected: Node, found: Node, span: Span) -> Result<(), Clash> {
        let snapshot = self.snapshot();
        let agree = self.merge(expected, found);
        self.finish(snapshot, agree);
        self.touched.push((found, span));
        if agree {
            Ok(())
        } else {
            Err(Clash { expected: self.tree(expected), found: self.tree(found) })
        }
    }

    fn merge(&mut self, a: Node, b: Node) -> bool {
        let mut equations = vec![(a, b)];
        while let Some((a, b)) = equations.pop() {
            let ((a, left), (b, right)) = (self.view(a), self.view(b));
            if a == b {
                continue;
            }
            self.table.union(a, b);
            match (left, right) {
                (Some((head, left)), Some((other, right))) => {
                    if head != other || left.len() != right.len() {
                        return false;
                    }
                    equations.extend(left.into_iter().zip(right));
                }
                (Some((_, children)), None) | (None, Some((_, children))) => {
                    let level = self.table.probe_value(a).level;
                    self.raise(children, level);
                }
                (None, None) => {}
            }
        }
        true
    }

    fn raise(&mut self, mut nodes: Vec<Node>, level: u32) {
        while let Some(node) = nodes.pop() {
            if self.table.probe_value(node).level > level {
                self.table.union_value(node, Slot { level, structure: None });
                nodes.extend(self.view(node).1.into_iter().flat_map(|structure| structure.1));
            }
        }
    }

    /// The structures that the touched nodes lead to, from the one at `start` on.
    fn reachable(&mut self, start: usize) -> Vec<(Node, Span)> {
        let mut stack: Vec<_> = self.touched[start..].iter().rev().copied().collect();
        let (mut seen, mut found) = (HashSet::default(), Vec::new());
        while let Some((node, span)) = stack.pop() {
            if let (node, Some((_, children))) = self.view(node)
                && seen.insert(node)
            {
                found.push((node, span));
                stack.extend(children.into_iter().map(|child| (child, span)));
            }
        }
        found
    }

    /// Whether the type has more than `limit` parts deeper than `level`, which an instance copies.
    pub fn quantifies_more_than(&mut self, root: Node, level: u32, limit: usize) -> bool {
        let (mut stack, mut seen) = (vec![root], HashSet::default());
        while let Some(node) = stack.pop().filter(|_| seen.len() <= limit) {
            let (node, structure) = self.view(node);
            if self.table.probe_value(node).level > level && seen.insert(node) {
                stack.extend(structure.into_iter().flat_map(|structure| structure.1));
            }
        }
        seen.len() > limit
    }

    /// Makes each chain of pairs that ends in a list that list, so that lists are homogeneous.
    pub fn settle_lists(&mut self, start: usize) -> Result<(), (Clash, Span)> {
        let mut is_dotted = HashSet::default();
        for (first, span) in self.reachable(start) {
            let (mut chain, mut next) = (IndexSet::new(), first);
            let is_list = loop {
                match self.view(next) {
                    (node, Some((Head::Pair, fields))) if !is_dotted.contains(&node) => {
                        if !chain.insert(node) {
                            break true;
                        }
                        next = fields[1];
                    }
                    _ => break false,
                }
            };
            if !is_list {
                is_dotted.extend(chain);
                continue;
            }
            for pair in chain.into_iter().rev() {
                self.unify(next, pair, span).map_err(|clash| (clash, span))?;
            }
        }
        Ok(())
    }

    /// The occurs check: a type that contains itself, and the last equation that involved it.
    pub fn find_cycle(&mut self) -> Option<(Node, Span)> {
        let structures = self.reachable(0);
        let nodes: IndexSet<Node> = structures.iter().map(|structure| structure.0).collect();
        let mut edges = Vec::new();
        for (from, node) in nodes.iter().enumerate() {
            let Some((head, children)) = self.view(*node).1 else { continue };
            for (index, child) in children.into_iter().enumerate() {
                let Some(to) = nodes.get_index_of(&self.table.find(child)) else { continue };
                let is_tail = head == Head::Pair && index == 1 && to == from;
                if !is_tail && !matches!(head, Head::Record(_)) {
                    edges.push((from as u32, to as u32));
                }
            }
        }
        let graph = DiGraph::<(), ()>::from_edges(edges);
        let is_cycle = |part: &Vec<_>| part.len() > 1 || graph.contains_edge(part[0], part[0]);
        let cycle = kosaraju_scc(&graph).into_iter().find(is_cycle)?;
        let cycle: HashSet<Node> = cycle.into_iter().map(|node| nodes[node.index()]).collect();
        let mut causes = self.touched.iter().rev().chain(&structures);
        causes.find(|cause| cycle.contains(&self.table.find(cause.0))).copied()
    }
}
