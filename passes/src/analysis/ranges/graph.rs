//! The graph of ranges, and its solution.

use super::Interval;
use super::range::{ALL, Range};
use smallvec::SmallVec;
use std::collections::VecDeque;
use untag_ir::{Arena, Prim, define_id};

define_id!(pub(super) Node, "n");

/// A join that has grown this often is widened.
const EXACT_STEPS: u8 = 3;
/// The times that every node is found again from the solution, to undo what widening overshot.
const DESCENTS: usize = 2;

#[derive(Clone, Copy)]
pub(super) enum Rule {
    Fixed(Interval),
    /// Of the nodes that flow in.
    Join,
    Arithmetic(Prim, Node, Node),
    Within(Node, Interval),
    /// The members of the first that are at least this far below, or above, some member of the second.
    Below(Node, Node, i8),
    Above(Node, Node, i8),
    /// The members of the first that differ from some member of the second.
    Apart(Node, Node),
    /// The first, if the second has a member.
    Given(Node, Node),
}

struct NodeData {
    rule: Rule,
    range: Range,
    inputs: SmallVec<[Node; 4]>,
    users: SmallVec<[Node; 4]>,
    /// A constant that a loop compares it with, where widening stops first.
    goal: Option<i64>,
    steps: u8,
    is_queued: bool,
}

#[derive(Default)]
pub(super) struct Graph {
    nodes: Arena<Node, NodeData>,
}

impl Graph {
    pub(super) fn add(&mut self, rule: Rule) -> Node {
        let (range, inputs, users) = (Range::EMPTY, SmallVec::new(), SmallVec::new());
        let node = self.nodes.alloc(NodeData {
            rule,
            range,
            inputs,
            users,
            goal: None,
            steps: 0,
            is_queued: false,
        });
        match rule {
            Rule::Fixed(_) | Rule::Join => {}
            Rule::Within(a, _) => self.flow(a, node),
            Rule::Arithmetic(_, a, b)
            | Rule::Apart(a, b)
            | Rule::Given(a, b)
            | Rule::Below(a, b, _)
            | Rule::Above(a, b, _) => {
                [a, b].into_iter().for_each(|operand| self.flow(operand, node))
            }
        }
        node
    }

    pub(super) fn flow(&mut self, from: Node, to: Node) {
        self.nodes[from].users.push(to);
        self.nodes[to].inputs.push(from);
    }

    pub(super) fn aim(&mut self, node: Node, goal: i64) {
        self.nodes[node].goal.get_or_insert(goal);
    }

    pub(super) fn interval(&self, node: Node) -> Interval {
        self.nodes[node].range.interval
    }

    fn evaluate(&self, node: Node) -> Range {
        let range = |node: Node| self.nodes[node].range;
        match self.nodes[node].rule {
            Rule::Fixed(interval) => interval.into(),
            Rule::Join => {
                self.nodes[node].inputs.iter().fold(Range::EMPTY, |all, &one| all.join(range(one)))
            }
            Rule::Arithmetic(prim, a, b) => Range::of(prim, range(a), range(b)),
            Rule::Within(a, bounds) => range(a).within(bounds),
            Rule::Below(a, b, gap) => {
                range(a).within(ALL.below(self.interval(b).high - i128::from(gap)))
            }
            Rule::Above(a, b, gap) => {
                range(a).within(ALL.above(self.interval(b).low + i128::from(gap)))
            }
            Rule::Apart(_, b) | Rule::Given(_, b) if self.interval(b).is_empty() => Range::EMPTY,
            Rule::Given(a, _) => range(a),
            Rule::Apart(a, b) => range(a).within(self.interval(a).without(self.interval(b))),
        }
    }

    pub(super) fn solve(&mut self) {
        let mut queue = VecDeque::new();
        for node in self.nodes.ids() {
            if let Rule::Fixed(interval) = self.nodes[node].rule {
                self.grow(node, interval.into(), &mut queue);
            }
        }
        while let Some(node) = queue.pop_front() {
            self.nodes[node].is_queued = false;
            for index in 0..self.nodes[node].users.len() {
                let user = self.nodes[node].users[index];
                let more = match self.nodes[user].rule {
                    Rule::Join => self.nodes[node].range,
                    _ => self.evaluate(user),
                };
                self.grow(user, more, &mut queue);
            }
        }
        for _ in 0..DESCENTS {
            self.nodes.ids().for_each(|node| self.nodes[node].range = self.evaluate(node));
        }
    }

    fn grow(&mut self, node: Node, more: Range, queue: &mut VecDeque<Node>) {
        let data = &mut self.nodes[node];
        let grown = data.range.join(more);
        if grown == data.range {
            return;
        }
        data.steps = data.steps.saturating_add(1);
        let widens = matches!(data.rule, Rule::Join) && data.steps > EXACT_STEPS;
        data.range = if widens { data.range.widened(grown, data.goal) } else { grown };
        if !std::mem::replace(&mut data.is_queued, true) {
            queue.push_back(node);
        }
    }
}
