//! Short names for making Cranelift's blocks and commonest instructions.

use super::Lowering;
use crate::code::{CallNote, Target};
use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{
    self, BlockArg, InstBuilder, InstructionData, MemFlagsData, Signature, Type,
};

impl Lowering<'_> {
    /// The end of the current block.
    pub(super) fn at(&mut self) -> FuncCursor<'_> {
        FuncCursor::new(&mut self.clif.function).at_bottom(self.block)
    }

    pub(super) fn block_with_coldness(&mut self, is_cold: bool) -> ir::Block {
        let function = &mut self.clif.function;
        let block = function.dfg.make_block();
        function.layout.append_block(block);
        if is_cold {
            function.layout.set_cold(block);
        }
        block
    }

    /// A block that is laid out with the SSA block that is being lowered.
    pub(super) fn new_block(&mut self) -> ir::Block {
        self.block_with_coldness(self.is_aside)
    }

    pub(super) fn cold_block(&mut self) -> ir::Block {
        self.block_with_coldness(true)
    }

    pub(super) fn add_param(&mut self, block: ir::Block, ty: Type) -> ir::Value {
        self.clif.function.dfg.append_block_param(block, ty)
    }

    pub(super) fn switch_to(&mut self, block: ir::Block) {
        self.block = block;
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
        let next = self.block_with_coldness(self.clif.function.layout.is_cold(self.block));
        self.fork(condition, when, exit, next);
        self.switch_to(next);
    }

    pub(super) fn negate(&mut self, condition: ir::Value) -> ir::Value {
        let dfg = &self.clif.function.dfg;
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
        self.add_param(join, self.clif.function.dfg.value_type(first))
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
        *self.imports.entry(target).or_insert_with(|| self.clif.import(target, signature()))
    }

    /// Attaches `note` to the return address of `call`.
    pub(super) fn note(&mut self, call: ir::Inst, note: CallNote) {
        self.clif.function.set_srcloc(call, ir::SourceLoc::new(self.clif.notes.len() as u32));
        self.clif.notes.push(note);
    }
}
