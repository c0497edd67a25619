//! Tail recursion modulo cons: a function that returns a pair around its own result becomes a loop.
//!
//! The pair is made first, with a hole for its cdr, and a second copy of the body fills the hole
//! instead of returning. A continuation that returned twice would see the list change, so functions
//! that can capture one are left. Each function at most doubles.

use crate::edit::{Builder, Copier, for_each_function};
use crate::graph::{count_uses, may_capture, size};
use crate::inline::move_below;
use crate::pipeline::Context;
use untag_ir::ssa::{
    BlockId, Callee, FuncId, Function, Inst, Op, Program, Terminator, Value, Values,
};
use untag_ir::{Constant, HashMap, IdMap, Rep};

const MAX_SIZE: usize = 400;

pub(crate) fn run(program: &mut Program, _context: &mut Context) {
    let may_capture = may_capture(program);
    for_each_function(program, |program, id, function| {
        if !may_capture[id] && is_candidate(id, function) {
            rewrite(program, id, function);
        }
    });
}

pub(crate) fn is_candidate(id: FuncId, function: &Function) -> bool {
    let uses = count_uses(function);
    matches!(function.returns[..], [Rep::Dyn | Rep::Pair])
        && size(function) <= MAX_SIZE
        && function.blocks.ids().any(|block| Wrapping::find(id, function, block, &uses).is_some())
}

/// A recursive call whose result becomes the cdr of a new pair, with only allocation to follow.
struct Wrapping {
    call: usize,
    /// The instruction that makes that pair.
    pair: usize,
}

impl Wrapping {
    fn find(
        id: FuncId,
        function: &Function,
        block: BlockId,
        uses: &IdMap<Value, usize>,
    ) -> Option<Wrapping> {
        let block = &function.blocks[block];
        let call = block
            .insts
            .iter()
            .rposition(|inst| !matches!(inst.op, Op::New(_) | Op::Tag | Op::Const(_)))?;
        if block.insts[call].op != Op::Call(Callee::Direct(id))
            || !matches!(block.end, Terminator::Return(_))
        {
            return None;
        }
        let mut result = block.insts[call].results[0];
        for (index, inst) in block.insts.iter().enumerate().skip(call) {
            match inst.op {
                _ if uses[result] != 1 => return None,
                _ if inst.args.last() != Some(&result) => {}
                Op::Tag => result = inst.results[0],
                Op::New(layout) if layout == Program::pair_layout() => {
                    return Some(Wrapping { call, pair: index });
                }
                _ => return None,
            }
        }
        None
    }

    /// Removes the call, and returns its arguments and the pair with the hole.
    fn open(&self, builder: &mut Builder) -> (Values, Value) {
        let mut insts = builder.take_insts();
        insts[self.pair].args[1] = builder.constant(Constant::Null, Rep::Dyn);
        let (hole, call) = (insts[self.pair].results[0], insts.remove(self.call));
        let is_needed = |inst: &Inst| inst.op != Op::Tag || inst.args != call.results;
        insts.into_iter().filter(is_needed).for_each(|inst| builder.push(inst));
        (call.args, hole)
    }
}

fn rewrite(program: &mut Program, id: FuncId, function: &mut Function) {
    let first_blocks: Vec<BlockId> = function.reverse_postorder();
    let filling = Copier::copy_body(&function.clone(), function);
    // The second copy runs where the recursive calls would, and an error there says so.
    let call =
        function.insts().find(|inst| inst.op == Op::Call(Callee::Direct(id))).map(|inst| inst.site);
    if let Some(call) = call {
        let mut moved = HashMap::default();
        filling.iter().for_each(|&block| {
            move_below(&mut function.blocks[block], call, &mut program.sites, &mut moved)
        });
    }
    let (uses, returns) = (count_uses(function), function.returns.clone());
    let mut builder = Builder::new(function, &mut program.constants, filling[0]);
    let (whole, hole) =
        (builder.add_param(filling[0], returns[0]), builder.add_param(filling[0], Rep::Pair));
    let fill = |builder: &mut Builder, value: Value| {
        let value = builder.tag(value);
        builder.effect(Op::Set(Program::pair_layout(), 1), &[hole, value]);
    };
    for (block, has_hole) in
        first_blocks.into_iter().map(|b| (b, false)).chain(filling.iter().map(|&b| (b, true)))
    {
        (builder.block, builder.site) = (block, builder.function.blocks[block].site);
        let end = builder.function.blocks[block].end.clone();
        if let Some(wrapping) = Wrapping::find(id, builder.function, block, &uses) {
            let (mut args, next_hole) = wrapping.open(&mut builder);
            if has_hole {
                fill(&mut builder, end.args()[0]);
            }
            args.extend([if has_hole { whole } else { end.args()[0] }, next_hole]);
            builder.jump(filling[0], &args);
        } else if has_hole {
            let result = match end {
                Terminator::Return(results) => results[0],
                Terminator::TailCall(callee, args) => builder.call(callee, &args, &returns)[0],
                _ => continue,
            };
            fill(&mut builder, result);
            builder.ret(whole);
        }
    }
}
