//! The constraints of each instruction.

use super::exposed::{Exposure, Reader, expose};
use super::solver::{Class, Holder, Slot, Solver, Use};
use super::{Classes, Holders, Traits};
use crate::analysis::facts::{Narrowed, Type};
use crate::support::graph::Definitions;
use smallvec::SmallVec;
use untag_ir::prim::Sharing;
use untag_ir::ssa::{Callee, FuncId, Inst, Op, Program, ShapeId, SiteId, Terminator, Value};
use untag_ir::{ConstId, Constant, HashMap, Id, IdMap, Kinds, Prim};

pub(crate) const ARGUMENT_SLOTS: usize = 8;

type Uses = SmallVec<[Use; 4]>;

struct Generator<'a> {
    program: &'a Program,
    solver: Solver,
    holders: Holders,
    literals: HashMap<ConstId, Holder>,
    compared: Vec<Holder>,
    exposed: Vec<(Use, Exposure)>,
    rest_lists: Vec<Holder>,
    /// Of the instruction in hand.
    site: SiteId,
    /// The failure handler's parameter for the offending value.
    failures: Option<Holder>,
    opaque: Option<Holder>,
}

pub(super) fn solve(program: &Program) -> Classes {
    let mut generator = Generator {
        program,
        solver: Solver::default(),
        holders: Holders::default(),
        literals: HashMap::default(),
        compared: Vec::new(),
        exposed: Vec::new(),
        rest_lists: Vec::new(),
        site: SiteId::from_index(0),
        failures: None,
        opaque: None,
    };
    generator.declare();
    for (id, function) in program.live_functions() {
        Narrowed::walk(program, function, true, |here, block, inst| {
            let end = &function.blocks[block].end;
            let args = inst.map_or(end.args(), |inst| &inst.args);
            let limited = |&arg: &Value| (generator.value(id, arg), here.type_of(arg).kinds);
            let args: Uses = args.iter().map(limited).collect();
            generator.site = inst.map_or(function.blocks[block].site, |inst| inst.site);
            match inst {
                Some(inst) => generator.inst(id, inst, &args),
                None => generator.end(id, end, &args),
            }
        });
    }
    let Generator { mut solver, holders, literals, compared, exposed, rest_lists, opaque, .. } =
        generator;
    solver.solve();
    let mut traits: IdMap<Class, Traits> = IdMap::default();
    literals.into_values().for_each(|holder| traits[solver.class(holder)].has_literal = true);
    compared.into_iter().for_each(|holder| traits[solver.class(holder)].is_compared = true);
    opaque.into_iter().for_each(|holder| traits[solver.class(holder)].is_opaque = true);
    rest_lists.into_iter().for_each(|holder| traits[solver.class(holder)].has_rest_list = true);
    let printed = expose(program, &solver, exposed, &mut traits);
    Classes { solver, holders, traits, printed }
}

fn all(holder: Holder) -> Use {
    (holder, Kinds::ANY)
}

pub(crate) fn argument(index: usize) -> Slot {
    Slot::Argument(index.min(ARGUMENT_SLOTS - 1))
}

impl Generator<'_> {
    fn declare(&mut self) {
        for (id, function) in self.program.live_functions() {
            let definitions = Definitions::new(function);
            for value in function.values.ids() {
                let (origin, values) = (definitions.origin(value), &mut self.holders.values[id]);
                let fresh = || self.solver.holder(function.kinds(origin));
                values[value] = Some(*values[origin].get_or_insert_with(fresh));
            }
            self.holders.returns[id] =
                function.returns.iter().map(|rep| self.solver.holder(rep.kinds())).collect();
        }
        if let Some(handler) = self.program.failure_handler {
            let params = self.params(handler);
            self.solver.seed(params[0], Kinds::PROCEDURE);
            self.solver.seed(params[1], Kinds::FIXNUM);
            self.solver.seed(params[2], Kinds::NUMBER | Kinds::UNSPECIFIED | Kinds::FALSE);
            self.failures = Some(params[2]);
        }
    }

    fn value(&self, function: FuncId, value: Value) -> Holder {
        self.holders.values[function][value].expect("every value is declared")
    }

    fn values(&self, function: FuncId, values: &[Value]) -> Vec<Holder> {
        values.iter().map(|&value| self.value(function, value)).collect()
    }

    fn params(&self, function: FuncId) -> Vec<Holder> {
        self.values(function, self.program.functions[function].params())
    }

    fn flow_all(&mut self, from: &[Use], to: &[Holder]) {
        from.iter().zip(to).for_each(|(&from, &to)| self.solver.flow(from, to));
    }

    fn store(&mut self, object: Holder, slot: Slot, value: Use) {
        let slot = self.solver.slot(object, slot);
        self.solver.flow(value, slot);
    }

    fn store_all(&mut self, object: Holder, slot: impl Fn(usize) -> Slot, values: &[Use]) {
        values.iter().enumerate().for_each(|(at, &value)| self.store(object, slot(at), value));
    }

    fn load(&mut self, object: Holder, slot: Slot, result: Holder) {
        let slot = self.solver.slot(object, slot);
        self.solver.flow(all(slot), result);
    }

    fn expose(&mut self, operands: &[Use], reader: Reader) {
        let objects = operands.iter().filter(|operand| operand.1.meets(Kinds::STRUCTURED));
        self.exposed.extend(objects.map(|&operand| (operand, (reader, self.site))));
    }

    fn may_fail(&mut self, (operand, kinds): Use, failing: Kinds) {
        self.expose(&[(operand, kinds & failing)], Reader::Failure);
        let Some(failures) = self.failures else { return };
        self.solver.flow((operand, kinds & failing), failures);
    }

    // The lint makes a new operation an error until it is named here.
    #[deny(clippy::wildcard_enum_match_arm)]
    fn inst(&mut self, function: FuncId, inst: &Inst, args: &[Use]) {
        let results = self.values(function, &inst.results);
        let made = Type::made_by(inst.op, self.program);
        if let Some(shape) = made.shape.filter(|_| made.kinds == Kinds::PROCEDURE) {
            let closure = self.closure(shape);
            self.solver.flow(all(closure), results[0]);
        }
        match inst.op.widened() {
            Op::Tag | Op::Untag => return,
            Op::Const(id) if made.kinds.meets(Kinds::PAIR | Kinds::VECTOR) => {
                let literal = self.literal(id);
                self.solver.flow(all(literal), results[0]);
            }
            Op::Check(test) => {
                self.may_fail(args[0], Type::ANY.after(test, false, self.program).kinds)
            }
            Op::Generic(prim) => {
                args.iter().for_each(|&arg| self.may_fail(arg, Kinds::ANY - Kinds::NUMBER));
                return self.solver.arithmetic(prim, args.into(), results[0]);
            }
            // It compares by identity whatever pairs and vectors lead to.
            Op::Prim(Prim::SameGraph) => {
                let (parts, pair) = (self.solver.holder(Kinds::ANY), Program::pair_layout());
                args.iter().for_each(|&arg| self.solver.flow(arg, parts));
                for slot in [Slot::Field(pair, 0), Slot::Field(pair, 1), Slot::Element] {
                    self.load(parts, slot, parts);
                }
                self.compared.push(parts);
                self.expose(args, Reader::Comparison);
            }
            Op::Prim(prim) => match prim.info().sharing {
                Sharing::None => {}
                Sharing::Inspects => self.expose(args, Reader::Printer),
                Sharing::Compares | Sharing::Retains => {
                    let common = args.iter().fold(Kinds::STRUCTURED, |common, arg| common & arg.1);
                    self.compared
                        .extend(args.iter().map(|arg| arg.0).filter(|_| !common.is_empty()));
                }
                Sharing::Result | Sharing::Structural => return self.give_up(args, &results),
            },
            Op::New(layout) => {
                self.store_all(results[0], |at| Slot::Field(layout, at as u32), args)
            }
            Op::Get(layout, field) => {
                return self.load(args[0].0, Slot::Field(layout, field), results[0]);
            }
            Op::Set(layout, field) => self.store(args[0].0, Slot::Field(layout, field), args[1]),
            Op::NewVector(_) => self.store_all(results[0], |_| Slot::Element, args),
            Op::MakeVector(_) => self.store_all(results[0], |_| Slot::Element, &args[1..]),
            Op::VectorGet(_) => return self.load(args[0].0, Slot::Element, results[0]),
            Op::VectorSet(_) => self.store(args[0].0, Slot::Element, args[2]),
            Op::GlobalGet(global) | Op::GlobalSet(global) => {
                let global = *self.holders.globals[global]
                    .get_or_insert_with(|| self.solver.holder(Kinds::ANY));
                self.flow_all(args, &[global]);
                return self.flow_all(&[all(global)], &results);
            }
            Op::Call(callee) => return self.call(callee, args, &results),
            Op::Const(_) | Op::Is(..) | Op::CheckRange | Op::Count(_) | Op::Foreign(..) => {}
            Op::KeepAlive | Op::RegionStart(_) | Op::Pin => {}
            // These are undone before a pass runs, so only a custom pass can leave one.
            Op::NewInFrame(_) | Op::RegionFree(_) => return self.give_up(args, &results),
            Op::Forget(..) | Op::Reuse(_) | Op::ReuseVector => return self.give_up(args, &results),
            // `widened` leaves none of these.
            Op::NewNarrow(_) | Op::MakeNarrow(_) | Op::NarrowGet(_) | Op::NarrowSet(_) => {}
            Op::NarrowLength => {}
            _ => return self.give_up(args, &results),
        }
        let declared =
            if let Op::Prim(prim) = inst.op { prim.info().result.kinds() } else { made.kinds };
        for (&holder, &result) in results.iter().zip(&inst.results) {
            let most = self.program.functions[function].rep(result).kinds();
            self.solver.seed(holder, declared & most);
        }
    }

    /// Joins the operands, the results and all that they lead to in one holder of anything.
    fn give_up(&mut self, args: &[Use], results: &[Holder]) {
        let anything = *self.opaque.get_or_insert_with(|| {
            let anything = self.solver.holder(Kinds::ANY);
            self.solver.seed(anything, Kinds::ANY);
            let fields = self.program.layouts.iter().flat_map(|(id, layout)| {
                (0..layout.fields.len() as u32).map(move |field| Slot::Field(id, field))
            });
            let others = (0..ARGUMENT_SLOTS).map(argument).chain([Slot::Element, Slot::Result]);
            for slot in fields.chain(others) {
                let slot = self.solver.slot(anything, slot);
                self.solver.equate(slot, anything);
            }
            anything
        });
        args.iter().for_each(|&arg| self.solver.flow(arg, anything));
        results.iter().for_each(|&result| self.solver.flow(all(anything), result));
    }

    fn end(&mut self, function: FuncId, end: &Terminator, args: &[Use]) {
        let returns = self.holders.returns[function].clone();
        match end {
            Terminator::Jump(target, _) => {
                let params = &self.program.functions[function].blocks[*target].params;
                self.flow_all(args, &self.values(function, params));
            }
            Terminator::Return(_) => self.flow_all(args, &returns),
            Terminator::TailCall(callee, _) => self.call(*callee, args, &returns),
            Terminator::Resume(_) => self.store(args[0].0, Slot::Result, args[1]),
            Terminator::Fail(..) => args.iter().for_each(|&arg| self.may_fail(arg, Kinds::ANY)),
            Terminator::Branch(..) | Terminator::Switch(..) | Terminator::Unreachable => {}
        }
    }

    fn call(&mut self, callee: Callee, args: &[Use], results: &[Holder]) {
        match callee {
            Callee::Direct(function) => {
                self.flow_all(args, &self.params(function));
                let returns: Uses =
                    self.holders.returns[function].iter().copied().map(all).collect();
                return self.flow_all(&returns, results);
            }
            Callee::Closure | Callee::Exact => self.store_all(args[0].0, argument, &args[1..]),
            Callee::Apply => {
                let (pairs, pair) = (self.solver.holder(Kinds::PAIR), Program::pair_layout());
                self.solver.flow(args[1], pairs);
                self.expose(&args[1..], Reader::Call);
                self.load(pairs, Slot::Field(pair, 1), pairs);
                let element = self.solver.slot(pairs, Slot::Field(pair, 0));
                self.store_all(args[0].0, argument, &[all(element); ARGUMENT_SLOTS]);
            }
            Callee::WithContinuation => {
                let continuation = self.solver.holder(Kinds::CONTINUATION);
                self.solver.seed(continuation, Kinds::CONTINUATION);
                self.store(args[0].0, argument(0), all(continuation));
                self.load(continuation, Slot::Result, results[0]);
            }
        }
        self.load(args[0].0, Slot::Result, results[0]);
    }

    fn closure(&mut self, shape: ShapeId) -> Holder {
        if let Some(closure) = self.holders.closures[shape] {
            return closure;
        }
        let closure = self.solver.holder(Kinds::PROCEDURE);
        self.holders.closures[shape] = Some(closure);
        self.solver.seed(closure, Kinds::PROCEDURE);
        for clause in self.program.shapes[shape].clauses() {
            let Some(function) = clause.function else { continue };
            let (params, required) = (self.params(function), clause.required as usize);
            self.solver.flow(all(closure), params[0]);
            (0..required).for_each(|index| self.load(closure, argument(index), params[1 + index]));
            self.store(closure, Slot::Result, all(self.holders.returns[function][0]));
            if clause.has_rest {
                let (list, pair) = (self.solver.holder(Kinds::ANY), Program::pair_layout());
                self.solver.seed(list, Kinds::PAIR | Kinds::NULL);
                self.store(list, Slot::Field(pair, 1), all(list));
                let element = self.solver.slot(list, Slot::Field(pair, 0));
                let first = required.min(ARGUMENT_SLOTS - 1);
                (first..ARGUMENT_SLOTS)
                    .for_each(|index| self.load(closure, argument(index), element));
                self.solver.flow(all(list), params[1 + required]);
                self.rest_lists.push(list);
                self.expose(&[all(list)], Reader::Call);
            }
        }
        closure
    }

    /// All parts of a literal are one class.
    fn literal(&mut self, id: ConstId) -> Holder {
        if let Some(&known) = self.literals.get(&id) {
            return known;
        }
        let (whole, pair) = (self.solver.holder(Kinds::ANY), Program::pair_layout());
        self.solver.seed(whole, Kinds::PAIR | Kinds::VECTOR);
        self.literals.insert(id, whole);
        let mut pending = vec![id];
        while let Some(id) = pending.pop() {
            let parts: Vec<(Slot, ConstId)> = match &self.program.constants[id] {
                Constant::Pair(car, cdr) => {
                    vec![(Slot::Field(pair, 0), *car), (Slot::Field(pair, 1), *cdr)]
                }
                Constant::Vector(elements) => {
                    elements.iter().map(|&part| (Slot::Element, part)).collect()
                }
                _ => Vec::new(),
            };
            for (slot, part) in parts {
                let (slot, kind) =
                    (self.solver.slot(whole, slot), self.program.constants[part].kind());
                let owner = match self.program.constants[part] {
                    Constant::Procedure(shape) => self.closure(shape),
                    _ if !kind.meets(Kinds::STRUCTURED) => {
                        self.solver.seed(slot, kind);
                        continue;
                    }
                    _ => *self.literals.entry(part).or_insert_with(|| {
                        pending.push(part);
                        whole
                    }),
                };
                self.solver.flow((owner, kind), slot);
            }
        }
        whole
    }
}
