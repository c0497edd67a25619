//! Type tests and `eq`, each as the fewest comparisons that tell apart what the operand can be.
//!
//! A test that needs several comparisons leaves early through [`Exits`], so a branch or a check on
//! it never makes a boolean.

use super::Lowering;
use super::edges::ByProduct;
use crate::fields::class_of;
use crate::routine::Routine;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I32};
use cranelift_codegen::ir::{self, InstBuilder};
use untag_abi::value::{self as abi, Class};
use untag_ir::ssa::{Block, BlockId, Inst, Op, Terminator, Test, Value};
use untag_ir::{Id, Kinds, Prim};

/// Where a test goes once it knows that the answer is false, or true. They are made on demand.
#[derive(Default)]
pub(super) struct Exits([Option<ir::Block>; 2]);

/// A test of the bits of a word alone.
#[derive(Clone, Copy)]
enum Probe {
    Is(u64),
    LowByte(u64),
    /// A mask and the bits under it.
    Tag(u64, u64),
}

/// Each probe and the kinds that pass it, cheapest first. Only unboxed flonums pass theirs.
const PROBES: [(Probe, Kinds); 15] = [
    (Probe::Is(abi::FALSE), Kinds::FALSE),
    (Probe::Is(abi::NULL), Kinds::NULL),
    (Probe::Tag(abi::TAG_MASK, 0), Kinds::FIXNUM),
    (Probe::Is(abi::TRUE), Kinds::TRUE),
    (Probe::Is(abi::EOF), Kinds::EOF),
    (Probe::Is(abi::UNSPECIFIED), Kinds::UNSPECIFIED),
    (Probe::Is(abi::UNDEFINED), Kinds::UNDEFINED),
    (Probe::LowByte(abi::FALSE), Kinds::BOOLEAN),
    (Probe::LowByte(abi::CHAR_BYTE), Kinds::CHAR),
    (Probe::LowByte(abi::SYMBOL_BYTE), Kinds::SYMBOL),
    (Probe::Tag(abi::TAG_MASK, abi::PAIR_TAG), Kinds::PAIR),
    (Probe::Tag(abi::TAG_MASK, abi::PROCEDURE_TAG), Kinds::PROCEDURE),
    (Probe::Tag(abi::TAG_MASK, abi::VECTOR_TAG), Kinds::VECTOR),
    (Probe::Tag(abi::FLONUM_MASK, abi::FLONUM_TAG), Kinds::FLONUM),
    (Probe::Tag(abi::TAG_MASK, abi::FALSE), Kinds::SINGLETON.or(Kinds::CHAR).or(Kinds::SYMBOL)),
];

/// The classes whose pointers have the tag that they all share.
const CLASSES: [(Class, Kinds); 10] = [
    (Class::Record, Kinds::RECORD),
    (Class::Cell, Kinds::CELL),
    (Class::Ratnum, Kinds::RATNUM),
    (Class::Compnum, Kinds::COMPNUM),
    (Class::String, Kinds::STRING),
    (Class::Bytevector, Kinds::BYTEVECTOR),
    (Class::Flonum, Kinds::FLONUM),
    (Class::PositiveBignum, Kinds::BIGNUM),
    (Class::NegativeBignum, Kinds::BIGNUM),
    (Class::Continuation, Kinds::CONTINUATION),
];

const OBJECT: Probe = Probe::Tag(abi::TAG_MASK, abi::OBJECT_TAG);

/// The values that should get one answer.
struct Side {
    answer: bool,
    /// The kinds that the bits of a word can show.
    by_bits: Kinds,
    /// Those that need its header.
    classes: Vec<Class>,
}

impl Side {
    fn new(answer: bool, kinds: Kinds) -> Side {
        let classes = CLASSES.iter().filter(|class| kinds.meets(class.1)).map(|class| class.0);
        let by_bits = PROBES.iter().fold(Kinds::NONE, |all, probe| all | probe.1) & kinds;
        Side { answer, by_bits, classes: classes.collect() }
    }

    /// Probes that all of `by_bits` passes one of, and nothing of `other` does.
    fn probes(&self, other: &Side) -> Vec<Probe> {
        let mut left = self.by_bits;
        let mut probes = Vec::new();
        while !left.is_empty() {
            let safe = PROBES.iter().rev().filter(|probe| !probe.1.meets(other.by_bits));
            let best = safe.max_by_key(|probe| (probe.1 & left).count());
            let &(probe, kinds) = best.expect("only booleans share a probe, and each has its own");
            probes.push(probe);
            left = left - kinds;
        }
        probes
    }

    /// How many comparisons it takes to recognise this side.
    fn cost(&self, other: &Side) -> usize {
        self.probes(other).len() + usize::from(!self.classes.is_empty())
    }
}

impl Lowering<'_> {
    /// The block's last instruction, if it is a test that only the block's branch uses.
    pub(super) fn fused_test<'b>(&self, block: &'b Block) -> Option<&'b Inst> {
        let Terminator::Branch(condition, ..) = block.end else { return None };
        block.insts.last().filter(|inst| {
            matches!(inst.op, Op::Is(..) | Op::Prim(Prim::Eq | Prim::Eqv | Prim::IsCopyOf))
                && inst.results[0] == condition
                && self.plan.use_counts[condition] == 1
        })
    }

    pub(super) fn branch(
        &mut self,
        condition: Value,
        fused: Option<&Inst>,
        then: BlockId,
        otherwise: BlockId,
    ) {
        let operands = self.get_all(fused.map_or(&[condition], |test| &test.args));
        let (yes, no) = (self.successor(then), self.successor(otherwise));
        let answer = match fused {
            Some(&Inst { op: Op::Is(test, _), ref args, .. })
                if self.should_unbox(test, args[0]) =>
            {
                let float = self.unbox_or_leave(operands[0], no, self.plan.is_cold[otherwise]);
                self.remember_in(then, ByProduct::Unboxed(args[0]), float.into());
                return self.jump(yes, &[]);
            }
            Some(test) => self.run_test(test, &operands, &mut Exits([Some(no), Some(yes)])),
            None => operands[0],
        };
        if self.plan.is_likely(fused, then, otherwise) {
            self.fork(answer, false, no, yes);
        } else {
            self.fork(answer, true, yes, no);
        }
    }

    pub(super) fn test_as_boolean(&mut self, test: &Inst) -> ir::Value {
        let operands = self.get_all(&test.args);
        let mut exits = Exits::default();
        let answer = self.run_test(test, &operands, &mut exits);
        if exits.0 == [None; 2] {
            return answer;
        }
        let join = self.new_block();
        self.jump(join, &[answer]);
        for (exit, answer) in exits.0.into_iter().zip([false, true]) {
            if let Some(exit) = exit {
                self.switch_to(exit);
                let answer = self.boolean(answer);
                self.jump(join, &[answer]);
            }
        }
        self.switch_to(join);
        self.add_param(join, I8)
    }

    pub(super) fn check(&mut self, test: Test, value: Value) {
        let word = self.get(value);
        let message = self.unit.program.expectation(test);
        let failure = self.dead_end(|this| this.fail(message, Some(word)));
        if self.should_unbox(test, value) {
            let float = self.unbox_or_leave(word, failure, true);
            self.state.remember(ByProduct::Unboxed(value), float.into());
        } else {
            self.leave_unless(word, test, self.plan.kinds[value], failure);
        }
    }

    /// Goes to `exit` unless `word`, which is one of `possible`, passes the test.
    pub(super) fn leave_unless(
        &mut self,
        word: ir::Value,
        test: Test,
        possible: Kinds,
        exit: ir::Block,
    ) {
        let next = self.new_block();
        let answer = self.passes(word, test, possible, &mut Exits([Some(exit), Some(next)]));
        self.fork(answer, false, exit, next);
        self.switch_to(next);
    }

    /// Whether the test should find the double too, so that the untagging need not test again.
    fn should_unbox(&self, test: Test, value: Value) -> bool {
        let possible = self.plan.kinds[value];
        matches!(test, Test::Kinds(kinds) if kinds & possible == Kinds::FLONUM)
            && possible != Kinds::FLONUM
            && self.plan.is_unboxed[value]
    }

    fn run_test(&mut self, test: &Inst, operands: &[ir::Value], exits: &mut Exits) -> ir::Value {
        let kinds = |index: usize| self.plan.kinds[test.args[index]];
        let by_value = match test.op {
            Op::Is(test, _) => return self.passes(operands[0], test, kinds(0), exits),
            Op::Prim(Prim::IsCopyOf) => Kinds::NONE,
            Op::Prim(Prim::Eq) => Kinds::FLONUM | Kinds::BIGNUM,
            _ => Kinds::FLONUM | Kinds::HEAP_NUMBER,
        };
        let is_immediate = |&value: &Value| {
            self.plan.constants[value].is_some_and(|id| self.unit.statics.words[id] & 1 == 0)
        };
        let by_value = by_value & kinds(0) & kinds(1);
        let is_identical =
            |this: &mut Self| this.at().ins().icmp(IntCC::Equal, operands[0], operands[1]);
        if by_value.is_empty() || test.args.iter().any(is_immediate) {
            return is_identical(self);
        }
        let is_identical = is_identical(self);
        self.exit_if(is_identical, true, true, exits);
        let both = self.at().ins().band(operands[0], operands[1]);
        let are_objects = self.probe(both, OBJECT, true);
        self.exit_if(are_objects, false, false, exits);
        let (numbers, others) =
            (Side::new(true, by_value), Side::new(false, Kinds::ANY - by_value));
        let is_number = self.test_class(operands[0], &numbers, &others);
        self.exit_if(is_number, false, false, exits);
        let is_same = self.call_preserving(Routine::SameNumber, operands);
        self.at().ins().ireduce(I8, is_same)
    }

    fn passes(
        &mut self,
        word: ir::Value,
        test: Test,
        possible: Kinds,
        exits: &mut Exits,
    ) -> ir::Value {
        let id = match test {
            Test::Kinds(kinds) => return self.is_among(word, kinds, possible, exits),
            Test::Shape(id) => id,
        };
        let shape = &self.unit.program.shapes[id];
        let Some(class) = class_of(&shape.kind) else {
            return self.is_among(word, Kinds::PAIR, possible, exits);
        };
        if possible != shape.rep().kinds() {
            let has_header = self.probe(word, Probe::Tag(abi::TAG_MASK, class.tag()), true);
            self.exit_if(has_header, false, false, exits);
        }
        let header = self.load(I32, word, -(class.tag() as i32));
        self.at().ins().icmp_imm_u(
            IntCC::Equal,
            header,
            abi::fixed_header(class, id.index() as u32, 0, 0) as i64,
        )
    }

    fn is_among(
        &mut self,
        word: ir::Value,
        kinds: Kinds,
        possible: Kinds,
        exits: &mut Exits,
    ) -> ir::Value {
        if possible.is_within(kinds) || !possible.meets(kinds) {
            return self.boolean(possible.meets(kinds));
        }
        let (yes, no) = (Side::new(true, possible & kinds), Side::new(false, possible - kinds));
        let (side, other) = if yes.cost(&no) <= no.cost(&yes) { (yes, no) } else { (no, yes) };
        let mut probes = side.probes(&other);
        if !side.classes.is_empty() && other.classes.is_empty() {
            probes.push(OBJECT);
        }
        let needs_header = !side.classes.is_empty() && !other.classes.is_empty();
        let last = probes.pop_if(|_| !needs_header);
        for probe in probes {
            let passes = self.probe(word, probe, true);
            self.exit_if(passes, true, side.answer, exits);
        }
        if let Some(probe) = last {
            return self.probe(word, probe, side.answer);
        }
        if !other.by_bits.is_empty() {
            let has_header = self.probe(word, OBJECT, true);
            self.exit_if(has_header, false, other.answer, exits);
        }
        if side.answer {
            self.test_class(word, &side, &other)
        } else {
            self.test_class(word, &other, &side)
        }
    }

    /// Whether an object that has the shared tag is of a class of `yes`.
    fn test_class(&mut self, word: ir::Value, yes: &Side, no: &Side) -> ir::Value {
        let class = self.load(I8, word, -(abi::OBJECT_TAG as i32));
        match (&yes.classes[..], &no.classes[..]) {
            (&[only], _) => self.at().ins().icmp_imm_u(IntCC::Equal, class, only as i64),
            (_, &[only]) => self.at().ins().icmp_imm_u(IntCC::NotEqual, class, only as i64),
            (classes, _) => {
                let shift = abi::HEADER_MASK.count_ones();
                let members =
                    classes.iter().fold(0, |all, &class| all | 1 << (class as u8 >> shift));
                let class = self.at().ins().uextend(I32, class);
                let index = self.at().ins().ushr_imm_u(class, i64::from(shift));
                let one = self.at().ins().iconst(I32, 1);
                let members = self.at().ins().iconst(I32, members);
                let bit = self.at().ins().ishl(one, index);
                let member = self.at().ins().band(members, bit);
                self.compare(IntCC::NotEqual, member, 0)
            }
        }
    }

    /// Whether `word` passes the probe, or with `sense` false, whether it fails it.
    fn probe(&mut self, word: ir::Value, probe: Probe, sense: bool) -> ir::Value {
        let condition = if sense { IntCC::Equal } else { IntCC::NotEqual };
        match probe {
            Probe::Is(bits) => self.compare(condition, word, bits),
            Probe::LowByte(bits) => {
                let byte = self.at().ins().ireduce(I8, word);
                self.compare(condition, byte, bits)
            }
            // `lea` and `test` leave the word as it is, where a mask and a comparison need a copy.
            Probe::Tag(mask, tag) => {
                let low = self.at().ins().ireduce(if tag == 0 { I8 } else { I32 }, word);
                let difference = self.plus(low, -(tag as i64));
                let bits = self.at().ins().band_imm_u(difference, mask as i64);
                self.compare(condition, bits, 0)
            }
        }
    }

    pub(super) fn has_tag(&mut self, word: ir::Value, mask: u64, tag: u64) -> ir::Value {
        self.probe(word, Probe::Tag(mask, tag), true)
    }

    /// Ends the test with `answer` if `condition` is `when`.
    fn exit_if(&mut self, condition: ir::Value, when: bool, answer: bool, exits: &mut Exits) {
        let exit = *exits.0[usize::from(answer)].get_or_insert_with(|| self.new_block());
        self.leave_if(condition, when, exit);
    }
}
