//! What the instructions of a program would count, at any stage of the pipeline.

use crate::ir::ssa::{
    Block, Callee, Function, Inst, Op, Program, Purpose, SiteId, Terminator, Value,
};
use crate::ir::{IdMap, Kinds, Prim, Rep};
use crate::passes::Category;

/// One instruction's part in one category.
pub(super) struct Charge {
    pub site: SiteId,
    pub op: Op,
    pub category: Category,
    /// For each execution. An object's is its size in words where that is known, and 0 in a frame.
    pub weight: usize,
    pub is_cold: bool,
}

/// Generic arithmetic stands for what it would be spelled out with. A store into a pair's `cdr` is an
/// allocation of no weight, because reuse turns allocations into those.
pub(super) fn for_each_charge(program: &Program, mut visit: impl FnMut(Charge)) {
    for (_, function) in program.live_functions() {
        let mut is_at_hand: IdMap<Value, bool> = IdMap::default();
        for block in function.reverse_postorder().into_iter().map(|id| &function.blocks[id]) {
            let Block { is_cold, .. } = *block;
            for inst in &block.insts {
                if let Op::Tag | Op::Const(_) = inst.op {
                    is_at_hand[inst.results[0]] = true;
                }
                let Inst { site, op, .. } = *inst;
                let mut charge =
                    |category, weight| visit(Charge { site, op, category, weight, is_cold });
                match op {
                    Op::Generic(prim) => generic(prim, inst, function, &is_at_hand, &mut charge),
                    _ => plain(inst, function).into_iter().for_each(|it| charge(it.0, it.1)),
                }
            }
            if let Terminator::TailCall(callee, _) = block.end
                && checks_arity(callee)
            {
                let (site, op) = (block.site, Op::Call(callee));
                visit(Charge { site, op, category: Category::Check, weight: 1, is_cold });
            }
        }
    }
}

fn checks_arity(callee: Callee) -> bool {
    !matches!(callee, Callee::Direct(_) | Callee::Exact)
}

fn plain(inst: &Inst, function: &Function) -> Option<(Category, usize)> {
    let category = match inst.op {
        Op::Check(_) | Op::Is(_, Purpose::Guard) => Category::Check,
        Op::Call(callee) if checks_arity(callee) => Category::Check,
        Op::Is(_, Purpose::Written) => Category::Test,
        Op::Tag if function.rep(inst.args[0]).is_scalar() => Category::Tag,
        Op::Untag if function.rep(inst.results[0]).is_scalar() => Category::Untag,
        Op::CheckRange => Category::Bounds,
        Op::Prim(Prim::FxAddOverflows | Prim::FxSubOverflows | Prim::FxMulOverflows) => {
            Category::Overflow
        }
        Op::New(_) | Op::NewVector(_) | Op::NewNarrow(_) => {
            return Some((Category::Allocation, 1 + inst.args.len()));
        }
        Op::NewInFrame(_) => return Some((Category::Allocation, 0)),
        Op::Reuse(_) | Op::ReuseVector => {
            return Some((Category::Allocation, 0));
        }
        op if op.makes_object() => Category::Allocation,
        _ => return None,
    };
    Some((category, 1))
}

/// An operand is at hand if it needs no untagging.
fn generic(
    prim: Prim,
    inst: &Inst,
    function: &Function,
    is_at_hand: &IdMap<Value, bool>,
    charge: &mut impl FnMut(Category, usize),
) {
    let kinds = || inst.args.iter().map(|&arg| function.kinds(arg));
    let can_overflow = matches!(prim, Prim::Add | Prim::Sub | Prim::Mul)
        && kinds().all(|kinds| kinds.meets(Kinds::FIXNUM));
    let weights = [
        (Category::Check, kinds().filter(|&it| it != Kinds::FIXNUM && it != Kinds::FLONUM).count()),
        (Category::Untag, inst.args.iter().filter(|&&arg| !is_at_hand[arg]).count()),
        (Category::Tag, usize::from(prim.info().result.rep() == Rep::Dyn)),
        (Category::Overflow, usize::from(can_overflow)),
    ];
    weights.into_iter().filter(|it| it.1 > 0).for_each(|it| charge(it.0, it.1));
}
