//! Runs an element-wise loop 16 bytes at a time, for as long as that many are left.
//!
//! ```text
//! entry ──▶ are the objects distinct? ──▶ wide loop ──▶ the loop as written, for the last few turns
//! ```
//!
//! The loop must be straight, and have no check left: `peel` sees to that. Each lane then does just what
//! one turn does, in the same order. No turn can see another's store, because two accesses to one
//! object have the same index. So floats come out bit for bit the same. Integers are worked out modulo
//! the width of the elements, which each stored value is known to fit. A sum is kept in wide lanes,
//! and only takes elements as they were loaded. It is linear.

mod kernel;

use crate::analysis::Context;
use crate::support::edit::{Body, Builder, for_each_function, redirect};
use crate::support::graph::Definitions;
use kernel::{Index, Kernel, Step};
use untag_ir::ssa::{Loops, Op, Program, Value, Values};
use untag_ir::{Constant, HashMap, Prim, Rep};

const BYTES: i64 = 16;

pub(crate) fn run(program: &mut Program, _context: &mut Context) {
    for_each_function(program, |program, _, function| {
        let bodies = Body::all(function, &Loops::new(function));
        if bodies.is_empty() {
            return;
        }
        let definitions = Definitions::new(function);
        for body in bodies {
            let Some(kernel) = Kernel::new(function, &definitions, &program.constants, &body)
            else {
                continue;
            };
            let start = function.add_block(function.blocks[body.header].site);
            body.entries(function)
                .into_iter()
                .for_each(|from| redirect(function, from, start, &[]));
            let builder = Builder::new(function, &mut program.constants, start);
            Writer { builder, kernel: &kernel, lanes: HashMap::default() }.write(&body);
        }
    });
}

struct Writer<'a> {
    builder: Builder<'a>,
    kernel: &'a Kernel,
    lanes: HashMap<Value, Value>,
}

impl Writer<'_> {
    fn write(mut self, body: &Body) {
        let (kernel, start) = (self.kernel, self.builder.block);
        let params = self.builder.function.blocks[body.header].params.clone();
        let mut args: Vec<Value> = params
            .iter()
            .map(|&param| self.builder.function.values.alloc(self.builder.function.values[param]))
            .collect();
        self.builder.function.blocks[start].params.clone_from(&args);
        let skip_if = |builder: &mut Builder, test: Prim, operands: &[Value]| {
            let condition = builder.prim(test, operands);
            let skipped = builder.expect(condition, false);
            builder.within(skipped, |builder| builder.jump(body.header, &args));
        };
        for objects in &kernel.distinct {
            let objects = objects.map(|object| self.builder.tag(object));
            skip_if(&mut self.builder, Prim::Eq, &objects);
        }
        let turns = BYTES / kernel.width;
        let margin = [kernel.bound, self.builder.int(turns - i64::from(!kernel.is_strict))];
        skip_if(&mut self.builder, Prim::FxSubOverflows, &margin);
        let last = self.builder.prim(Prim::FxSub, &margin);
        skip_if(&mut self.builder, Prim::FxLt, &[last, args[kernel.counter]]);
        for &value in &kernel.invariants {
            let lanes = match self.builder.function.rep(value) {
                Rep::Float => value,
                Rep::Char => {
                    let code = self.builder.prim(Prim::CharToInteger, &[value]);
                    self.builder.with_constant(Prim::LanesSplat, &[code], kernel.width)
                }
                Rep::Bool => {
                    let args = [value, self.builder.int(1), self.builder.int(0)];
                    let bit = self.builder.prim(Prim::FxSelect, &args);
                    self.builder.with_constant(Prim::LanesSplat, &[bit], kernel.width)
                }
                _ => self.builder.with_constant(Prim::LanesSplat, &[value], kernel.width),
            };
            self.lanes.insert(value, lanes);
        }

        let (header, zero) =
            (self.builder.add_block(), self.builder.constant(Constant::Fixnum(0), Rep::Int));
        let none = self.builder.with_constant(Prim::LanesSplat, &[zero], 8);
        let first: Values =
            [args[kernel.counter]].into_iter().chain(kernel.sums.iter().map(|_| none)).collect();
        self.builder.jump(header, &first);
        self.builder.block = header;
        let counter = self.builder.add_param(header, Rep::Int);
        let sums: Vec<Value> =
            kernel.sums.iter().map(|_| self.builder.add_param(header, Rep::Float)).collect();
        let goes_on = self.builder.prim(Prim::FxLe, &[counter, last]);
        let done = self.builder.expect(goes_on, true);
        kernel.steps.iter().for_each(|step| self.step(step, counter));
        let mut next = vec![self.builder.with_constant(Prim::FxAdd, &[counter], turns)];
        for (sum, &so_far) in kernel.sums.iter().zip(&sums) {
            let width = if sum.is_signed { -kernel.width } else { kernel.width };
            let term =
                self.builder.with_constant(Prim::LanesWiden, &[self.lanes[&sum.term]], width);
            next.push(self.builder.with_constant(Prim::LanesAdd, &[so_far, term], 8));
        }
        self.builder.jump(header, &next);

        self.builder.block = done;
        args[kernel.counter] = counter;
        for (sum, lanes) in kernel.sums.iter().zip(sums) {
            let total = self.builder.prim(Prim::LanesTotal, &[lanes]);
            args[sum.param] = self.builder.prim(Prim::FxAdd, &[args[sum.param], total]);
        }
        self.builder.jump(body.header, &args);
    }

    fn is_vector(&self, object: Value) -> bool {
        self.builder.function.rep(object) == Rep::Vector
    }

    fn address(
        &mut self,
        object: Value,
        Index { base, offset }: Index,
        counter: Value,
    ) -> [Value; 2] {
        let index = base.map_or(counter, |base| self.builder.prim(Prim::FxAdd, &[counter, base]));
        let index = self.builder.with_constant(Prim::FxAdd, &[index], offset);
        let object = if self.is_vector(object) { object } else { self.builder.tag(object) };
        [object, self.builder.with_constant(Prim::FxMul, &[index], self.kernel.width)]
    }

    fn step(&mut self, step: &Step, counter: Value) {
        let (result, lanes) = match *step {
            Step::Load(result, object, index) => {
                let address = self.address(object, index, counter);
                let load =
                    if self.is_vector(object) { Prim::LanesLoad } else { Prim::LanesLoadPacked };
                (result, self.builder.prim(load, &address))
            }
            Step::Store(object, index, value) => {
                let store =
                    if self.is_vector(object) { Prim::LanesStore } else { Prim::LanesStorePacked };
                let [object, offset] = self.address(object, index, counter);
                return self.builder.effect(Op::Prim(store), &[object, offset, self.lanes[&value]]);
            }
            Step::Same(result, operand) => (result, self.lanes[&operand]),
            Step::Compute(result, prim, ref operands) => {
                let operands: Values = operands.iter().map(|operand| self.lanes[operand]).collect();
                match prim.info().takes(operands.len()) {
                    true => (result, self.builder.prim(prim, &operands)),
                    false => {
                        (result, self.builder.with_constant(prim, &operands, self.kernel.width))
                    }
                }
            }
        };
        self.lanes.insert(result, lanes);
    }
}
