//! Functions, their blocks and their values.

use super::{Inst, SiteId, Terminator};
use crate::{Arena, Id, IdMap, Kinds, Name, Rep, define_id};
use smallvec::SmallVec;

define_id!(
    /// Names a parameter or a result within one function.
    pub Value, "v"
);
define_id!(
    /// Names a [`Block`] within one function.
    pub BlockId, "b"
);

/// What is known of a [`Value`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct ValueData {
    /// How it is held.
    pub rep: Rep,
    /// Every kind that the value can have where it is defined, as far as analyses have shown.
    pub kinds: Kinds,
}

/// Instructions that run one after another.
#[derive(Clone, Debug, Hash)]
#[non_exhaustive]
pub struct Block {
    /// Each jump here gives them values.
    pub params: Vec<Value>,
    /// In order.
    pub insts: Vec<Inst>,
    /// Where control goes next.
    pub end: Terminator,
    /// The site of `end`.
    pub site: SiteId,
    /// Expected to run rarely: laid out of line, and not worth growing.
    pub is_cold: bool,
}

/// A graph of blocks, with the values that they define.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Function {
    /// What listings and profiles call it.
    pub name: Name,
    /// At most [`Function::MAX_RESULTS`].
    pub returns: Vec<Rep>,
    /// Every value, whether or not anything still defines it.
    pub values: Arena<Value, ValueData>,
    /// The first is the entry, and its parameters are the function's.
    pub blocks: Arena<BlockId, Block>,
}

/// The reachable blocks that lead to each block, each once.
pub type Predecessors = IdMap<BlockId, SmallVec<[BlockId; 4]>>;

impl Block {
    /// The operands of its instructions and of its terminator.
    pub fn uses(&self) -> impl Iterator<Item = Value> {
        self.insts.iter().flat_map(|inst| &inst.args).chain(self.end.args()).copied()
    }
}

impl Function {
    /// As many results as fit in registers.
    pub const MAX_RESULTS: usize = 6;

    /// A function with no blocks yet.
    pub fn new(name: Name, returns: Vec<Rep>) -> Function {
        Function { name, returns, values: Arena::default(), blocks: Arena::default() }
    }

    /// The block where every function starts.
    #[inline]
    pub fn entry() -> BlockId {
        BlockId::from_index(0)
    }

    /// Whether it has no blocks.
    #[inline]
    pub fn is_removed(&self) -> bool {
        self.blocks.is_empty()
    }

    /// Those of the entry. The caller owes a function that has one.
    #[inline]
    pub fn params(&self) -> &[Value] {
        &self.blocks[Self::entry()].params
    }

    /// How a value is held.
    #[inline]
    pub fn rep(&self, value: Value) -> Rep {
        self.values[value].rep
    }

    /// What a value can be, as far as analyses have shown.
    #[inline]
    pub fn kinds(&self, value: Value) -> Kinds {
        self.values[value].kinds
    }

    /// A value about which nothing is known but its representation.
    #[inline]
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

    /// The instructions of all blocks, reachable or not.
    pub fn insts(&self) -> impl Iterator<Item = &Inst> {
        self.blocks.values().flat_map(|block| &block.insts)
    }

    /// Finds them in linear time.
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
        let mut is_seen = vec![false; self.blocks.len()];
        let mut order = Vec::with_capacity(self.blocks.len());
        // Each block to enter, or with `true` to leave.
        let mut pending = vec![(Self::entry(), false)];
        while let Some((block, is_done)) = pending.pop() {
            if is_done {
                order.push(block);
            } else if !std::mem::replace(&mut is_seen[block.index()], true) {
                let mut successors = self.blocks[block].end.successors();
                sort(&mut successors);
                pending.push((block, true));
                successors.iter().for_each(|&next| pending.push((next, false)));
            }
        }
        order.reverse();
        order
    }
}
