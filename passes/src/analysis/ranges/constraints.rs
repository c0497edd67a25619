//! The nodes of each instruction, and of what each comparison shows.

use super::graph::{Graph, Node, Rule};
use super::range::{ALL, Range};
use super::{Interval, Place, Ranges};
use crate::analysis::classes::{ARGUMENT_SLOTS, Classes, Slot, argument};
use crate::analysis::facts::{Narrowed, branch_conditions};
use crate::analysis::flow;
use crate::support::graph::{Scoped, Visit, dominator_walk};
use smallvec::{SmallVec, smallvec};
use untag_ir::prim::Domain;
use untag_ir::ssa::{Callee, FuncId, Function, Inst, Op, Program, ShapeId, Terminator, Value};
use untag_ir::{Constant, Kinds, Prim};

/// The kinds that have a range.
const RANGED: Kinds = Kinds::EXACT_INTEGER.or(Kinds::CHAR).or(Kinds::SYMBOL);
/// Arithmetic can make an integer of these.
const FRACTIONS: Kinds = Kinds::RATNUM.or(Kinds::COMPNUM);
const CODES: Interval = Interval { low: 0, high: char::MAX as i128 };

struct Generator<'a> {
    program: &'a Program,
    classes: &'a Classes,
    ranges: Ranges,
    nothing: Node,
    anything: Node,
    /// All constants, for the slots of literals.
    literals: Node,
    id: FuncId,
    place: flow::Place,
    /// An integer that the test before this block has narrowed. If it has no member, the block never runs.
    witness: Option<Node>,
    /// By origin, where a comparison has narrowed it.
    narrowed: Scoped<Value, Option<Node>>,
}

pub(super) fn generate(program: &Program, classes: &Classes) -> Ranges {
    let mut graph = Graph::default();
    let constants = program.constants.iter().map(|(_, constant)| of_constant(constant));
    let literals = constants.fold(Interval::EMPTY, Interval::join);
    let [nothing, anything, literals] =
        [Interval::EMPTY, ALL, literals].map(|interval| graph.add(Rule::Fixed(interval)));
    let ranges = Ranges {
        graph,
        values: Default::default(),
        places: Default::default(),
        operands: Default::default(),
    };
    let (id, narrowed) = (program.main, Scoped::filled(None));
    let place = flow::Place { function: id, block: Function::entry(), index: 0 };
    let mut generator = Generator {
        program,
        classes,
        ranges,
        nothing,
        anything,
        literals,
        id,
        place,
        witness: None,
        narrowed,
    };
    for id in [program.main].into_iter().chain(program.failure_handler) {
        for &param in program.functions[id].params() {
            let param = generator.parameter(id, param);
            generator.flow(anything, param);
        }
    }
    program.shapes.ids().for_each(|shape| generator.closure(shape));
    for (id, _) in program.live_functions() {
        (generator.id, generator.narrowed) = (id, Scoped::filled(None));
        generator.function();
    }
    generator.ranges
}

fn of_constant(constant: &Constant) -> Interval {
    match *constant {
        Constant::Fixnum(number) => Interval::new(number.into(), number.into()),
        Constant::Char(code) => Interval::new(u32::from(code).into(), u32::from(code).into()),
        Constant::Bignum { negative: true, .. } => ALL.below(Interval::FIXNUMS.low),
        Constant::Bignum { ref words, .. } => match words[..] {
            [low] => Interval::new(low.into(), low.into()),
            [0, 1] => Interval::new(1 << 64, 1 << 64),
            _ => ALL.above(1 << 64),
        },
        _ => Interval::EMPTY,
    }
}

/// The widest range of values of these kinds.
fn of_kinds(kinds: Kinds) -> Interval {
    match kinds & RANGED {
        Kinds::NONE => Interval::EMPTY,
        Kinds::CHAR => CODES,
        kinds if kinds.meets(Kinds::BIGNUM) => ALL,
        _ => Interval::FIXNUMS,
    }
}

impl Generator<'_> {
    fn add(&mut self, rule: Rule) -> Node {
        self.ranges.graph.add(rule)
    }

    fn flow(&mut self, from: Node, to: Node) {
        if from != self.nothing && to != self.nothing {
            self.ranges.graph.flow(from, to);
        }
    }

    fn parameter(&mut self, function: FuncId, param: Value) -> Node {
        let is_ranged = self.program.functions[function].kinds(param).meets(RANGED);
        let Ranges { graph, values, .. } = &mut self.ranges;
        *values[function][param]
            .get_or_insert_with(|| if is_ranged { graph.add(Rule::Join) } else { self.nothing })
    }

    fn place(&mut self, place: Place) -> Node {
        if let Some(&node) = self.ranges.places.get(&place) {
            return node;
        }
        let node = self.add(Rule::Join);
        self.ranges.places.insert(place, node);
        // Some objects are made or changed by no instruction that has a rule here.
        if let Place::Slot(class, _) | Place::Length(class) = place {
            let traits = self.classes.traits(class);
            let is_length = place == Place::Length(class);
            if traits.is_opaque || traits.has_rest_list || (traits.has_literal && is_length) {
                self.flow(self.anything, node);
            } else if traits.has_literal {
                self.flow(self.literals, node);
            }
        }
        node
    }

    /// Connects the clauses of a lambda with the calls of its class.
    fn closure(&mut self, shape: ShapeId) {
        let Some(class) = self.classes.class_of_closures(shape) else { return };
        for id in self.program.shapes[shape].clauses().iter().filter_map(|clause| clause.function) {
            for (index, &param) in self.program.functions[id].params()[1..].iter().enumerate() {
                let passed = self.place(Place::Slot(class, argument(index)));
                let param = self.parameter(id, param);
                self.flow(passed, param);
            }
            let [own, all] = [Place::Result(id, 0), Place::Slot(class, Slot::Result)];
            let (own, all) = (self.place(own), self.place(all));
            self.flow(own, all);
        }
    }

    /// A slot of `object`, or with none its length.
    fn part(&mut self, object: Value, slot: Option<Slot>) -> Node {
        let class = self.classes.class_of(self.id, object).expect("the classes are fresh");
        self.place(slot.map_or(Place::Length(class), |slot| Place::Slot(class, slot)))
    }

    /// The range of `value` at this point.
    fn operand(&mut self, here: &Narrowed, value: Value) -> Node {
        let (origin, kinds) = (here.definitions.origin(value), here.type_of(value).kinds);
        if !kinds.meets(RANGED) {
            return self.nothing;
        }
        let node = self.narrowed.get(origin).unwrap_or_else(|| self.parameter(self.id, origin));
        self.limited(node, kinds)
    }

    fn limited(&mut self, node: Node, kinds: Kinds) -> Node {
        match of_kinds(kinds) {
            ALL => node,
            Interval::EMPTY => self.nothing,
            bounds => self.add(Rule::Within(node, bounds)),
        }
    }

    fn function(&mut self) {
        let function = &self.program.functions[self.id];
        let (conditions, mut current) = (branch_conditions(function), None);
        let mut walk = dominator_walk(function).into_iter();
        Narrowed::walk(self.program, function, true, |here, block, inst| {
            if current.replace(block) != Some(block) {
                while let Some(Visit::Leave) = walk.next() {
                    self.narrowed.leave();
                }
                self.narrowed.enter();
                self.witness = None;
                self.place = flow::Place { function: self.id, block, index: 0 };
                conditions[block]
                    .into_iter()
                    .for_each(|(test, outcome)| self.assume(here, test, outcome));
            }
            match inst {
                Some(inst) => self.inst(here, inst),
                None => self.end(here, &function.blocks[block].end),
            }
            self.place.index += 1;
        });
    }

    /// Narrows `value` by `other`, unless that can be a number with no range.
    fn narrow(
        &mut self,
        here: &Narrowed,
        [value, other]: [Value; 2],
        rule: impl Fn(Node, Node) -> Rule,
    ) {
        let is_constant = here.definitions.constant(value).is_some();
        if !is_constant && here.type_of(other).kinds.is_within(Kinds::EXACT_INTEGER) {
            let rule = rule(self.operand(here, value), self.operand(here, other));
            let node = self.add(rule);
            self.narrowed.set(here.definitions.origin(value), Some(node));
            if here.type_of(value).kinds.is_within(Kinds::EXACT_INTEGER) {
                self.witness = Some(node);
            }
        }
    }

    fn order(&mut self, here: &Narrowed, low: Value, high: Value, gap: i8) {
        self.narrow(here, [low, high], |a, b| Rule::Below(a, b, gap));
        self.narrow(here, [high, low], |a, b| Rule::Above(a, b, gap));
    }

    fn assume(&mut self, here: &Narrowed, condition: Value, outcome: bool) {
        let Some((Op::Prim(prim) | Op::Generic(prim), &[a, b])) =
            here.definitions.source(condition)
        else {
            return;
        };
        match (prim.fixnum_method().unwrap_or(prim), outcome) {
            (Prim::FxLt, true) => self.order(here, a, b, 1),
            (Prim::FxLe, true) => self.order(here, a, b, 0),
            (Prim::FxLt, false) => self.order(here, b, a, 0),
            (Prim::FxLe, false) => self.order(here, b, a, 1),
            (Prim::FxEq, true) => {
                [[a, b], [b, a]].into_iter().for_each(|[x, y]| self.order(here, x, y, 0))
            }
            (Prim::FxEq, false) => {
                for [value, other] in [[a, b], [b, a]] {
                    if let Some(goal) = here.definitions.fixnum(other, &self.program.constants) {
                        let counter = self.parameter(self.id, here.definitions.origin(value));
                        self.ranges.graph.aim(counter, goal);
                    }
                    self.narrow(here, [value, other], Rule::Apart);
                }
            }
            _ => {}
        }
    }

    fn store(&mut self, here: &Narrowed, value: Value, to: Node) {
        let from = self.operand(here, value);
        self.flow(from, to);
    }

    fn pass(&mut self, here: &Narrowed, args: &[Value], function: FuncId, params: &[Value]) {
        for (&arg, &param) in args.iter().zip(params) {
            let param = self.parameter(function, param);
            self.store(here, arg, param);
        }
    }

    fn store_in(&mut self, here: &Narrowed, object: Value, slot: Slot, value: Value) {
        let slot = self.part(object, Some(slot));
        self.store(here, value, slot);
    }

    /// The nodes of its results.
    fn call(&mut self, here: &Narrowed, callee: Callee, args: &[Value]) -> SmallVec<[Node; 2]> {
        match callee {
            Callee::Direct(id) => {
                let function = &self.program.functions[id];
                self.pass(here, args, id, function.params());
                let results = 0..function.returns.len();
                return results.map(|index| self.place(Place::Result(id, index))).collect();
            }
            Callee::WithContinuation => return smallvec![self.anything],
            Callee::Apply => {
                for index in 0..ARGUMENT_SLOTS {
                    let slot = self.part(args[0], Some(argument(index)));
                    self.flow(self.anything, slot);
                }
            }
            Callee::Closure | Callee::Exact => {
                for (index, &arg) in args[1..].iter().enumerate() {
                    self.store_in(here, args[0], argument(index), arg);
                }
            }
        }
        smallvec![self.part(args[0], Some(Slot::Result))]
    }

    fn end(&mut self, here: &Narrowed, end: &Terminator) {
        let results = match end {
            Terminator::Jump(target, args) => {
                let params = &self.program.functions[self.id].blocks[*target].params;
                return self.pass(here, args, self.id, params);
            }
            Terminator::Return(values) => {
                values.iter().map(|&value| self.operand(here, value)).collect()
            }
            Terminator::TailCall(callee, args) => self.call(here, *callee, args),
            _ => return,
        };
        for (index, result) in results.into_iter().enumerate() {
            let place = self.place(Place::Result(self.id, index));
            self.flow(result, place);
        }
    }

    fn define(&mut self, value: Value, node: Node) {
        let node = self.limited(node, self.program.functions[self.id].kinds(value));
        self.ranges.values[self.id][value] = Some(node);
    }

    /// An operation with no rule here stores nothing, or else its operands' classes are opaque.
    fn inst(&mut self, here: &Narrowed, inst: &Inst) {
        let is_asked = matches!(
            inst.op,
            Op::Generic(_)
                | Op::CheckRange
                | Op::Prim(Prim::FxModulo | Prim::FxRemainder | Prim::FxQuotient)
        );
        if is_asked {
            let nodes = [0, inst.args.len().min(2) - 1].map(|at| self.operand(here, inst.args[at]));
            self.ranges.operands.insert(self.place, nodes);
        }
        let node = match (inst.op.widened(), &inst.args[..]) {
            (Op::Tag | Op::Untag, &[value]) => self.operand(here, value),
            (Op::Const(id), _) => self.add(Rule::Fixed(of_constant(&self.program.constants[id]))),
            (Op::CheckRange, &[index, limit]) => {
                self.order(here, index, limit, 1);
                return self
                    .narrow(here, [index, limit], |index, _| Rule::Within(index, ALL.above(0)));
            }
            (test, &[a, b]) if let Some(prim) = overflowing(test) => {
                let rule = Rule::Arithmetic(prim, self.operand(here, a), self.operand(here, b));
                self.ranges.values[self.id][inst.results[0]] = Some(self.add(rule));
                return;
            }
            (Op::Foreign(id, _), _)
                if let Some(range) = self.program.foreigns[id].result.range() =>
            {
                self.add(Rule::Fixed(Interval::new(*range.start(), *range.end())))
            }
            (Op::Prim(prim) | Op::Generic(prim), args) => self.primitive(here, prim, args),
            (Op::New(layout) | Op::NewInFrame(layout), fields) => {
                for (field, &value) in (0..).zip(fields) {
                    self.store_in(here, inst.results[0], Slot::Field(layout, field), value);
                }
                self.nothing
            }
            (op @ (Op::NewVector(_) | Op::MakeVector(_)), args) => {
                let (is_listed, count) = (matches!(op, Op::NewVector(_)), args.len() as i128);
                let length = match is_listed {
                    true => self.add(Rule::Fixed(Interval::new(count, count))),
                    false => self.operand(here, args[0]),
                };
                // The library makes an empty vector apart, which would hide that all others have one length.
                let length =
                    self.witness.map_or(length, |witness| self.add(Rule::Given(length, witness)));
                let lengths = self.part(inst.results[0], None);
                self.flow(length, lengths);
                for &value in &args[usize::from(!is_listed)..] {
                    self.store_in(here, inst.results[0], Slot::Element, value);
                }
                self.nothing
            }
            (Op::Get(layout, field), &[object]) => {
                self.part(object, Some(Slot::Field(layout, field)))
            }
            (Op::Set(layout, field), &[object, value]) => {
                return self.store_in(here, object, Slot::Field(layout, field), value);
            }
            (Op::VectorGet(_), &[vector, _]) => self.part(vector, Some(Slot::Element)),
            (Op::VectorSet(_), &[vector, _, value]) => {
                return self.store_in(here, vector, Slot::Element, value);
            }
            (Op::GlobalGet(global), _) => self.place(Place::Global(global)),
            (Op::GlobalSet(global), &[value]) => {
                let global = self.place(Place::Global(global));
                return self.store(here, value, global);
            }
            (Op::Call(callee), args) => {
                let nodes = self.call(here, callee, args);
                return inst
                    .results
                    .iter()
                    .zip(nodes)
                    .for_each(|(&result, node)| self.define(result, node));
            }
            _ => self.anything,
        };
        inst.results.iter().for_each(|&result| self.define(result, node));
    }

    fn primitive(&mut self, here: &Narrowed, prim: Prim, args: &[Value]) -> Node {
        let declared = match prim.info().result {
            Domain::UpTo(bound) => Interval::new(0, bound.into()),
            _ if prim == Prim::WordToInteger => Interval::WORDS,
            domain => of_kinds(domain.kinds()),
        };
        let node = match (prim, args) {
            _ if declared.is_empty() => return self.nothing,
            (Prim::VectorLength, &[vector]) => self.part(vector, None),
            (Prim::CharToInteger | Prim::IntegerToChar, &[code]) => self.operand(here, code),
            (Prim::FxSelect, &[_, a, b]) => {
                let either = self.add(Rule::Join);
                [a, b].into_iter().for_each(|value| self.store(here, value, either));
                either
            }
            (_, &[a, b]) if Range::has_rule(prim) => {
                let [first, second] =
                    [a, b].map(|value| here.type_of(value).kinds.meets(FRACTIONS));
                match prim {
                    Prim::Add | Prim::Sub if first && second => self.anything,
                    Prim::Mul | Prim::Div if first || second => self.anything,
                    _ => {
                        let rule =
                            Rule::Arithmetic(prim, self.operand(here, a), self.operand(here, b));
                        self.add(rule)
                    }
                }
            }
            _ => self.anything,
        };
        self.add(Rule::Within(node, declared))
    }
}

/// The operation whose overflow `test` tests.
pub(crate) fn overflowing(test: Op) -> Option<Prim> {
    [Prim::FxAdd, Prim::FxSub, Prim::FxMul]
        .into_iter()
        .find(|prim| prim.overflow_test().map(Op::Prim) == Some(test))
}
