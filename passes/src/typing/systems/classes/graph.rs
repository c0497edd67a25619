//! Equivalence classes of values, by union-find. Merging never fails: a class keeps one set of
//! parts for each constructor that meets in it, and the parts of equal constructors merge too.

use crate::typing::common::term::Head;
use ena::unify::{InPlaceUnificationTable, UnifyKey};
use untag_ir::{Kinds, define_id};

define_id!(pub(crate) Node, "k");

impl UnifyKey for Node {
    type Value = ();
    fn index(&self) -> u32 {
        self.0
    }
    fn from_index(index: u32) -> Self {
        Node(index)
    }
    fn tag() -> &'static str {
        "class"
    }
}

#[derive(Clone, Default)]
pub(super) struct Contents {
    /// The kinds of the values that are made in the class.
    pub made: Kinds,
    /// The kinds that some use of the class refuses.
    pub refused: Kinds,
    pub parts: Vec<(Head, Vec<Node>)>,
    /// Classes to merge with as soon as this one holds a pointer.
    pending: Vec<Node>,
}

impl Contents {
    pub fn is_pointer(&self) -> bool {
        !self.parts.is_empty() || self.made.meets(Kinds::STRING | Kinds::BYTEVECTOR)
    }
}

#[derive(Default)]
pub(super) struct Graph {
    table: InPlaceUnificationTable<Node>,
    /// Meaningful at the representatives.
    contents: Vec<Contents>,
}

impl Graph {
    pub fn len(&self) -> usize {
        self.contents.len()
    }

    pub fn add(&mut self, made: Kinds, accepted: Kinds, parts: Option<(Head, Vec<Node>)>) -> Node {
        let (refused, parts) = (Kinds::ANY - accepted, parts.into_iter().collect());
        self.contents.push(Contents { made, refused, parts, pending: Vec::new() });
        self.table.new_key(())
    }

    pub fn fresh(&mut self) -> Node {
        self.add(Kinds::NONE, Kinds::ANY, None)
    }

    pub fn find(&mut self, node: Node) -> Node {
        self.table.find(node)
    }

    pub fn contents(&mut self, node: Node) -> &mut Contents {
        &mut self.contents[self.table.find(node).0 as usize]
    }

    pub fn representatives(&mut self) -> Vec<Node> {
        (0..self.len() as u32).map(Node).filter(|node| self.find(*node) == *node).collect()
    }

    /// The inequality `from ≤ to` of the alias analysis: equality, unless `from` holds no pointer.
    pub fn unify_if_pointer(&mut self, from: Node, to: Node) {
        match self.contents(from) {
            contents if contents.is_pointer() => self.unify(from, to),
            contents => contents.pending.push(to),
        }
    }

    pub fn unify(&mut self, a: Node, b: Node) {
        let mut equations = vec![(a, b)];
        while let Some((a, b)) = equations.pop() {
            if self.table.unioned(a, b) {
                continue;
            }
            let mut kept = std::mem::take(self.contents(a));
            let mut other = std::mem::take(self.contents(b));
            if kept.pending.len() < other.pending.len() {
                std::mem::swap(&mut kept, &mut other);
            }
            kept.made |= other.made;
            kept.refused |= other.refused;
            kept.pending.append(&mut other.pending);
            for (head, fields) in other.parts {
                match kept.parts.iter().find(|part| part.0 == head) {
                    Some(part) => equations.extend(part.1.iter().copied().zip(fields)),
                    None => kept.parts.push((head, fields)),
                }
            }
            if kept.is_pointer() {
                equations.extend(kept.pending.drain(..).map(|waiting| (a, waiting)));
            }
            self.table.union(a, b);
            *self.contents(a) = kept;
        }
    }
}
