//! Tail recursion modulo cons: a function that returns an object around its own result becomes a loop.
//!
//! The object is made first, with a hole for that field, and a copy of the body fills the hole instead
//! of returning. Only allocation, stores to dead objects and loads that no store can change move before
//! the call, and nothing can see the object until it is whole.
//! A continuation that returned twice would, so functions that can capture one are left.
//!
//! A backtrace shows a recursion within one procedure as its latest call. So each such call in the
//! user's code has a copy of its own, and a recursion through several procedures is left.

mod wrapping;

pub(crate) use wrapping::may_wrap;

use crate::analysis::Context;
use crate::support::edit::move_below;
use crate::support::edit::{Builder, Copier, for_each_function};
use crate::support::graph::{count_uses, may_capture, size};
use untag_ir::ssa::{
    BlockId, FuncId, Function, Inst, Op, Program, Site, SiteId, Terminator, Value, Values,
};
use untag_ir::{Constant, HashMap, HashSet, Rep, Span};
use wrapping::{Hole, Wrapping, changing_fields};

const MAX_SIZE: usize = 400;
/// The most that the copies of one function add up to.
const MAX_GROWTH: usize = 2 * MAX_SIZE;

pub(crate) fn run(program: &mut Program, _context: &mut Context) {
    let (may_capture, changing) = (may_capture(program), changing_fields(program));
    for_each_function(program, |program, id, function| {
        if let Some(calls) =
            recursive_calls(program, id, function, &changing).filter(|_| !may_capture[id])
        {
            rewrite(program, id, function, &calls, &changing);
        }
    });
}

pub(crate) fn is_candidate(program: &Program, id: FuncId, function: &Function) -> bool {
    recursive_calls(program, id, function, &HashSet::default()).is_some()
}

/// The site and the hole of one recursive call for each copy to be made, unless the function is to be left.
fn recursive_calls(
    program: &Program,
    id: FuncId,
    function: &Function,
    changing: &HashSet<Hole>,
) -> Option<Vec<(SiteId, Hole)>> {
    let (uses, size) = (count_uses(function), size(function));
    if !matches!(function.returns[..], [rep] if !rep.is_scalar()) || size > MAX_SIZE {
        return None;
    }
    let wrappings = function
        .blocks
        .values()
        .filter_map(|block| Wrapping::find(id, function, block, &uses, changing));
    let mut calls: Vec<_> = wrappings.map(|wrapping| (wrapping.site, wrapping.hole)).collect();
    let procedures = |&(call, _): &(SiteId, Hole)| {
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
    calls.retain(|&(call, hole)| seen.insert((latest(program, call), hole)));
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

/// Removes the call, and returns its arguments and the object with the hole.
fn open(wrapping: &Wrapping, builder: &mut Builder) -> (Values, Value) {
    let mut insts = builder.take_insts();
    let stand_in = wrapping.stand_in.map(|position| insts[wrapping.call].args[position]);
    let (wrapper, (layout, field)) = (&mut insts[wrapping.wrapper], wrapping.hole);
    let object = if let Op::New(_) = wrapper.op {
        wrapper.args[field as usize] =
            stand_in.unwrap_or_else(|| builder.constant(Constant::Null, Rep::Dyn));
        wrapper.results[0]
    } else {
        insts.remove(wrapping.wrapper).args[0]
    };
    let call = insts.remove(wrapping.call);
    let is_needed = |inst: &Inst| inst.op != Op::Tag || inst.args != call.results;
    insts.into_iter().filter(is_needed).for_each(|inst| builder.push(inst));
    // What the field holds meanwhile is no reference.
    builder.effect(Op::Forget(layout, field), &[object]);
    (call.args, object)
}

/// A copy of the body that runs in place of a recursive call.
struct Filling {
    /// Which call, as [`latest`] names it.
    call: Option<Span>,
    blocks: Vec<BlockId>,
    /// The function's result, and the object in it whose field is missing.
    whole: Value,
    object: Value,
    hole: Hole,
    field_rep: Rep,
}

impl Filling {
    fn new(
        program: &mut Program,
        body: &Function,
        function: &mut Function,
        (call, hole): (SiteId, Hole),
    ) -> Filling {
        let (blocks, mut moved) = (Copier::copy_body(body, function), HashMap::default());
        for &block in &blocks {
            move_below(&mut function.blocks[block], call, &mut program.sites, &mut moved);
        }
        let (rep, field_rep) =
            (program.shape_of(hole.0).rep(), program.layouts[hole.0].fields[hole.1 as usize]);
        let mut builder = Builder::new(function, &mut program.constants, blocks[0]);
        let [whole, object] = [body.returns[0], rep].map(|rep| builder.add_param(blocks[0], rep));
        Filling { call: latest(program, call), blocks, whole, object, hole, field_rep }
    }

    fn fill(&self, builder: &mut Builder, value: Value) {
        let value = builder.coerce(value, self.field_rep);
        builder.effect(Op::Set(self.hole.0, self.hole.1), &[self.object, value]);
    }
}

fn rewrite(
    program: &mut Program,
    id: FuncId,
    function: &mut Function,
    calls: &[(SiteId, Hole)],
    changing: &HashSet<Hole>,
) {
    let body = function.clone();
    let fillings: Vec<Filling> =
        calls.iter().map(|&call| Filling::new(program, &body, function, call)).collect();
    // The copies have their blocks in this order too.
    let originals = body.reverse_postorder();
    let uses = count_uses(&body);
    for (position, &original) in originals.iter().enumerate() {
        let wrapping = Wrapping::find(id, &body, &body.blocks[original], &uses, changing).and_then(
            |wrapping| {
                let call = latest(program, wrapping.site);
                let next = fillings
                    .iter()
                    .find(|filling| (filling.call, filling.hole) == (call, wrapping.hole))?;
                Some((wrapping, next))
            },
        );
        for within in std::iter::once(None).chain(fillings.iter().map(Some)) {
            let block = within.map_or(original, |filling| filling.blocks[position]);
            let mut builder = Builder::new(function, &mut program.constants, block);
            let end = builder.function.blocks[block].end.clone();
            if let Some((wrapping, next)) = &wrapping {
                let (mut args, hole) = open(wrapping, &mut builder);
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
