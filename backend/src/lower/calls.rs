//! Calls of every kind, and the convention that they share.
//!
//! An argument that fits in no register goes in a buffer, at its position, and the callee loads it
//! first of all. So frames have one layout, and a tail call never moves a return address.

use super::Lowering;
use super::operands::machine_type;
use crate::clif::CallNote;
use crate::code::Target;
use crate::processor::{FLOAT_ARGUMENT_REGISTERS, INTEGER_ARGUMENT_REGISTERS};
use crate::routine::{Routine, Wrapper, c_type, load_at, store_at};
use cranelift_codegen::ir::types::{I8, I32, I64};
use cranelift_codegen::ir::{self, AbiParam, InstBuilder, Signature, TrapCode};
use cranelift_codegen::isa::CallConv;
use untag_abi::image::{COLD_BIAS, TAIL_SITE_SHIFT};
use untag_abi::memory::{self, ENTRIES, POINTER, RESULT};
use untag_abi::value::{self as abi, WORD_BYTES};
use untag_ir::ssa::{Callee, Function, Value};
use untag_ir::{Id, Prim, Rep};

const NEVER_RETURNS: TrapCode = TrapCode::unwrap_user(1);

enum Destination {
    Known(ir::FuncRef),
    Computed(ir::SigRef, ir::Value),
}

/// For each of these arguments, whether it goes in a register.
fn in_registers(reps: impl Iterator<Item = Rep>) -> impl Iterator<Item = bool> {
    let mut left = [INTEGER_ARGUMENT_REGISTERS, FLOAT_ARGUMENT_REGISTERS].map(|count| 0..count);
    reps.map(move |rep| left[usize::from(rep == Rep::Float)].next().is_some())
}

pub(super) fn signature_of(function: &Function) -> Signature {
    let reps = function.params().iter().map(|&param| function.rep(param));
    let params = reps.clone().zip(in_registers(reps)).filter(|param| param.1);
    let param = |rep| AbiParam::new(machine_type(rep));
    Signature {
        params: params.map(|(rep, _)| param(rep)).collect(),
        returns: function.returns.iter().copied().map(param).collect(),
        call_conv: CallConv::Tail,
    }
}

fn of_words(call_conv: CallConv, params: usize, returns: usize) -> Signature {
    let words = |count| vec![AbiParam::new(I64); count];
    Signature { params: words(params), returns: words(returns), call_conv }
}

impl Lowering<'_> {
    pub(super) fn receive_arguments(&mut self) {
        let function = self.function;
        let mut registers = self.builder.block_params(self.current_block()).to_vec().into_iter();
        let reps = function.params().iter().map(|&param| function.rep(param));
        for (position, in_register) in in_registers(reps).enumerate() {
            let param = function.params()[position];
            let ty = machine_type(function.rep(param));
            let register = in_register.then(|| registers.next()).flatten();
            let value =
                register.unwrap_or_else(|| load_at(self.at(), ty, memory::argument(position)));
            self.define(param, value.into());
        }
    }

    /// Stores the arguments that go in the buffer, and returns the rest.
    fn place_arguments(
        &mut self,
        args: &[Value],
        places: impl Iterator<Item = bool>,
    ) -> Vec<ir::Value> {
        let mut kept = Vec::new();
        for (position, (&arg, in_register)) in args.iter().zip(places).enumerate() {
            if in_register {
                kept.push(arg);
            } else {
                let value = self.get(arg);
                store_at(self.at(), memory::argument(position), value);
            }
        }
        self.get_all(&kept)
    }

    /// `result` is that of a closure, and `site` is the high half of the count.
    fn prepare(
        &mut self,
        callee: Callee,
        args: &[Value],
        result: Rep,
        site: u64,
    ) -> (Destination, Vec<ir::Value>) {
        let function = self.function;
        let has_count = !matches!(callee, Callee::Direct(_) | Callee::Exact);
        let reps = has_count
            .then_some(Rep::Int)
            .into_iter()
            .chain(args.iter().map(|&arg| function.rep(arg)));
        let mut registers = self.place_arguments(args, in_registers(reps).skip(has_count.into()));
        let count = match callee {
            Callee::Closure => Some(args.len() as u64 - 1),
            Callee::WithContinuation => Some(1),
            Callee::Apply => Some(0),
            Callee::Direct(_) | Callee::Exact => None,
        };
        if let Some(count) = count {
            registers.insert(1, self.word(count | site << TAIL_SITE_SHIFT));
        }
        let types = registers.iter().map(|&register| self.builder.func.dfg.value_type(register));
        let params: Vec<AbiParam> = types.map(AbiParam::new).collect();
        let returns = vec![AbiParam::new(machine_type(result))];
        let signature = || Signature { params, returns, call_conv: CallConv::Tail };
        let unit = self.unit;
        let destination = match callee {
            Callee::Direct(id) => Destination::Known(
                self.import(Target::Function(id), || signature_of(&unit.program.functions[id])),
            ),
            Callee::Apply => {
                Destination::Known(self.import(Target::Stub("untag_apply"), signature))
            }
            Callee::WithContinuation => Destination::Known(
                self.import(Target::Stub("untag_call_with_continuation"), signature),
            ),
            Callee::Closure | Callee::Exact => {
                let table = if has_count { ENTRIES } else { unit.statics.exact_entries };
                let signature = self.builder.import_signature(signature());
                Destination::Computed(signature, self.load_by_shape(registers[0], table))
            }
        };
        (destination, registers)
    }

    /// The word that a table has for the closure's shape.
    pub(super) fn load_by_shape(&mut self, closure: ir::Value, table: u64) -> ir::Value {
        const SHIFT: u32 = abi::PAYLOAD_SHIFT - WORD_BYTES.ilog2();
        const { assert!(abi::Class::Procedure as u8 >> SHIFT == 0, "the shift drops the class") };
        let header = self.load(I32, closure, -(abi::PROCEDURE_TAG as i32));
        let header = self.at().ins().uextend(I64, header);
        let offset = self.at().ins().ushr_imm_u(header, i64::from(SHIFT));
        self.load(I64, offset, table as i32)
    }

    pub(super) fn call(&mut self, callee: Callee, args: &[Value], results: &[Value]) {
        let result = results.first().map_or(Rep::Dyn, |&result| self.function.rep(result));
        let (destination, args) = self.prepare(callee, args, result, 0);
        self.release_operands();
        self.send_all_home();
        let call = self.safepoint(|this| match destination {
            Destination::Known(callee) => this.at().ins().call(callee, &args),
            Destination::Computed(signature, code) => {
                this.at().ins().call_indirect(signature, code, &args)
            }
        });
        self.state = Default::default();
        for (index, &result) in results.iter().enumerate() {
            self.define(result, self.builder.inst_results(call)[index].into());
        }
    }

    pub(super) fn tail_call(&mut self, callee: Callee, args: &[Value]) {
        self.assert_arity(callee, args);
        let result = self.function.returns.first().copied().unwrap_or(Rep::Dyn);
        match self.prepare(callee, args, result, self.site.index() as u64 + 1) {
            (Destination::Known(callee), args) => self.at().ins().return_call(callee, &args),
            (Destination::Computed(signature, code), args) => {
                self.at().ins().return_call_indirect(signature, code, &args)
            }
        };
    }

    pub(super) fn call_runtime(&mut self, prim: Prim, args: &[Value]) -> Option<ir::Value> {
        let routine = Routine::Prim(prim);
        let mut values = self.get_all(args);
        for (value, _) in
            values.iter_mut().zip(args).filter(|arg| self.function.rep(*arg.1) == Rep::Bool)
        {
            *value = self.at().ins().uextend(I64, *value);
        }
        self.release_operands();
        let result = if self.is_cold || routine.may_collect() {
            self.call_wrapper(Wrapper { routine: Some(routine), is_cold: self.is_cold }, &values)
        } else {
            if self.unit.options.counting {
                // The call may end the program, which then reports how much it allocated.
                let pointer = self.at().ins().get_pinned_reg(I64);
                store_at(self.at(), POINTER, pointer);
            }
            let callee = self.import(Target::Routine(routine), || routine.signature());
            let call = self.at().ins().call(callee, &values);
            self.builder.inst_results(call).first().copied()
        };
        if !self.is_cold {
            self.state.by_products.clear();
        }
        let is_bool = routine.result() == Some(Rep::Bool);
        result.map(|result| if is_bool { self.at().ins().ireduce(I8, result) } else { result })
    }

    /// Calls a routine that has a result, and keeps every register.
    pub(super) fn call_preserving(&mut self, routine: Routine, args: &[ir::Value]) -> ir::Value {
        let result = self.call_wrapper(Wrapper { routine: Some(routine), is_cold: true }, args);
        result.expect("the routine has a result")
    }

    pub(super) fn collect(&mut self) {
        self.call_wrapper(Wrapper { routine: None, is_cold: true }, &[]);
    }

    pub(super) fn call_wrapper(
        &mut self,
        wrapper: Wrapper,
        args: &[ir::Value],
    ) -> Option<ir::Value> {
        let callee = self.import(Target::Wrapper(wrapper), || wrapper.signature());
        let args = if wrapper.is_cold { self.biased(args) } else { args.to_vec() };
        let call = |this: &mut Self| this.at().ins().call(callee, &args);
        let reads_roots = wrapper.routine.is_none_or(Routine::reads_roots);
        let call = if reads_roots { self.safepoint(call) } else { call(self) };
        let ty = c_type(wrapper.routine?.result()?);
        Some(if wrapper.is_cold {
            load_at(self.at(), ty, RESULT)
        } else {
            self.builder.func.dfg.first_result(call)
        })
    }

    /// The runtime's routines in assembly either preserve every register or never return.
    fn call_stub(&mut self, symbol: &'static str, args: &[ir::Value]) -> ir::Inst {
        let callee =
            self.import(Target::Stub(symbol), || of_words(CallConv::PreserveAll, args.len(), 0));
        let args = self.biased(args);
        self.at().ins().call(callee, &args)
    }

    fn biased(&mut self, args: &[ir::Value]) -> Vec<ir::Value> {
        let bias = |&arg: &ir::Value| match self.builder.func.dfg.value_type(arg) {
            I64 => self.plus(arg, COLD_BIAS),
            _ => arg,
        };
        args.iter().map(bias).collect()
    }

    pub(super) fn remember_slot(&mut self, slot: ir::Value) {
        self.call_stub("untag_remember", &[slot]);
    }

    pub(super) fn resume(&mut self, args: &[Value]) {
        let args = self.get_all(args);
        self.audit_shown(args[1], true);
        self.call_stub("untag_resume", &args);
        self.trap();
    }

    pub(super) fn trap(&mut self) {
        self.at().ins().trap(NEVER_RETURNS);
    }

    /// Ends the block with a call whose return address leads the runtime to the message.
    pub(super) fn report(&mut self, stub: &'static str, message: String, value: Option<ir::Value>) {
        let argument = value.unwrap_or_else(|| self.word(abi::UNSPECIFIED));
        let call = self.call_stub(stub, &[argument]);
        let failure = Some((message, value.is_some()));
        self.note(call, CallNote { site: self.site, homes: Vec::new(), failure });
        self.trap();
    }

    pub(super) fn fail(&mut self, message: String, value: Option<ir::Value>) {
        if let Some(value) = value {
            self.audit_shown(value, self.unit.program.failure_handler.is_some());
        }
        self.report("untag_fail", message, value);
    }

    /// A cold block that `fill` ends, off to the side of the current one.
    pub(super) fn dead_end(&mut self, fill: impl FnOnce(&mut Self)) -> ir::Block {
        let (current, block) = (self.suspend(), self.cold_block());
        self.switch_to(block);
        fill(self);
        self.switch_to(current);
        block
    }
}
