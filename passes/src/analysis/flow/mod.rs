//! Flow analysis: the closure analysis of Palsberg and Schwartzbach, grown to the whole language.
//!
//! Each value, field, global and result is a node that holds a set: kinds of atoms, and abstract
//! objects named by where they are made. Instructions add inclusions between nodes as the sets grow,
//! and only in blocks found reachable. A test gives its operand a new, filtered node in the code that
//! it dominates.
//!
//! Sets only grow, over finitely many objects, so it ends. A set that outgrows its budget has its
//! objects summarised, which keeps the cost near-linear where the textbook algorithm is cubic.

mod body;
mod calls;
mod graph;
mod heap;
mod objects;
mod provenance;
mod rules;
mod sets;
mod signs;

pub(crate) use heap::Arity;
pub(crate) use provenance::Provenance;
pub(crate) use sets::{Hints, Set};

use body::Body;
use graph::{Graph, Node};
use heap::{Heap, ObjectKind};
use rules::Solver;
use untag_ir::ssa::{BlockId, FuncId, Program, ShapeId, Test, Value};
use untag_ir::{HashSet, IdMap, Kinds};

/// The least solution for one program. It describes that program only until a pass changes it.
pub(crate) struct Flow {
    graph: Graph,
    heap: Heap,
    bodies: IdMap<FuncId, Option<Body>>,
}

pub(crate) fn analyse(program: &Program) -> Flow {
    analyse_from(program, &[])
}

/// Also analyses the bodies of `roots`, whether or not anything calls them.
pub(crate) fn analyse_from(program: &Program, roots: &[FuncId]) -> Flow {
    Solver::solve(program, roots)
}

/// An instruction, or with the index past the last one, the block's terminator.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Place {
    pub(crate) function: FuncId,
    pub(crate) block: BlockId,
    pub(crate) index: usize,
}

impl Flow {
    pub(crate) fn is_reached(&self, function: FuncId, block: BlockId) -> bool {
        self.bodies[function].as_ref().is_some_and(|body| body.is_reached[block])
    }

    /// What `value` can be where it is defined.
    pub(crate) fn value(&self, function: FuncId, value: Value) -> Set {
        let node = self.bodies[function].as_ref().and_then(|body| body.nodes[value]);
        node.map_or(Set::EMPTY, |node| self.graph.set(node))
    }

    fn operand_node(&self, place: Place, operand: usize) -> Option<Node> {
        let body =
            self.bodies[place.function].as_ref().filter(|body| body.is_reached[place.block])?;
        Some(body.operands[place.block][place.index][operand])
    }

    /// What an operand can be at `place`, after the tests that lead there.
    pub(crate) fn operand(&self, place: Place, operand: usize) -> Set {
        self.operand_node(place, operand).map_or(Set::EMPTY, |node| self.graph.set(node))
    }

    /// The kinds of the members of `set` for which `test` comes out as `outcome`.
    pub(crate) fn kinds_after(&self, set: Set, test: Test, outcome: bool) -> Kinds {
        self.heap.kinds_after(set, test, outcome)
    }

    /// The lambdas whose closures are in `set`.
    pub(crate) fn closures(&self, set: Set) -> impl Iterator<Item = ShapeId> {
        let crowded = self.crowds(set).flat_map(|crowd| self.crowd(crowd));
        self.closures_apart(set).chain(crowded)
    }

    /// As [`Self::closures`], without those that were too many to tell apart.
    pub(crate) fn closures_apart(&self, set: Set) -> impl Iterator<Item = ShapeId> {
        self.heap.members(set).iter().filter_map(|&object| match self.heap.objects[object].kind {
            ObjectKind::Closure(shape, _) => Some(shape),
            _ => None,
        })
    }

    /// The crowds in `set`: closures that were too many to tell apart.
    pub(crate) fn crowds(&self, set: Set) -> impl Iterator<Item = Arity> {
        self.heap.members(set).iter().filter_map(|&object| match self.heap.objects[object].kind {
            ObjectKind::Crowd(arity) => Some(arity),
            _ => None,
        })
    }

    pub(crate) fn crowd(&self, arity: Arity) -> impl Iterator<Item = ShapeId> {
        self.heap.crowd(arity).iter().copied()
    }

    pub(crate) fn is_crowded(&self, set: Set) -> bool {
        self.crowds(set).next().is_some()
    }

    /// The length of every vector in `set`, if they agree.
    pub(crate) fn vector_length(&self, set: Set) -> Option<i64> {
        self.heap.vector_length(set)
    }

    /// The length of every list in `set`, if they agree on one up to `most`.
    pub(crate) fn list_length(&self, set: Set, most: usize) -> Option<usize> {
        let mut tails = vec![set];
        for length in 0..=most {
            match tails.iter().fold(Kinds::NONE, |all, tail| all | tail.kinds) {
                Kinds::NULL => return Some(length),
                Kinds::PAIR => {}
                _ => return None,
            }
            let pairs: HashSet<_> =
                tails.iter().flat_map(|&tail| self.heap.members(tail)).collect();
            let cdr = |&pair| self.graph.set(self.heap.objects[pair].fields[1].read);
            tails = pairs.into_iter().map(cdr).collect();
        }
        None
    }

    /// Whether some set ran out of budget, and holds a summary.
    pub(crate) fn is_widened(&self) -> bool {
        !self.heap.covered.is_empty()
    }
}
