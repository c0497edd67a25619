//! Tail recursion modulo cons: a function that returns a pair around its own result becomes a loop.
//!
//! The pair is made first, with a hole for its cdr, and a copy of the body fills the hole instead of
//! returning. Only allocation moves before the call, and nothing can see the list until it is whole.
//! A continuation that returned twice would, so functions that can capture one are left.
//!
//! A backtrace shows a recursion within one procedure as its latest call. So each such call in the
//! user's code has a copy of its own, and a recursion through several procedures is left.

use crate::analysis::Context;
use crate::support::edit::move_below;
use crate::support::edit::{Builder, Copier, for_each_function};
use crate::support::graph::{count_uses, may_capture, size};
use untag_ir::ssa::{
    BlockId, Callee, FuncId, Function, Inst, Op, Program, Site, SiteId, Terminator, Value, Values,
};
use untag_ir::{Constant, HashMap, HashSet, IdMap, Rep, Span};

const MAX_SIZE: usize = 400;
/// The most that the copies of one function add up to.
const MAX_GROWTH: usize = 2 * MAX_SIZE;

pub(crate) fn run(program: &mut Program, _context: &mut Context) {
    let may_capture = may_capture(program);
    for_each_function(program, |program, id, function| {
        if let Some(calls) = recursive_calls(program, id, function).filter(|_| !may_capture[id]) {
            rewrite(program, id, function, &calls);
        }
    });
}

pub(crate) fn is_candidate(program: &Program, id: FuncId, function: &Function) -> bool {
    recursive_calls(program, id, function).is_some()
}

/// The site of one recursive call for each copy to be made, unless the function is to be left.
fn recursive_calls(program: &Program, id: FuncId, function: &Function) -> Option<Vec<SiteId>> {
    let (uses, size) = (count_uses(function), size(function));
    if !matches!(function.returns[..], [Rep::Dyn | Rep::Pair]) || size > MAX_SIZE {
        return None;
    }
    let wrappings =
        function.blocks.ids().filter_map(|block| Wrapping::find(id, function, block, &uses));
    let mut calls: Vec<SiteId> = wrappings.map(|wrapping| wrapping.site).collect();
    let procedures = |&call: &SiteId| {
        let mut procedures: Vec<_> =
            shown(program, call).map(|site| (site.span.file, site.procedure)).collect();
        procedures.dedup();
        procedures
    };
    let first = procedures(calls.first()?);
    if first.len() > 1 || calls.iter().any(|call| procedures(call) != first) {
        return None;
    }
    let mut seen = HashSet::default();
    calls.retain(|&call| seen.insert(latest(program, call)));
    (calls.len() * size <= MAX_GROWTH).then_some(calls)
}

/// What a backtrace shows while the call at `site` is in progress.
fn shown(program: &Program, site: SiteId) -> impl Iterator<Item = &Site> {
    let chain = program.sites.chain(site);
    chain.filter(|site| !site.is_tail && !program.sources[site.span.file].is_library)
}

fn latest(program: &Program, site: SiteId) -> Option<Span> {
    shown(program, site).next().map(|site| site.span)
}

/// A recursive call whose result becomes the cdr of a new pair, with only allocation to follow.
struct Wrapping {
    call: usize,
    /// The instruction that makes that pair.
    pair: usize,
    site: SiteId,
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
                    return Some(Wrapping { call, pair: index, site: block.insts[call].site });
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

/// A copy of the body that runs in place of a recursive call.
struct Filling {
    /// Which call, as [`latest`] names it.
    call: Option<Span>,
    blocks: Vec<BlockId>,
    /// The function's result, and the pair in it whose cdr is missing.
    whole: Value,
    hole: Value,
}

impl Filling {
    fn new(
        program: &mut Program,
        body: &Function,
        function: &mut Function,
        call: SiteId,
    ) -> Filling {
        let (blocks, mut moved) = (Copier::copy_body(body, function), HashMap::default());
        for &block in &blocks {
            move_below(&mut function.blocks[block], call, &mut program.sites, &mut moved);
        }
        let mut builder = Builder::new(function, &mut program.constants, blocks[0]);
        let [whole, hole] =
            [body.returns[0], Rep::Pair].map(|rep| builder.add_param(blocks[0], rep));
        Filling { call: latest(program, call), blocks, whole, hole }
    }

    fn fill(&self, builder: &mut Builder, value: Value) {
        let value = builder.tag(value);
        builder.effect(Op::Set(Program::pair_layout(), 1), &[self.hole, value]);
    }
}

fn rewrite(program: &mut Program, id: FuncId, function: &mut Function, calls: &[SiteId]) {
    let body = function.clone();
    let fillings: Vec<Filling> =
        calls.iter().map(|&call| Filling::new(program, &body, function, call)).collect();
    // The copies have their blocks in this order too.
    let originals = body.reverse_postorder();
    let uses = count_uses(&body);
    for (position, &original) in originals.iter().enumerate() {
        let wrapping = Wrapping::find(id, &body, original, &uses).and_then(|wrapping| {
            let call = latest(program, wrapping.site);
            Some((wrapping, fillings.iter().find(|filling| filling.call == call)?))
        });
        for within in std::iter::once(None).chain(fillings.iter().map(Some)) {
            let block = within.map_or(original, |filling| filling.blocks[position]);
            let mut builder = Builder::new(function, &mut program.constants, block);
            let end = builder.function.blocks[block].end.clone();
            if let Some((wrapping, next)) = &wrapping {
                let (mut args, hole) = wrapping.open(&mut builder);
                within.inspect(|filling| filling.fill(&mut builder, end.args()[0]));
                args.extend([within.map_or(end.args()[0], |filling| filling.whole), hole]);
                builder.jump(next.blocks[0], &args);
            } else if let Some(filling) = within {
                let result = match end {
                    Terminator::Return(results) => results[0],
                    Terminator::TailCall(callee, args) => {
                        builder.call(callee, &args, &body.returns)[0]
                    }
                    _ => continue,
                };
                filling.fill(&mut builder, result);
                builder.ret(filling.whole);
            }
        }
    }
}
