//! Control flow between SSA blocks, and what lowering carries along it.
//!
//! A jump forwards is left unfinished until its target's turn. By then every such jump is known, so
//! the target chooses where it wants each value to suit the hot ones, and each jump complies. A
//! jump backwards complies with a choice that is already made.

use super::Lowering;
use super::homes::{Held, HeldSet, MAX_HELD};
use super::operands::{Encoding, Machine, machine_type};
use cranelift_codegen::ir::{self, InstBuilder, types::F64X2};
use cranelift_frontend::Switch;
use smallvec::SmallVec;
use untag_ir::ssa::{BlockId, SiteId, Value, Values};
use untag_ir::{ConstId, Constant, HashMap, Prim, Rep};

/// How many of a loop's invariant values are loaded before it.
const MAX_PRELOADED: usize = MAX_HELD * 2 / 3;
const MAX_BY_PRODUCTS: usize = 4;
/// So few keys of a switch are cheaper to compare than to look up.
const MAX_COMPARED: usize = 4;
/// The furthest apart that two keys are in one jump table.
const MAX_GAP: u64 = 16;

#[derive(Clone, Default)]
pub(super) struct State {
    pub held: HeldSet,
    /// The nursery's limit has been tested since the last call, and in this turn of any loop.
    pub has_room: bool,
    pub by_products: SmallVec<[(ByProduct, Machine); 2]>,
}

/// Something that a test had to compute, and that the code after it is about to ask for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum ByProduct {
    Unboxed(Value),
    Arithmetic(Prim, Value, Value),
}

impl State {
    pub fn remember(&mut self, key: ByProduct, value: Machine) {
        if self.by_products.len() == MAX_BY_PRODUCTS {
            self.by_products.remove(0);
        }
        self.by_products.push((key, value));
    }

    pub fn recall(&self, key: ByProduct) -> Option<Machine> {
        self.by_products.iter().find(|known| known.0 == key).map(|known| known.1)
    }

    fn find(&self, root: Value) -> Option<&Held> {
        self.held.iter().find(|held| held.root == root)
    }

    fn is_stored(&self, root: Value) -> bool {
        self.find(root).is_none_or(|held| held.is_stored)
    }
}

/// How control reaches a block.
#[derive(Clone, Default)]
pub(super) enum Arrival {
    #[default]
    Unknown,
    Branch(ir::Block, Box<State>),
    Jumps(Vec<Jump>),
    /// The block has been lowered.
    Settled(Box<Entry>),
}

#[derive(Clone)]
pub(super) struct Jump {
    from: ir::Block,
    site: SiteId,
    state: State,
    args: Values,
    is_cold: bool,
}

/// What a block expects of every jump to it.
#[derive(Clone)]
pub(super) struct Entry {
    block: ir::Block,
    encodings: Vec<Encoding>,
    /// Values that are passed after the arguments.
    passed: Vec<Value>,
    /// Live values that need not be at home.
    unstored: Vec<Value>,
}

impl Lowering<'_> {
    /// The block that a branch or a switch goes to for `target`. Fetch its operand first.
    pub(super) fn successor(&mut self, target: BlockId) -> ir::Block {
        let block = self.block_with_coldness(self.plan.is_aside[target]);
        self.arrivals[target] = Arrival::Branch(block, Box::new(self.state.clone()));
        block
    }

    pub(super) fn switch(&mut self, value: Value, cases: &[(ConstId, BlockId)], default: BlockId) {
        let is_scalar = self.function.rep(value).is_scalar();
        let encoding = match self.encoding(value) {
            // Every key fits this encoding and the plain one.
            Some(Encoding::Fixnum) => Encoding::Fixnum,
            _ => Encoding::Plain,
        };
        let subject = self.get_as(value, encoding);
        let mut blocks = HashMap::default();
        let mut block = |this: &mut Self, target| {
            *blocks.entry(target).or_insert_with(|| this.successor(target))
        };
        let mut keyed = Vec::new();
        for &(id, target) in cases {
            let key = match &self.unit.program.constants[id] {
                Constant::Fixnum(key) if is_scalar => encoding.encode(*key),
                Constant::Char(key) if is_scalar => encoding.encode(u32::from(*key).into()),
                _ => None,
            };
            keyed.push((key.unwrap_or(self.unit.statics.words[id] as i64), block(self, target)));
        }
        keyed.sort_by_key(|case| case.0);
        keyed.dedup_by_key(|case| case.0);
        let default = block(self, default);
        if keyed.len() > MAX_COMPARED {
            return self.look_up(subject, &keyed, default);
        }
        for (key, block) in keyed {
            let is_match = self.equals(subject, key as u64);
            self.leave_if(is_match, true, block);
        }
        self.jump(default, &[]);
    }

    /// Cranelift makes a jump table of each run of consecutive keys. So where the sorted `cases` are
    /// dense, their tag is taken off and their gaps are filled.
    fn look_up(&mut self, mut subject: ir::Value, cases: &[(i64, ir::Block)], default: ir::Block) {
        let distance = |key: i64| key.wrapping_sub(cases[0].0) as u64;
        let stride = cases.iter().fold(0, |all, case| all | distance(case.0)).trailing_zeros();
        let index = |key: i64| u128::from(distance(key) >> stride);
        let runs = cases.chunk_by(|a, b| index(b.0) - index(a.0) <= MAX_GAP.into());
        let dense: Vec<_> = runs.filter(|run| run.len() > MAX_COMPARED).collect();
        let mut targets = HashMap::default();
        if dense.is_empty() {
            targets.extend(cases.iter().map(|case| (u128::from(case.0 as u64), case.1)));
        } else {
            let all = dense.iter().flat_map(|run| index(run[0].0)..index(run[run.len() - 1].0));
            targets.extend(all.map(|index| (index, default)));
            targets.extend(cases.iter().map(|case| (index(case.0), case.1)));
            // The rotation sends a word with another tag out of range.
            let offset = self.plus(subject, cases[0].0.wrapping_neg());
            subject = self.at().ins().rotr_imm_u(offset, i64::from(stride));
        }
        let mut switch = Switch::new();
        targets.into_iter().for_each(|(key, block)| switch.set_entry(key, block));
        let (is_cold, first) = (self.is_block_cold(), self.builder.func.dfg.num_blocks() as u32);
        switch.emit(self.at(), subject, default);
        for added in (first..self.builder.func.dfg.num_blocks() as u32).filter(|_| is_cold) {
            self.builder.set_cold_block(ir::Block::from_u32(added));
        }
    }

    pub(super) fn remember_in(&mut self, successor: BlockId, key: ByProduct, value: Machine) {
        if let Arrival::Branch(_, state) = &mut self.arrivals[successor] {
            state.remember(key, value);
        }
    }

    pub(super) fn leave_for(&mut self, target: BlockId, args: &Values) {
        let state = std::mem::take(&mut self.state);
        let jump = Jump {
            from: self.suspend(),
            site: self.site,
            state,
            args: args.clone(),
            is_cold: self.is_cold,
        };
        match &mut self.arrivals[target] {
            Arrival::Settled(entry) => {
                let entry = entry.clone();
                self.finish_jump(jump, target, &entry);
            }
            Arrival::Jumps(jumps) => jumps.push(jump),
            arrival => *arrival = Arrival::Jumps(vec![jump]),
        }
    }

    pub(super) fn enter(&mut self, target: BlockId) {
        match std::mem::take(&mut self.arrivals[target]) {
            Arrival::Branch(block, state) => {
                self.switch_to(block);
                self.state = *state;
                self.keep_live_in(target);
            }
            Arrival::Jumps(jumps) => self.join(target, jumps),
            Arrival::Unknown | Arrival::Settled(_) => {
                unreachable!("blocks go in reverse postorder")
            }
        }
    }

    fn join(&mut self, target: BlockId, jumps: Vec<Jump>) {
        let params = &self.function.blocks[target].params;
        let is_loop = self.plan.loops.is_header[target];
        let is_all_cold = jumps.iter().all(|jump| jump.is_cold);
        let hot: Vec<&Jump> = jumps.iter().filter(|jump| is_all_cold || !jump.is_cold).collect();
        let block = self.new_block();
        let encodings = (0..params.len()).map(|index| self.param_encoding(target, index, &hot));
        let mut entry = Entry {
            block,
            encodings: encodings.collect(),
            passed: Vec::new(),
            unstored: Vec::new(),
        };
        let types =
            params.iter().zip(&jumps[0].args).map(|(&param, &arg)| match self.values[arg] {
                Some(first)
                    if self.type_of(first.register).is_vector() && !self.has_home(param) =>
                {
                    F64X2
                }
                _ => machine_type(self.function.rep(param)),
            });
        let types: Vec<ir::Type> = types.collect();
        let registers: Vec<ir::Value> =
            types.into_iter().map(|ty| self.add_param(block, ty)).collect();

        let mut state = State::default();
        state.has_room = !is_loop && jumps.iter().all(|jump| jump.state.has_room);
        for root in self.worth_holding(target, is_loop, &hot) {
            let is_stored = hot.iter().all(|jump| jump.state.is_stored(root));
            let register_in = |jump: &Jump| jump.state.find(root).map(|held| held.register);
            let is_common =
                |&first: &ir::Value| jumps.iter().all(|jump| register_in(jump) == Some(first));
            let register = match register_in(&jumps[0]).filter(|first| !is_loop && is_common(first))
            {
                Some(common) => common,
                None if is_stored && !self.is_in_quiet_loop => continue,
                None => {
                    entry.passed.push(root);
                    self.add_param(block, machine_type(self.function.rep(root)))
                }
            };
            entry.unstored.extend((!is_stored).then_some(root));
            state.held.push(Held { root, register, is_stored });
        }

        jumps.into_iter().for_each(|jump| self.finish_jump(jump, target, &entry));
        self.switch_to(block);
        self.state = state;
        self.keep_live_in(target);
        for ((&param, register), encoding) in params.iter().zip(registers).zip(&entry.encodings) {
            self.define(param, encoding.of(register));
        }
        self.arrivals[target] = Arrival::Settled(Box::new(entry));
    }

    /// An integer is a fixnum if that is how it arrives or is wanted.
    fn param_encoding(&self, target: BlockId, index: usize, hot: &[&Jump]) -> Encoding {
        let param = self.function.blocks[target].params[index];
        let is_fixnum = |jump: &&Jump| self.encoding(jump.args[index]) == Some(Encoding::Fixnum);
        let is_better = self.plan.suits_fixnum[param]
            || (!self.plan.suits_plain[param] && hot.iter().any(is_fixnum));
        if is_better && self.function.rep(param) == Rep::Int {
            Encoding::Fixnum
        } else {
            Encoding::Plain
        }
    }

    /// The values that may be better in registers at the start of `target`.
    fn worth_holding(&self, target: BlockId, is_loop: bool, hot: &[&Jump]) -> Vec<Value> {
        let used_in_loop = match &self.plan.quiet_loops[target] {
            Some(used) => &used[..],
            None if is_loop => return Vec::new(),
            None => &[],
        };
        let mut chosen = Vec::new();
        let mut choose = |root: Value, limit: usize| {
            let is_wanted =
                self.has_home(root) && self.liveness.live.is_live_on_entry(root, target);
            if is_wanted && chosen.len() < limit && !chosen.contains(&root) {
                chosen.push(root);
            }
        };
        used_in_loop.iter().for_each(|&root| choose(root, MAX_PRELOADED));
        for held in hot.iter().flat_map(|jump| &jump.state.held) {
            let is_held_by_all = || hot.iter().all(|jump| jump.state.find(held.root).is_some());
            if !held.is_stored || (!is_loop && hot.len() <= MAX_HELD && is_held_by_all()) {
                choose(held.root, MAX_HELD);
            }
        }
        chosen
    }

    fn finish_jump(&mut self, jump: Jump, target: BlockId, entry: &Entry) {
        self.switch_to(jump.from);
        self.state = jump.state;
        let site = std::mem::replace(&mut self.site, jump.site);
        let mut args = Vec::new();
        for (index, (&arg, &encoding)) in jump.args.iter().zip(&entry.encodings).enumerate() {
            args.push(match self.type_of(self.builder.block_params(entry.block)[index]) {
                F64X2 => self.get_lanes(arg, F64X2),
                _ => self.get_as(arg, encoding),
            });
        }
        args.extend(entry.passed.iter().map(|&root| self.fetch(root)));
        for held in std::mem::take(&mut self.state.held) {
            if self.liveness.live.is_live_on_entry(held.root, target)
                && !entry.unstored.contains(&held.root)
            {
                self.store_home(held);
            }
        }
        self.jump(entry.block, &args);
        self.site = site;
    }
}
