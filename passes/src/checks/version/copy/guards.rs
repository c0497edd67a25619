//! Guards, and the arithmetic that they make fast.

use super::Writer;
use crate::analysis::facts::Type;
use crate::basic::arithmetic::{self, Operand};
use crate::checks::version::guess::{Guess, likely_kinds};
use crate::checks::version::points::Path;
use crate::support::flat::Flat;
use untag_ir::ssa::{BlockId, Inst, Op, Purpose, Test, Value};
use untag_ir::{Kinds, Prim};

impl Writer<'_, '_> {
    /// Tests now the inputs of a loop that it would test anyway.
    pub(super) fn guard_loop(&mut self, header: BlockId, args: &[Value]) {
        let source = self.source;
        for (index, input) in
            source.inputs[header].iter().enumerate().filter(|(_, input)| input.is_tested)
        {
            let Flat::Always(test) = source.expected[input.value] else { continue };
            // A list may well be empty, and a parameter may end as anything, with no check run.
            let value = match args.get(index) {
                Some(&arg) if matches!(test, Test::Kinds(Kinds::FIXNUM | Kinds::FLONUM)) => arg,
                None if test != Test::Kinds(Kinds::PAIR) => self.copied(&[input.value])[0],
                _ => continue,
            };
            if self.type_of(value).decides(test, self.program).is_none() {
                let mut builder = self.build(source.function.blocks[header].site);
                let passes = builder.is(test, Purpose::Guard, value);
                let failed = builder.expect(passes, true);
                builder.mark_cold(failed);
                self.block = builder.block;
                self.on_path(failed, |writer| writer.request(header, args, Path::Cold));
                self.narrow(value, test, true);
            }
        }
    }

    /// Goes from a cold copy back to the warm one of a loop, if guards show what that assumes.
    pub(super) fn return_to_loop(&mut self, header: BlockId, args: &[Value]) {
        let warm = self.points.versions[header]
            .iter()
            .rfind(|version| version.path == Path::Warm)
            .cloned();
        let inputs = self.inputs(header, args);
        let is_possible =
            |(&value, wanted): (&Value, &Type)| !self.type_of(value).meet(*wanted).kinds.is_empty();
        let Some(warm) = warm.filter(|warm| inputs.iter().zip(&warm.types).all(is_possible)) else {
            return self.request(header, args, Path::Cold);
        };
        let site = self.source.function.blocks[header].site;
        let stays = self.build(site).add_block();
        self.on_path(stays, |writer| writer.request(header, args, Path::Cold));
        for (&value, wanted) in inputs.iter().zip(warm.types) {
            if !self.type_of(value).is_within(wanted) {
                let mut builder = self.build(site);
                let passes = builder.is(
                    wanted.shape.map_or(Test::Kinds(wanted.kinds), Test::Shape),
                    Purpose::Guard,
                    value,
                );
                let failed = builder.expect(passes, true);
                builder.within(failed, |builder| builder.jump(stays, &[]));
                self.block = builder.block;
            }
        }
        self.build(site).jump(warm.block, &inputs);
    }

    fn operands(&self, inst: &Inst) -> Vec<Operand> {
        let operand = |value: Value| Operand {
            value,
            kinds: self.type_of(value).kinds,
            fixnum: self.definitions.fixnum(value, &self.program.constants),
        };
        self.copied(&inst.args).into_iter().map(operand).collect()
    }

    /// Tests an operand of unknown kind for each likely one, and starts over at `point` knowing the
    /// outcome. Returns false if there is nothing worth testing.
    pub(super) fn guard(&mut self, point: BlockId, prim: Prim, inst: &Inst) -> bool {
        let operands = self.operands(inst);
        let is_open = |o: &Operand| o.kinds.count() > 1;
        let Some(index) = operands.iter().position(is_open) else { return false };
        let Operand { value, kinds, .. } = operands[index];
        let other = operands.get(index ^ 1).map_or(Kinds::ANY, |other| other.kinds);
        let mut likely = likely_kinds(self.source.guesses[inst.args[index]], prim, other);
        if !likely.iter().any(|kind| kinds.meets(*kind)) {
            likely = (kinds & (Kinds::FIXNUM | Kinds::FLONUM)).iter().collect();
        }
        likely.retain(|kind| {
            kinds.meets(*kind)
                && arithmetic::can_be_fast(prim, &arithmetic::narrowed(&operands, index, *kind))
        });
        for &kind in &likely {
            let mut builder = self.build(inst.site);
            let passes = builder.is(Test::Kinds(kind), Purpose::Guard, value);
            let (passed, failed) = builder.branch(passes);
            self.on_path(passed, |writer| {
                writer.narrow(value, Test::Kinds(kind), true);
                match writer.guard(point, prim, inst) {
                    true => {}
                    false => writer.request(point, &[], Path::Guarded),
                }
            });
            self.block = failed;
            self.narrow(value, Test::Kinds(kind), false);
        }
        if !likely.is_empty() {
            self.out.blocks[self.block].is_cold = true;
            self.request(point, &[], Path::Cold);
        }
        !likely.is_empty()
    }

    pub(super) fn is_likely_complex(&self, inst: &Inst) -> bool {
        inst.args.iter().any(|&arg| self.source.guesses[arg] == Guess::Complex)
    }

    /// Goes straight to the runtime's method where that cannot fail, as no fast case would apply.
    pub(super) fn copy_complex(&mut self, prim: Prim, inst: &Inst) {
        let is_total = matches!(prim, Prim::Add | Prim::Sub | Prim::Mul)
            && self.operands(inst).iter().all(|operand| operand.kinds.is_within(Kinds::NUMBER));
        self.copy_inst(&Inst {
            op: if is_total { Op::Prim(prim) } else { inst.op },
            ..inst.clone()
        });
    }

    /// Writes the fast case for operands whose kinds are known. Returns false if there is none.
    pub(super) fn specialise(&mut self, point: BlockId, prim: Prim, inst: &Inst) -> bool {
        let operands = self.operands(inst);
        // Only a constant divisor suggests that the quotient is whole.
        let is_likely_fraction = prim == Prim::Div
            && operands.iter().all(|operand| operand.kinds == Kinds::FIXNUM)
            && operands[1].fixnum.is_none();
        if is_likely_fraction || !arithmetic::has_fast_case(prim, &operands) {
            return false;
        }
        let mut builder = self.build(inst.site);
        let (raw, exits) = arithmetic::fast_case(&mut builder, prim, &operands);
        let rep = prim.info().result.rep();
        let result = builder.coerce(raw, rep);
        self.block = builder.block;
        exits
            .into_iter()
            .for_each(|exit| self.on_path(exit, |writer| writer.request(point, &[], Path::Cold)));
        self.copies.set(inst.results[0], Some(result));
        self.warm_size += 3;
        true
    }
}
