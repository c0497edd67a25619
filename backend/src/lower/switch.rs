//! A `Switch`, as a binary search whose leaves are jump tables where the keys are dense.

use super::Lowering;
use super::operands::Encoding;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, InstBuilder, JumpTableData, types::I32};
use untag_ir::ssa::{BlockId, Value};
use untag_ir::{ConstId, Constant, HashMap};

const MAX_LINEAR: usize = 4;
/// The most entries that a table has for each key.
const MAX_SPARSENESS: u64 = 8;

type Case = (i64, ir::Block);

impl Lowering<'_> {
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
        keyed.sort_unstable();
        let default = block(self, default);
        self.search(subject, &keyed, default);
    }

    fn search(&mut self, subject: ir::Value, cases: &[Case], default: ir::Block) {
        if cases.len() <= MAX_LINEAR {
            for &(key, block) in cases {
                let is_match = self.equals(subject, key as u64);
                self.leave_if(is_match, true, block);
            }
            return self.jump(default, &[]);
        }
        let distance = |case: &Case| case.0.wrapping_sub(cases[0].0) as u64;
        let stride = cases.iter().fold(0, |all, case| all | distance(case)).trailing_zeros();
        let last = distance(&cases[cases.len() - 1]) >> stride;
        if last < cases.len() as u64 * MAX_SPARSENESS {
            let mut table = vec![default; last as usize + 1];
            cases.iter().for_each(|case| table[(distance(case) >> stride) as usize] = case.1);
            // The rotation sends a word with another tag out of range.
            let offset = self.plus(subject, cases[0].0.wrapping_neg());
            let index = self.at().ins().rotr_imm_u(offset, i64::from(stride));
            return self.jump_through(index, &table, default);
        }
        let (low, high) = cases.split_at(cases.len() / 2);
        let is_low = self.compare(IntCC::SignedLessThan, subject, high[0].0 as u64);
        let upper = self.new_block();
        self.leave_if(is_low, false, upper);
        self.search(subject, low, default);
        self.switch_to(upper);
        self.search(subject, high, default);
    }

    fn jump_through(&mut self, index: ir::Value, table: &[ir::Block], default: ir::Block) {
        let is_inside = self.compare(IntCC::UnsignedLessThan, index, table.len() as u64);
        self.leave_if(is_inside, false, default);
        let index = self.at().ins().ireduce(I32, index);
        let function = &mut self.clif.function;
        let mut call = |&block: &ir::Block| function.dfg.block_call(block, &[]);
        let (default, entries) = (call(&default), table.iter().map(call).collect::<Vec<_>>());
        let table = function.create_jump_table(JumpTableData::new(default, &entries));
        self.at().ins().br_table(index, table);
    }
}
