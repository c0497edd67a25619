//! Prepares a function for copying: where copies may part and meet, and what contexts there hold.

use super::guess::{self, Guess};
use crate::analysis::facts::Type;
use crate::analysis::flow::Flow;
use crate::support::edit::split_block;
use crate::support::flat::Flat;
use crate::support::graph::{Definitions, callees, size};
use untag_ir::ssa::{
    BlockId, Callee, FuncId, Function, Live, Loops, Op, Predecessors, Program, Terminator, Test,
    Value,
};
use untag_ir::{IdMap, Kinds};

/// The most values that are live in an average block. Each is a parameter wherever copies meet.
const MAX_MEAN_LIVE: usize = 40;

#[derive(Clone, Copy)]
pub(super) struct Input {
    pub(super) value: Value,
    /// Whether its type can decide something later. Only then is it part of a context.
    pub(super) is_tested: bool,
}

#[derive(Clone)]
pub(super) struct Source {
    /// Generic arithmetic comes only first in a block.
    pub(super) function: Function,
    pub(super) size: usize,
    /// The entry, joins and arithmetic: the blocks that have versions. Others are copied in place.
    pub(super) is_point: IdMap<BlockId, bool>,
    /// A point's parameters, then the other values live there.
    pub(super) inputs: IdMap<BlockId, Vec<Input>>,
    pub(super) rank: IdMap<BlockId, usize>,
    pub(super) depth: IdMap<BlockId, u32>,
    pub(super) is_header: IdMap<BlockId, bool>,
    /// For a block of an outermost loop: its header, where a lapse from the warm copy ends.
    pub(super) nest: IdMap<BlockId, Option<BlockId>>,
    pub(super) guesses: IdMap<Value, Guess>,
    pub(super) expected: IdMap<Value, Flat<Test>>,
}

impl Source {
    pub(super) fn new(
        program: &Program,
        id: FuncId,
        flow: &Flow,
        others: &IdMap<FuncId, Option<Source>>,
    ) -> Option<Source> {
        let mut function = program.functions[id].clone();
        let size = size(&function);
        let guesses = guess::guesses(&function, |value| flow.value(id, value).hints);
        let mut is_point: IdMap<BlockId, bool> = IdMap::default();
        for block in function.blocks.ids() {
            for index in (0..function.blocks[block].insts.len()).rev() {
                if matches!(function.blocks[block].insts[index].op, Op::Generic(_)) {
                    is_point[split_block(&mut function, block, index)] = true;
                }
            }
        }

        let predecessors = function.predecessors();
        let live = Live::new(&function, MAX_MEAN_LIVE * (function.blocks.len() + 20))?;
        let (tested, is_ever_tested) = tested_values(&function, &predecessors, others);
        let loops = Loops::new(&function);
        let (mut inputs, mut rank): (IdMap<BlockId, Vec<Input>>, IdMap<BlockId, usize>) =
            Default::default();
        // A loop's blocks come before those that it exits to.
        let order = function.reverse_postorder_by(|successors| {
            successors.sort_by_key(|&block| std::cmp::Reverse(loops.depth[block]));
        });
        for (position, block) in order.into_iter().enumerate() {
            rank[block] = position;
            is_point[block] |= predecessors[block].len() != 1;
            if is_point[block] {
                let params = function.blocks[block]
                    .params
                    .iter()
                    .map(|&value| Input { value, is_tested: is_ever_tested[value] });
                let others = live.on_entry(block).iter().map(|&value| Input {
                    value,
                    is_tested: tested.is_live_on_entry(value, block),
                });
                inputs[block] = params.chain(others).collect();
            }
        }
        let expected = guess::expectations(&function, &loops, &guesses);
        let mut nest: IdMap<BlockId, Option<BlockId>> = IdMap::default();
        // Each call starts warm, so a function that calls itself needs no way back.
        if callees(&function).all(|call| call.0 != Callee::Direct(id)) {
            for outer in
                loops.all.iter().filter(|found| found.is_natural && loops.depth[found.header] == 1)
            {
                outer.blocks.iter().for_each(|&block| nest[block] = Some(outer.header));
            }
        }
        let Loops { depth, is_header, .. } = loops;
        Some(Source {
            function,
            size,
            is_point,
            inputs,
            rank,
            depth,
            is_header,
            nest,
            guesses,
            expected,
        })
    }

    /// The context that says nothing new.
    pub(super) fn general_types(&self, point: BlockId) -> Vec<Type> {
        self.inputs[point]
            .iter()
            .map(|input| Type::among(self.function.kinds(input.value)))
            .collect()
    }

    /// Whether a loop runs faster for knowing that `value` is of this type.
    pub(super) fn matters_in_loop(&self, program: &Program, value: Value, known: Type) -> bool {
        matches!(known.kinds, Kinds::FIXNUM | Kinds::FLONUM)
            || matches!(self.expected[value], Flat::Always(test) if known.decides(test, program) == Some(true))
    }

    pub(super) fn parameter_types(&self) -> Vec<Type> {
        self.general_types(Function::entry())
    }
}

/// Liveness that counts only the uses at which a type decides something.
fn tested_values(
    function: &Function,
    predecessors: &Predecessors,
    others: &IdMap<FuncId, Option<Source>>,
) -> (Live, IdMap<Value, bool>) {
    let tests_operand = |callee: Callee, index: usize| match callee {
        Callee::Direct(callee) => {
            others[callee].as_ref().is_some_and(|s| s.inputs[Function::entry()][index].is_tested)
        }
        _ => false,
    };
    let mut uses: Vec<(Value, BlockId)> = Vec::new();
    let mut parameters: IdMap<Value, Option<(BlockId, usize)>> = IdMap::default();
    for id in function.reverse_postorder() {
        let block = &function.blocks[id];
        block
            .params
            .iter()
            .enumerate()
            .for_each(|(index, &param)| parameters[param] = Some((id, index)));
        let mut add = |args: &[Value], is_test: &dyn Fn(usize) -> bool| {
            uses.extend(
                args.iter().enumerate().filter(|arg| is_test(arg.0)).map(|arg| (*arg.1, id)),
            );
        };
        for inst in &block.insts {
            match inst.op {
                Op::Is(..) | Op::Check(_) | Op::Generic(_) => add(&inst.args, &|_| true),
                Op::Call(callee) => add(&inst.args, &|index| tests_operand(callee, index)),
                _ => {}
            }
        }
        match &block.end {
            Terminator::TailCall(callee, args) => add(args, &|index| tests_operand(*callee, index)),
            Terminator::Branch(condition, ..) => add(&[*condition], &|_| true),
            _ => {}
        }
    }

    let definitions = Definitions::new(function);
    let mut tested = Vec::new();
    let mut is_ever_tested: IdMap<Value, bool> = IdMap::default();
    while let Some((value, block)) = uses.pop() {
        tested.push((value, block));
        if !std::mem::replace(&mut is_ever_tested[value], true) {
            if let Some((home, index)) = parameters[value] {
                let jumps = predecessors[home].iter();
                uses.extend(jumps.map(|&from| (function.blocks[from].end.args()[index], from)));
            } else if let Some((Op::Tag | Op::Untag, &[operand])) = definitions.get(value) {
                uses.push((operand, block));
            }
        }
    }
    (Live::of_uses(function, tested), is_ever_tested)
}
