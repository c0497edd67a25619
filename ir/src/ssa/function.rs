//! Functions, their blocks and their values.

use super::{Inst, SiteId, Terminator};
use crate::{Arena, Id, IdMap, Kinds, Name, Rep, define_id};

define_id!(pub Value, "v");
define_id!(pub BlockId, "b");

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct ValueData {
    pub rep: Rep,
    /// Every kind that the value can have where it is defined, as far as analyses have shown.
    pub kinds: Kinds,
}

#[derive(Clone, Debug, Hash)]
#[non_exhaustive]
pub struct Block {
    pub params: Vec<Value>,
    pub insts: Vec<Inst>,
    pub end: Terminator,
    /// The site of `end`.
    pub site: SiteId,
    /// Expected to run rarely: laid out of line, and not worth growing.
    pub is_cold: bool,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Function {
    pub name: Name,
    /// At most [`Function::MAX_RESULTS`].
    pub returns: Vec<Rep>,
    pub values: Arena<Value, ValueData>,
    /// The first is the entry, and its parameters are the function's.
    pub blocks: Arena<BlockId, Block>,
}

/// The reachable blocks that lead to each block, each once.
pub type Predecessors = IdMap<BlockId, Vec<BlockId>>;

impl Block {
    /// The operands of its instructions and of its terminator.
    pub fn uses(&self) -> impl Iterator<Item = Value> {
        self.insts.iter().flat_map(|inst| &inst.args).chain(self.end.args()).copied()
    }
}

impl Function {
    /// As many results as fit in registers.
    pub const MAX_RESULTS: usize = 6;

    pub fn new(name: Name, returns: Vec<Rep>) -> Function {
        Function { name, returns, values: Arena::default(), blocks: Arena::default() }
    }

    pub fn entry() -> BlockId {
        BlockId::from_index(0)
    }

    pub fn is_removed(&self) -> bool {
        self.blocks.is_empty()
    }

    pub fn params(&self) -> &[Value] {
        &self.blocks[Self::entry()].params
    }

    pub fn rep(&self, value: Value) -> Rep {
        self.values[value].rep
    }

    pub fn kinds(&self, value: Value) -> Kinds {
        self.values[value].kinds
    }

    /// A value about which nothing is known but its representation.
    pub fn add_value(&mut self, rep: Rep) -> Value {
        self.values.alloc(ValueData { rep, kinds: rep.kinds() })
    }

    /// An empty block that ends in `Unreachable`.
    pub fn add_block(&mut self, site: SiteId) -> BlockId {
        let (params, insts) = (Vec::new(), Vec::new());
        self.blocks.alloc(Block {
            params,
            insts,
            end: Terminator::Unreachable,
            site,
            is_cold: false,
        })
    }

    pub fn insts(&self) -> impl Iterator<Item = &Inst> {
        self.blocks.values().flat_map(|block| &block.insts)
    }

    pub fn predecessors(&self) -> Predecessors {
        let mut predecessors = Predecessors::default();
        for block in self.reverse_postorder() {
            for successor in self.blocks[block].end.successors() {
                if predecessors[successor].last() != Some(&block) {
                    predecessors[successor].push(block);
                }
            }
        }
        predecessors
    }

    /// The blocks that the entry reaches, each before its successors but for back edges.
    pub fn reverse_postorder(&self) -> Vec<BlockId> {
        self.reverse_postorder_by(|_| {})
    }

    /// As [`Self::reverse_postorder`], with each block's successors preferred as `sort` leaves them.
    pub fn reverse_postorder_by(&self, sort: impl Fn(&mut [BlockId])) -> Vec<BlockId> {
        let successors_of = |block: BlockId| {
            let mut successors = self.blocks[block].end.successors();
            sort(&mut successors);
            successors
        };
        let mut seen: IdMap<BlockId, bool> = IdMap::default();
        let mut order = Vec::with_capacity(self.blocks.len());
        let mut stack = vec![(Self::entry(), successors_of(Self::entry()))];
        seen[Self::entry()] = true;
        while let Some((block, successors)) = stack.last_mut() {
            match successors.pop() {
                Some(next) if seen[next] => {}
                Some(next) => {
                    seen[next] = true;
                    stack.push((next, successors_of(next)));
                }
                None => {
                    order.push(*block);
                    stack.pop();
                }
            }
        }
        order.reverse();
        order
    }
}
