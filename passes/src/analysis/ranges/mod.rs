//! The ranges of integers, over the whole program: through arithmetic, tests, calls, globals, and
//! the slots of each class.
//!
//! Each value has a node in one graph, and so has each value as a comparison narrows it. Every cycle
//! passes through a join, which may grow only a few times before it jumps to the next of a dozen
//! bounds. So each node changes a bounded number of times, and the whole is linear.

mod constraints;
mod graph;
mod interval;
mod range;

pub(crate) use constraints::overflowing;
pub(crate) use interval::Interval;

use super::classes::{Class, Classes, Slot};
use graph::{Graph, Node};
use untag_ir::ssa::{FuncId, GlobalId, Program, Value};
use untag_ir::{HashMap, IdMap};

/// Where values from several instructions meet.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Place {
    Result(FuncId, usize),
    Global(GlobalId),
    Slot(Class, Slot),
    /// Of the vectors of a class.
    Length(Class),
}

/// An answer holds each exact integer that can arrive, and the code of each character. A bound past
/// the fixnums stands for no bound. A symbol that is made at run time counts as any fixnum.
pub(crate) struct Ranges {
    graph: Graph,
    values: IdMap<FuncId, IdMap<Value, Option<Node>>>,
    places: HashMap<Place, Node>,
}

impl Ranges {
    pub(crate) fn new(program: &Program, classes: &Classes) -> Ranges {
        let mut ranges = constraints::generate(program, classes);
        ranges.graph.solve();
        ranges
    }

    /// Where `value` is defined. For a test of overflow, that of the exact result that it tests.
    pub(crate) fn value(&self, function: FuncId, value: Value) -> Interval {
        self.values[function][value].map_or(range::ALL, |node| self.graph.interval(node))
    }

    pub(crate) fn slot(&self, class: Class, slot: Slot) -> Interval {
        let node = self.places.get(&Place::Slot(class, slot));
        node.map_or(Interval::EMPTY, |&node| self.graph.interval(node))
    }
}
