//! Finds a recursive call whose result only goes into a field of the object that is returned.

use untag_ir::ssa::{
    Block, Callee, FuncId, Function, Inst, LayoutId, Op, Program, SiteId, Terminator, Value,
};
use untag_ir::{HashSet, IdMap, Rep};

/// A field that is left to be filled.
pub(super) type Hole = (LayoutId, u32);

pub(super) struct Wrapping {
    pub(super) call: usize,
    /// The instruction that puts the result into the hole: an allocation, or a store of `reuse`.
    pub(super) wrapper: usize,
    pub(super) hole: Hole,
    pub(super) site: SiteId,
    /// The operand of the call that a new object holds meanwhile, if the hole takes no constant.
    pub(super) stand_in: Option<usize>,
}

/// The fields that can change while their object is in use. `reuse` stores only to dead objects.
pub(super) fn changing_fields(program: &Program) -> HashSet<Hole> {
    let mut fields = HashSet::default();
    for block in program.functions.values().flat_map(|function| function.blocks.values()) {
        let mut dead = None;
        for inst in &block.insts {
            match inst.op {
                Op::Reuse(_) => dead = Some(inst.args[0]),
                Op::Set(layout, field) if dead != Some(inst.args[0]) => {
                    _ = fields.insert((layout, field))
                }
                Op::Set(..) => {}
                _ => dead = None,
            }
        }
    }
    fields
}

/// The last call of a block that returns, if it is recursive and `can_move` all that follows.
fn last_call(id: FuncId, block: &Block, mut can_move: impl FnMut(&Inst) -> bool) -> Option<usize> {
    let call = block.insts.iter().rposition(|inst| matches!(inst.op, Op::Call(_)))?;
    let is_recursive = block.insts[call].op == Op::Call(Callee::Direct(id));
    (is_recursive
        && matches!(block.end, Terminator::Return(_))
        && block.insts[call + 1..].iter().all(&mut can_move))
    .then_some(call)
}

/// Whether the allocation at `index` looks like one that is made before the call, in the end.
pub(crate) fn may_wrap(id: FuncId, block: &Block, index: usize) -> bool {
    let is_simple = |inst: &Inst| {
        matches!(inst.op, Op::New(_) | Op::Get(..) | Op::Tag | Op::Untag | Op::Const(_))
    };
    last_call(id, block, is_simple).is_some_and(|call| call < index)
}

impl Wrapping {
    pub(super) fn find(
        id: FuncId,
        function: &Function,
        block: &Block,
        uses: &IdMap<Value, usize>,
        changing: &HashSet<Hole>,
    ) -> Option<Wrapping> {
        let mut dead = None;
        let call = last_call(id, block, |inst| match inst.op {
            Op::New(_) | Op::Tag | Op::Untag | Op::Const(_) | Op::Forget(..) => true,
            Op::Get(layout, field) => !changing.contains(&(layout, field)),
            Op::Reuse(_) => {
                dead = Some(inst.args[0]);
                true
            }
            Op::Set(..) => dead == Some(inst.args[0]),
            _ => false,
        })?;
        let (mut result, site) = (block.insts[call].results[0], block.insts[call].site);
        for (index, inst) in block.insts.iter().enumerate().skip(call + 1) {
            let Some(position) = inst.args.iter().position(|&arg| arg == result) else { continue };
            let (hole, object) = match inst.op {
                _ if uses[result] != 1 => return None,
                Op::Tag if !function.rep(result).is_scalar() => {
                    result = inst.results[0];
                    continue;
                }
                Op::New(layout) => ((layout, position as u32), inst.results[0]),
                Op::Set(layout, field) if position == 1 => ((layout, field), inst.args[0]),
                _ => return None,
            };
            let (rep, later) = (function.rep(result), &block.insts[index + 1..]);
            let stand_in = block.insts[call]
                .args
                .iter()
                .position(|&arg| rep != Rep::Dyn && function.rep(arg) == rep);
            let is_held = rep == Rep::Dyn || stand_in.is_some() || object == inst.args[0];
            let is_read = later.iter().any(|inst| inst.op == Op::Get(hole.0, hole.1));
            return (is_held && !is_read).then_some(Wrapping {
                call,
                wrapper: index,
                hole,
                site,
                stand_in,
            });
        }
        None
    }
}
