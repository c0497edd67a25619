//! In an audited program, has the runtime prove that nothing reaches the memory that is given up.

use super::Lowering;
use crate::routine::{Claim, Routine, Wrapper, store_at};
use cranelift_codegen::ir;
use untag_abi::memory::argument;
use untag_abi::value as abi;
use untag_ir::ssa::{Inst, Op, Terminator, Value};

impl Lowering<'_> {
    pub(super) fn audit(&mut self, inst: &Inst) {
        match inst.op {
            _ if !self.unit.options.audit => {}
            Op::Forget(layout, field) => {
                let (object, forgotten) = (self.get(inst.args[0]), self.word(abi::FORGOTTEN));
                self.store(object, self.unit.fields(layout).displacement(field), forgotten);
            }
            Op::Reuse(_) | Op::ReuseVector => {
                let object = self.get(inst.args[0]);
                self.prove(Claim::Reuse, [object, object], &[]);
            }
            Op::NewInFrame(layout) => {
                let (fields, object) = (self.unit.fields(layout), self.fetch(inst.results[0]));
                let start = self.plus(object, -(fields.tag as i64));
                let end = self.plus(start, fields.bytes().into());
                self.prove(Claim::Frame, [start, end], &[]);
            }
            _ => {}
        }
    }

    pub(super) fn audit_exit(&mut self, end: &Terminator) {
        let is_exit = matches!(end, Terminator::Return(_) | Terminator::TailCall(..));
        if self.unit.options.audit && is_exit && !self.plan.frame_objects.is_empty() {
            let pointers = end.args().iter().filter(|&&value| self.plan.pointer(value).is_some());
            let words = self.get_all(&pointers.copied().collect::<Vec<Value>>());
            let bounds = self.frame_objects();
            self.prove(Claim::Frame, bounds, &words);
        }
    }

    /// `bounds` are the start of the region and its floor.
    pub(super) fn audit_region(&mut self, bounds: [ir::Value; 2], survivors: &[ir::Value]) {
        if self.unit.options.audit {
            self.release_operands();
            self.prove(Claim::Region, bounds, survivors);
        }
    }

    /// For a value that a failure or a continuation is given.
    pub(super) fn audit_shown(&mut self, word: ir::Value, outlives_frames: bool) {
        if self.unit.options.audit {
            let outlives_frames = self.word(outlives_frames.into());
            self.prove(Claim::Shown, [word, outlives_frames], &[]);
        }
    }

    fn prove(&mut self, claim: Claim, [a, b]: [ir::Value; 2], words: &[ir::Value]) {
        for (position, &word) in words.iter().enumerate() {
            store_at(self.at(), argument(position), word);
        }
        let count = self.word(words.len() as u64);
        self.call_wrapper(
            Wrapper { routine: Some(Routine::Audit(claim)), is_cold: true },
            &[a, b, count],
        );
    }
}
