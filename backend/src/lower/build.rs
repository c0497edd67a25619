//! Short names for making Cranelift's blocks and commonest instructions.

use super::Lowering;
use crate::clif::{CallNote, Location};
use crate::code::Target;
use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{
    self, BlockArg, InstBuilder, InstructionData, MemFlagsData, Signature, Type,
};
use cranelift_frontend::FunctionBuilder;

/// Joins the two blocks at each seam, since Cranelift merges a load into its use only within one.
pub(super) fn close_seams(function: &mut ir::Function, seams: &[ir::Inst]) {
    let ir::function::FunctionStencil { dfg, layout, .. } = &mut function.stencil;
    for &seam in seams {
        let (Some(head), InstructionData::Jump { destination, .. }) =
            (layout.inst_block(seam), dfg.insts[seam])
        else {
            continue;
        };
        let tail = destination.block(&dfg.value_lists);
        layout.remove_inst(seam);
        while let Some(inst) = layout.first_inst(tail) {
            layout.remove_inst(inst);
            layout.append_inst(inst, head);
        }
        layout.remove_block(tail);
    }
}

impl<'a> Lowering<'a> {
    /// The end of the current block.
    pub(super) fn at(&mut self) -> &mut FunctionBuilder<'a> {
        if self.unit.options.debug_info && self.located.replace(self.site) != Some(self.site) {
            self.builder.set_srcloc(self.legend.locate(Location::Site(self.site)));
        }
        &mut self.builder
    }

    pub(super) fn current_block(&self) -> ir::Block {
        self.builder.current_block().expect("the builder starts at the entry")
    }

    pub(super) fn is_block_cold(&self) -> bool {
        self.builder.func.layout.is_cold(self.current_block())
    }

    pub(super) fn block_with_coldness(&mut self, is_cold: bool) -> ir::Block {
        let block = self.builder.create_block();
        if is_cold {
            self.builder.set_cold_block(block);
        }
        block
    }

    /// Leaves the current block unfinished, and returns the one to switch to for the rest of it. The
    /// builder lets no block be left before its end, so a jump stands between the two for now.
    pub(super) fn suspend(&mut self) -> ir::Block {
        let rest = self.block_with_coldness(self.is_block_cold());
        let seam = self.builder.ins().jump(rest, &[]);
        self.seams.push(seam);
        rest
    }

    /// A block that is laid out with the SSA block that is being lowered.
    pub(super) fn new_block(&mut self) -> ir::Block {
        self.block_with_coldness(self.is_aside)
    }

    pub(super) fn cold_block(&mut self) -> ir::Block {
        self.block_with_coldness(true)
    }

    pub(super) fn add_param(&mut self, block: ir::Block, ty: Type) -> ir::Value {
        self.builder.append_block_param(block, ty)
    }

    pub(super) fn switch_to(&mut self, block: ir::Block) {
        self.builder.switch_to_block(block);
    }

    pub(super) fn jump(&mut self, target: ir::Block, args: &[ir::Value]) {
        let args: Vec<BlockArg> = args.iter().copied().map(Into::into).collect();
        self.at().ins().jump(target, &args);
    }

    /// Goes to `taken` if `condition` is `when`, and else to `next`, which is laid out first.
    pub(super) fn fork(
        &mut self,
        condition: ir::Value,
        when: bool,
        taken: ir::Block,
        next: ir::Block,
    ) {
        // Cranelift lays out the second target first.
        let condition = if when { condition } else { self.negate(condition) };
        self.at().ins().brif(condition, taken, &[], next, &[]);
    }

    /// Goes to `exit` if `condition` is `when`, and else on in a new block.
    pub(super) fn leave_if(&mut self, condition: ir::Value, when: bool, exit: ir::Block) {
        let next = self.block_with_coldness(self.is_block_cold());
        self.fork(condition, when, exit, next);
        self.switch_to(next);
    }

    pub(super) fn negate(&mut self, condition: ir::Value) -> ir::Value {
        let dfg = &self.builder.func.dfg;
        match dfg.value_def(condition).inst().map(|inst| dfg.insts[inst]) {
            Some(InstructionData::IntCompare { cond, args: [a, b], .. }) => {
                self.at().ins().icmp(cond.complement(), a, b)
            }
            Some(InstructionData::FloatCompare { cond, args: [a, b], .. }) => {
                self.at().ins().fcmp(cond.complement(), a, b)
            }
            _ => self.equals(condition, 0),
        }
    }

    /// The value of `then` or of `otherwise`. Neither may fetch an operand or reach a safepoint.
    pub(super) fn choose(
        &mut self,
        condition: ir::Value,
        is_otherwise_cold: bool,
        then: impl FnOnce(&mut Self) -> ir::Value,
        otherwise: impl FnOnce(&mut Self) -> ir::Value,
    ) -> ir::Value {
        let other = self.block_with_coldness(self.is_aside || is_otherwise_cold);
        let join = self.new_block();
        self.leave_if(condition, false, other);
        let first = then(self);
        self.jump(join, &[first]);
        self.switch_to(other);
        let second = otherwise(self);
        self.jump(join, &[second]);
        self.switch_to(join);
        self.add_param(join, self.builder.func.dfg.value_type(first))
    }

    pub(super) fn word(&mut self, bits: u64) -> ir::Value {
        self.at().ins().iconst(I64, bits as i64)
    }

    pub(super) fn compare(&mut self, condition: IntCC, value: ir::Value, bits: u64) -> ir::Value {
        self.at().ins().icmp_imm_s(condition, value, bits as i64)
    }

    pub(super) fn equals(&mut self, value: ir::Value, bits: u64) -> ir::Value {
        self.compare(IntCC::Equal, value, bits)
    }

    pub(super) fn plus(&mut self, value: ir::Value, addend: i64) -> ir::Value {
        if addend == 0 { value } else { self.at().ins().iadd_imm_s(value, addend) }
    }

    pub(super) fn load(&mut self, ty: Type, base: ir::Value, offset: i32) -> ir::Value {
        self.at().ins().load(ty, MemFlagsData::trusted(), base, offset)
    }

    pub(super) fn store(&mut self, base: ir::Value, offset: i32, value: ir::Value) {
        self.at().ins().store(MemFlagsData::trusted(), value, base, offset);
    }

    pub(super) fn bitcast(&mut self, ty: Type, value: ir::Value) -> ir::Value {
        self.at().ins().bitcast(ty, MemFlagsData::new(), value)
    }

    pub(super) fn import(
        &mut self,
        target: Target,
        signature: impl FnOnce() -> Signature,
    ) -> ir::FuncRef {
        *self
            .imports
            .entry(target)
            .or_insert_with(|| self.legend.import(&mut self.builder, target, signature()))
    }

    /// Attaches `note` to the return address of `call`.
    pub(super) fn note(&mut self, call: ir::Inst, note: CallNote) {
        self.builder.func.set_srcloc(call, self.legend.locate(Location::Call(note)));
    }
}
