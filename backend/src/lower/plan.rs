//! What lowering knows about a function before it starts: which values are constants, aliases or
//! possible pointers, and which blocks are cold or in loops.

use untag_ir::prim::{Domain, Form};
use untag_ir::ssa::{
    BlockId, Function, Inst, LayoutId, Loop, Loops, Op, Predecessors, Program, Purpose, Terminator,
    Test, Value,
};
use untag_ir::{ConstId, IdMap, Kinds, Prim, Rep};

/// A loop with more blocks than this gets no special care.
const MAX_LOOP: usize = 1000;

pub(super) struct Plan<'a> {
    pub function: &'a Function,
    /// Reverse postorder.
    pub order: Vec<BlockId>,
    predecessors: Predecessors,
    pub loops: Loops,
    is_audited: bool,
    pub is_cold: IdMap<BlockId, bool>,
    /// Laid out of line: cold, or arithmetic's way for what is no fixnum.
    pub is_aside: IdMap<BlockId, bool>,
    /// For the header of a loop that makes no call on its hot paths: the values that it uses.
    pub quiet_loops: IdMap<BlockId, Option<Vec<Value>>>,
    pub is_in_quiet_loop: IdMap<BlockId, bool>,
    pub constants: IdMap<Value, Option<ConstId>>,
    pub kinds: IdMap<Value, Kinds>,
    /// For a free coercion's result: the value whose bits it has.
    aliases: IdMap<Value, Option<Value>>,
    pub frame_objects: Vec<(Value, LayoutId)>,
    pub defined_in: IdMap<Value, Option<BlockId>>,
    /// Whether the integer is in a sum whose overflow is cheaper to test on fixnums.
    pub suits_fixnum: IdMap<Value, bool>,
    /// Whether it is an index of narrow elements, or is divided.
    pub suits_plain: IdMap<Value, bool>,
    pub use_counts: IdMap<Value, u32>,
    /// Whether some instruction untags the value to a float.
    pub is_unboxed: IdMap<Value, bool>,
}

/// When a collection can happen at an instruction.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Safepoint {
    Never,
    /// While its operands are still needed.
    BeforeOperands,
    AfterOperands,
}

impl<'a> Plan<'a> {
    pub fn new(program: &Program, function: &'a Function, is_audited: bool) -> Plan<'a> {
        let mut plan = Plan {
            function,
            order: function.reverse_postorder(),
            predecessors: IdMap::default(),
            loops: Loops::default(),
            is_audited,
            is_cold: IdMap::default(),
            is_aside: IdMap::default(),
            quiet_loops: IdMap::default(),
            is_in_quiet_loop: IdMap::default(),
            constants: IdMap::default(),
            kinds: IdMap::default(),
            aliases: IdMap::default(),
            frame_objects: Vec::new(),
            defined_in: IdMap::default(),
            suits_fixnum: IdMap::default(),
            suits_plain: IdMap::default(),
            use_counts: IdMap::default(),
            is_unboxed: IdMap::default(),
        };
        for (value, data) in function.values.iter() {
            plan.kinds[value] = data.kinds & data.rep.kinds();
        }
        for (position, id) in plan.order.clone().into_iter().enumerate() {
            let block = &function.blocks[id];
            // So far a block's predecessors are those before it.
            let is_doomed = matches!(block.end, Terminator::Fail(..) | Terminator::Unreachable);
            let follows_cold = plan.predecessors[id].iter().all(|&from| plan.is_cold[from]);
            plan.is_cold[id] = position > 0 && (block.is_cold || is_doomed || follows_cold);
            block.end.successors().into_iter().for_each(|next| plan.predecessors[next].push(id));
            block.params.iter().for_each(|&param| plan.defined_in[param] = Some(id));
            for inst in &block.insts {
                inst.results.iter().for_each(|&result| plan.defined_in[result] = Some(id));
                plan.learn(program, inst);
                if let (Op::Prim(Prim::FxAddOverflows | Prim::FxSubOverflows), &[a, b]) =
                    (inst.op, &inst.args[..])
                    && plan.variable(a).and(plan.variable(b)).is_some()
                {
                    (plan.suits_fixnum[a], plan.suits_fixnum[b]) = (true, true);
                }
            }
            block.uses().for_each(|value| plan.use_counts[value] += 1);
        }
        plan.loops = Loops::new(function);
        for body in plan.loops.all.clone().iter().filter(|body| body.blocks.len() <= MAX_LOOP) {
            plan.learn_loop(body);
        }
        for block in plan.order.clone() {
            plan.is_aside[block] = plan.is_cold[block] || plan.is_second_choice(block);
        }
        plan
    }

    fn learn(&mut self, program: &Program, inst: &Inst) {
        match (inst.op, &inst.args[..], &inst.results[..]) {
            (Op::Const(id), _, &[result]) => {
                self.constants[result] = Some(id);
                self.kinds[result] = program.constants[id].kind();
            }
            (Op::NarrowGet(_) | Op::NarrowSet(_), &[_, index, ..], _) => {
                self.suits_plain[index] = true
            }
            (Op::Prim(prim), &[_, index, ..], _) if prim.info().param(1) == Domain::Index => {
                self.suits_plain[index] = true
            }
            (
                Op::Prim(Prim::WordQuotient | Prim::WordRemainder | Prim::FxShiftRight),
                &[value, _],
                _,
            ) => self.suits_plain[value] = true,
            (Op::NewInFrame(layout), _, &[result]) => self.frame_objects.push((result, layout)),
            (Op::Tag | Op::Untag, &[operand], &[result]) => {
                let untagged = if inst.op == Op::Tag { operand } else { result };
                let rep = self.function.rep(untagged);
                let kinds = self.kinds[operand] & rep.kinds();
                if !kinds.is_empty() {
                    self.constants[result] = self.constants[operand];
                }
                self.kinds[result] &= kinds;
                self.is_unboxed[operand] |= rep == Rep::Float;
                if !rep.is_scalar() && rep != Rep::Symbol {
                    self.aliases[result] = Some(self.root(operand));
                }
            }
            _ => {}
        }
    }

    /// The value that stands for all of `value`'s aliases.
    pub fn root(&self, value: Value) -> Value {
        self.aliases[value].unwrap_or(value)
    }

    /// The root of `value`, if that is no constant.
    pub fn variable(&self, value: Value) -> Option<Value> {
        Some(self.root(value)).filter(|&root| self.constants[root].is_none())
    }

    /// The root of `value`, if that may point to something that moves.
    pub fn pointer(&self, value: Value) -> Option<Value> {
        self.variable(value).filter(|&root| {
            !self.function.rep(root).is_scalar() && !self.kinds[root].is_within(Kinds::IMMEDIATE)
        })
    }

    pub fn safepoint(&self, inst: &Inst) -> Safepoint {
        match inst.op.widened() {
            Op::New(_) | Op::NewVector(_) | Op::MakeVector(_) => Safepoint::BeforeOperands,
            Op::Call(_) => Safepoint::AfterOperands,
            Op::Tag if self.function.rep(inst.args[0]) == Rep::Float => Safepoint::AfterOperands,
            Op::Prim(prim) if matches!(prim.info().form, Form::Collecting | Form::Generic) => {
                Safepoint::AfterOperands
            }
            Op::Foreign(..) if inst.results.iter().any(|&it| self.function.rep(it) == Rep::Dyn) => {
                Safepoint::AfterOperands
            }
            // The audit moves nothing, but reads the roots as a collection does.
            Op::NewInFrame(_) | Op::Reuse(_) | Op::ReuseVector if self.is_audited => {
                Safepoint::BeforeOperands
            }
            Op::RegionFree(_) if self.is_audited => Safepoint::AfterOperands,
            _ => Safepoint::Never,
        }
    }

    pub fn loop_depth_of(&self, value: Value) -> u32 {
        self.defined_in[value].map_or(0, |block| self.loops.depth[block])
    }

    fn learn_loop(&mut self, Loop { header, blocks, .. }: &Loop) {
        let is_hot = |&&block: &&BlockId| !self.is_cold[block] || self.is_cold[*header];
        let hot = blocks.iter().filter(is_hot).map(|&block| &self.function.blocks[block]);
        if !hot.clone().flat_map(|block| &block.insts).any(is_call) {
            let used = hot.flat_map(|block| block.uses());
            self.quiet_loops[*header] =
                Some(used.filter_map(|value| self.variable(value)).collect());
            blocks.iter().for_each(|&block| self.is_in_quiet_loop[block] = true);
        }
    }

    /// Whether `id` is part of a short detour that a failed guard for a fixnum starts.
    fn is_second_choice(&self, id: BlockId) -> bool {
        let leads_aside = |&from: &BlockId| {
            let block = &self.function.blocks[from];
            let guard = Op::Is(Test::Kinds(Kinds::FIXNUM), Purpose::Guard);
            let is_guarded = block.insts.last().is_some_and(|last| last.op == guard);
            let fails = matches!(block.end, Terminator::Branch(_, then, _) if then != id && !self.is_cold[then]);
            self.is_aside[from] || (is_guarded && fails)
        };
        let is_long =
            |inst: &Inst| is_call(inst) || self.safepoint(inst) == Safepoint::BeforeOperands;
        id != Function::entry()
            && self.predecessors[id].iter().all(leads_aside)
            && !self.function.blocks[id].insts.iter().any(is_long)
    }

    /// A guess at whether a branch goes to `then`: loops go on, lists are not at their end, and
    /// two things are not the same.
    pub fn is_likely(&self, test: Option<&Inst>, then: BlockId, otherwise: BlockId) -> bool {
        let rank = |block: BlockId| {
            let returns = matches!(self.function.blocks[block].end, Terminator::Return(_));
            (!self.is_cold[block], self.loops.depth[block], !returns)
        };
        let is_often_true = match test.map(|test| test.op) {
            Some(Op::Is(_, Purpose::Guard)) if !self.is_cold[then] => return true,
            Some(Op::Is(Test::Kinds(kinds), _)) => !kinds.is_within(Kinds::SINGLETON),
            Some(Op::Prim(_)) => false,
            _ => true,
        };
        (rank(then), is_often_true) > (rank(otherwise), false)
    }
}

fn is_call(inst: &Inst) -> bool {
    match inst.op {
        Op::Call(_) | Op::Foreign(..) => true,
        Op::Prim(prim) => prim.info().form != Form::Inline,
        _ => false,
    }
}
