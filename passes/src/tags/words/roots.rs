//! Finds the roots of one function, and the values that need shadows.

use crate::analysis::facts::Narrowed;
use crate::analysis::flow::Place;
use crate::analysis::ranges::{Interval, Ranges};
use crate::basic::simplify::is_droppable;
use crate::support::graph::count_uses;
use untag_ir::ssa::{FuncId, Function, Inst, Op, Program, Terminator, Value};
use untag_ir::{HashMap, HashSet, IdMap, Kinds, Prim};

/// A sum of two fixnums stays below this, and is seldom big.
const BIG: i128 = (1 << 61) - 1;
/// How many operations and joins are looked through for a product, or for operands to guard.
const MAX_DEPTH: usize = 6;

#[derive(Clone, Copy)]
pub(super) enum Method {
    /// This gives the result from the shadows of both operands.
    Exact(Prim),
    /// The second operand is one, and the result is a remainder by it.
    PowerOfTwo,
    /// This operand is a word, and the result a flonum.
    Rounded(usize),
}

pub(super) struct Root {
    pub(super) method: Method,
    pub(super) range: Interval,
    /// The operands that are not known to be of the kinds that the method needs.
    pub(super) guards: Vec<(Value, Kinds)>,
    /// In order, the results that depend on those. They are worked out only past the guards.
    pub(super) delayed: Vec<Value>,
}

/// Generic arithmetic, with what is known of its first and its last operand there.
struct Operation {
    inst: Inst,
    place: Place,
    kinds: [Kinds; 2],
    ranges: [Interval; 2],
    range: Interval,
}

#[derive(Default)]
pub(super) struct Plan {
    /// These three go by results.
    pub(super) roots: HashMap<Value, Root>,
    pub(super) shadowed: HashSet<Value>,
    pub(super) delayed: HashSet<Value>,
    operations: HashMap<Value, Operation>,
    /// What is passed to each parameter of a block that holds only exact integers.
    joins: HashMap<Value, Vec<Value>>,
}

/// The operation on words that gives the low bits of `op`. A shift must go left.
pub(super) fn modular(op: Op) -> Option<Prim> {
    let Op::Generic(prim) = op else { return None };
    Some(match prim {
        Prim::Add => Prim::WordAdd,
        Prim::Sub => Prim::WordSub,
        Prim::Mul => Prim::WordMul,
        Prim::Shift => Prim::WordShiftLeft,
        Prim::IntegerAnd => Prim::WordAnd,
        Prim::IntegerOr => Prim::WordOr,
        Prim::IntegerXor => Prim::WordXor,
        _ => return None,
    })
}

fn is_word(range: Interval) -> bool {
    !range.is_empty() && range.is_within(Interval::WORDS)
}

fn is_big_word(range: Interval) -> bool {
    is_word(range) && range.high >= BIG
}

impl Operation {
    fn is_modular(&self) -> bool {
        modular(self.inst.op).is_some()
            && (self.inst.op != Op::Generic(Prim::Shift) || self.ranges[1].low >= 0)
    }

    fn is_bitwise(&self) -> bool {
        matches!(
            self.inst.op,
            Op::Generic(Prim::IntegerAnd | Prim::IntegerOr | Prim::IntegerXor | Prim::Shift)
        )
    }

    fn is_exact(&self) -> bool {
        self.kinds.iter().all(|kinds| kinds.is_within(Kinds::EXACT_INTEGER))
    }
}

impl Plan {
    pub(super) fn new(program: &Program, id: FuncId, ranges: &Ranges) -> Plan {
        let (function, mut plan) = (&program.functions[id], Plan::default());
        let (mut order, mut index) = (Vec::new(), 0);
        Narrowed::walk(program, function, true, |here, block, inst| {
            match (inst, &function.blocks[block].end) {
                (Some(inst @ Inst { op: Op::Generic(_), args, results, .. }), _) => {
                    let place = Place { function: id, block, index };
                    let kinds = [0, args.len() - 1].map(|at| here.type_of(args[at]).kinds);
                    let (inst, range) = (inst.clone(), ranges.value(id, results[0]));
                    plan.operations.insert(
                        results[0],
                        Operation { inst, place, kinds, ranges: ranges.operands(place), range },
                    );
                    order.push(results[0]);
                }
                (None, Terminator::Jump(target, args)) => {
                    for (&param, &arg) in function.blocks[*target].params.iter().zip(args) {
                        let kinds = function.kinds(param);
                        if kinds.meets(Kinds::BIGNUM) && kinds.is_within(Kinds::EXACT_INTEGER) {
                            plan.joins.entry(param).or_default().push(arg);
                        }
                    }
                }
                _ => {}
            }
            index = if inst.is_some() { index + 1 } else { 0 };
        });
        let mut uses = None;
        for &result in &order {
            let operation = &plan.operations[&result];
            if let Some(method) = plan.method(operation)
                && let Some(root) = plan.root(
                    function,
                    operation,
                    method,
                    uses.get_or_insert_with(|| count_uses(function)),
                )
            {
                plan.delayed.extend(&root.delayed);
                plan.roots.insert(result, root);
            }
        }
        plan.cast_shadows();
        plan
    }

    pub(super) fn may_overflow(&self, product: Value) -> bool {
        self.operations
            .get(&product)
            .is_some_and(|operation| !operation.range.is_within(Interval::FIXNUMS))
    }

    /// Whether `value` comes of a product or a shift that may be big.
    fn is_often_big(&self, value: Value, depth: usize) -> bool {
        let any = |values: &[Value]| {
            depth > 0 && values.iter().any(|&value| self.is_often_big(value, depth - 1))
        };
        match self.operations.get(&value) {
            Some(operation) if operation.is_modular() && self.may_overflow(value) => {
                matches!(operation.inst.op, Op::Generic(Prim::Mul | Prim::Shift))
                    || operation.ranges.into_iter().any(is_big_word)
                    || any(&operation.inst.args)
            }
            _ => self.joins.get(&value).is_some_and(|args| any(&args[..args.len().min(2)])),
        }
    }

    fn method(&self, Operation { inst, kinds, ranges, .. }: &Operation) -> Option<Method> {
        let (Op::Generic(prim), [a, b]) = (inst.op, *ranges) else { return None };
        let is_wide =
            |at: usize| is_big_word(ranges[at]) || self.is_often_big(inst.args[at], MAX_DEPTH);
        let are_words = is_word(a) && is_word(b) && (is_big_word(a) || is_big_word(b));
        let is_power = b.low == b.high && b.low > 0 && b.low.count_ones() == 1 && b.low <= 1 << 64;
        let is_rounded = |at: usize| {
            is_big_word(ranges[at])
                && kinds[at].is_within(Kinds::EXACT_INTEGER)
                && (prim == Prim::Inexact || kinds[1 - at] == Kinds::FLONUM)
        };
        Some(Method::Exact(match prim {
            // A divisor stays exact, so that a zero fails.
            Prim::Div => return is_rounded(0).then_some(Method::Rounded(0)),
            Prim::Inexact | Prim::Mul => {
                return (0..2).find(|&at| is_rounded(at)).map(Method::Rounded);
            }
            Prim::IntegerAnd if (is_word(a) || is_word(b)) && (is_wide(0) || is_wide(1)) => {
                Prim::WordAnd
            }
            Prim::Modulo if is_power && is_wide(0) => return Some(Method::PowerOfTwo),
            Prim::Remainder if is_power && is_wide(0) && a.low >= 0 => {
                return Some(Method::PowerOfTwo);
            }
            Prim::Modulo | Prim::Remainder if is_big_word(a) => Prim::WordRemainder,
            Prim::Quotient if is_big_word(a) => Prim::WordQuotient,
            Prim::Shift if is_big_word(a) && b.high <= 0 => Prim::WordShiftRight,
            Prim::IntegerOr if are_words => Prim::WordOr,
            Prim::IntegerXor if are_words => Prim::WordXor,
            Prim::NumEq if are_words => Prim::WordEq,
            Prim::Less if are_words => Prim::WordLt,
            Prim::LessEq if are_words => Prim::WordLe,
            _ => return None,
        }))
    }

    fn root(
        &self,
        function: &Function,
        operation: &Operation,
        method: Method,
        uses: &IdMap<Value, usize>,
    ) -> Option<Root> {
        let mut root =
            Root { method, range: operation.range, guards: Vec::new(), delayed: Vec::new() };
        let Operation { inst, kinds, ranges: [dividend, divisor], .. } = operation;
        match method {
            Method::Rounded(_) => return Some(root),
            Method::Exact(Prim::WordQuotient | Prim::WordRemainder) => {
                let is_remainder = inst.op != Op::Generic(Prim::Quotient);
                let is_safe = is_word(*divisor) && divisor.low > 0 && operation.is_exact();
                root.guards.extend((!is_safe).then_some((inst.args[1], Kinds::FIXNUM)));
                root.range = match (is_remainder, is_safe) {
                    (true, false) => Interval::FIXNUMS.below(divisor.high),
                    (false, false) => *dividend,
                    (_, true) => root.range,
                };
                return kinds[0].is_within(Kinds::EXACT_INTEGER).then_some(root);
            }
            _ => self.guard(operation, &mut root, uses, MAX_DEPTH),
        }
        // What is delayed may fail, so nothing that can be seen may come between.
        root.delayed.sort_by_key(|value| self.operations[value].place.index);
        let first =
            root.delayed.first().map_or(operation.place, |value| self.operations[value].place);
        let between = &function.blocks[first.block].insts[first.index..operation.place.index];
        let is_quiet = |inst: &Inst| {
            inst.results.iter().any(|result| root.delayed.contains(result))
                || is_droppable(inst, function)
        };
        between.iter().all(is_quiet).then_some(root)
    }

    /// Guards the operands of `operation` that may not be exact integers, or else theirs.
    fn guard(
        &self,
        operation: &Operation,
        root: &mut Root,
        uses: &IdMap<Value, usize>,
        depth: usize,
    ) {
        let wanted = if root.range.is_within(Interval::FIXNUMS)
            && matches!(root.method, Method::PowerOfTwo)
        {
            Kinds::FIXNUM
        } else {
            Kinds::EXACT_INTEGER
        };
        for (&arg, kinds) in operation.inst.args.iter().zip(operation.kinds) {
            let can_wait = |inner: &&Operation| {
                inner.is_modular()
                    && inner.place.block == operation.place.block
                    && uses[arg] == 1
                    && !self.roots.contains_key(&arg)
            };
            match self.operations.get(&arg).filter(can_wait) {
                Some(inner) if depth > 0 && !inner.is_exact() => {
                    root.delayed.push(arg);
                    self.guard(inner, root, uses, depth - 1);
                }
                _ if kinds.is_within(Kinds::EXACT_INTEGER) => {}
                _ => root.guards.push((arg, wanted)),
            }
        }
    }

    fn cast_shadows(&mut self) {
        let drawn_on = self.roots.keys().chain(&self.delayed);
        let mut pending: Vec<Value> =
            drawn_on.flat_map(|value| &self.operations[value].inst.args).copied().collect();
        while let Some(value) = pending.pop() {
            let operands = match self.operations.get(&value) {
                _ if self.roots.contains_key(&value) || self.delayed.contains(&value) => continue,
                // A bitwise operation that returns has had exact operands.
                Some(one)
                    if one.is_modular()
                        && self.may_overflow(value)
                        && (one.is_exact() || one.is_bitwise()) =>
                {
                    &one.inst.args[..]
                }
                _ if let Some(args) = self.joins.get(&value) => args,
                _ => continue,
            };
            if self.shadowed.insert(value) {
                pending.extend(operands);
            }
        }
    }
}
