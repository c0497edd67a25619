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
use super::flow;
use crate::support::graph::Variable;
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

/// An answer holds each exact integer that can arrive, and the code of each character. A bound below
/// the fixnums or above 2^64 stands for no bound. A symbol that is made at run time counts as any fixnum.
pub(crate) struct Ranges {
    graph: Graph,
    values: IdMap<FuncId, IdMap<Value, Option<Node>>>,
    places: HashMap<Place, Node>,
    operands: HashMap<flow::Place, [Node; 2]>,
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

    /// The first two of generic arithmetic, a division or a check of bounds, after the tests that lead there.
    pub(crate) fn operands(&self, place: flow::Place) -> [Interval; 2] {
        self.operands
            .get(&place)
            .map_or([range::ALL; 2], |nodes| nodes.map(|node| self.graph.interval(node)))
    }

    pub(crate) fn variable(&self, variable: Variable) -> Interval {
        match variable {
            Variable::Param(function, param) => self.value(function, param),
            Variable::Result(function, index) => self.place(Place::Result(function, index)),
            Variable::Global(global) => self.place(Place::Global(global)),
        }
    }

    pub(crate) fn slot(&self, class: Class, slot: Slot) -> Interval {
        self.place(Place::Slot(class, slot))
    }

    fn place(&self, place: Place) -> Interval {
        self.places.get(&place).map_or(Interval::EMPTY, |&node| self.graph.interval(node))
    }
}
