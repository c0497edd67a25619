//! Reads a loop as work on each element, if it is that.

use crate::support::edit::Body;
use crate::support::graph::Definitions;
use untag_ir::ssa::{Elements, Function, Inst, Narrow, Op, Terminator, Value, Values};
use untag_ir::{Constants, HashMap, HashSet, Prim, Rep};

/// The most pairs of objects that are compared before the loop.
const MAX_DISTINCT: usize = 4;

/// The counter, plus perhaps an invariant, plus a constant.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Index {
    pub(super) base: Option<Value>,
    pub(super) offset: i64,
}

/// A result comes first.
pub(super) enum Step {
    Load(Value, Value, Index),
    Store(Value, Index, Value),
    /// The two have the same bits.
    Same(Value, Value),
    Compute(Value, Prim, Values),
}

/// A parameter that each turn adds an element to.
pub(super) struct Sum {
    pub(super) param: usize,
    pub(super) term: Value,
    pub(super) is_signed: bool,
}

pub(super) struct Kernel {
    /// The parameter that goes up by one for as long as it is below `bound`, or unless `is_strict` at it.
    pub(super) counter: usize,
    pub(super) bound: Value,
    pub(super) is_strict: bool,
    /// Of every element, in bytes.
    pub(super) width: i64,
    pub(super) steps: Vec<Step>,
    pub(super) sums: Vec<Sum>,
    /// The operands that are the same in every lane.
    pub(super) invariants: Vec<Value>,
    /// The objects that must differ.
    pub(super) distinct: Vec<[Value; 2]>,
}

struct Reader<'a> {
    function: &'a Function,
    constants: &'a Constants,
    definitions: &'a Definitions,
    varying: HashSet<Value>,
    indices: HashMap<Value, Index>,
    /// The values that have lanes. For an element as it was loaded, whether it is signed.
    lanes: HashMap<Value, Option<bool>>,
    kernel: Kernel,
}

impl Kernel {
    pub(super) fn new(
        function: &Function,
        definitions: &Definitions,
        constants: &Constants,
        body: &Body,
    ) -> Option<Kernel> {
        let &[header, turn] = &body.blocks[..] else {
            return None;
        };
        let (header, turn) = (&function.blocks[header], &function.blocks[turn]);
        let (&Terminator::Branch(condition, then, _), [test]) = (&header.end, &header.insts[..])
        else {
            return None;
        };
        let (Op::Prim(prim), &[a, b], true) =
            (test.op, &test.args[..], test.results[..] == [condition])
        else {
            return None;
        };
        let (counter, bound, is_strict) = match (prim, body.contains(then)) {
            (Prim::FxEq, false) if header.params.contains(&b) => (b, a, true),
            (Prim::FxEq, false) | (Prim::FxLt, true) => (a, b, true),
            (Prim::FxLe, true) => (a, b, false),
            (Prim::FxLt | Prim::FxLe, false) => (b, a, prim == Prim::FxLe),
            _ => return None,
        };
        let position = header.params.iter().position(|&param| param == counter)?;
        let results = turn.insts.iter().flat_map(|inst| &inst.results);
        let (steps, sums, invariants, distinct) = Default::default();
        let mut reader = Reader {
            function,
            constants,
            definitions,
            varying: results.chain(&header.params).chain([&condition]).copied().collect(),
            indices: HashMap::from_iter([(counter, Index::default())]),
            lanes: HashMap::default(),
            kernel: Kernel {
                counter: position,
                bound,
                is_strict,
                width: 0,
                steps,
                sums,
                invariants,
                distinct,
            },
        };
        let next = turn.end.args();
        for inst in &turn.insts {
            let passed =
                inst.results.first().and_then(|result| next.iter().position(|next| next == result));
            match passed.filter(|&param| param != position) {
                Some(param) => reader.sum(inst, param, header.params[param])?,
                None => reader.inst(inst)?,
            }
        }
        let is_counted =
            reader.indices.get(&next[position]) == Some(&Index { base: None, offset: 1 });
        let is_whole =
            reader.kernel.sums.len() + 1 == header.params.len() && reader.kernel.width > 0;
        (is_counted && is_whole && !reader.varying.contains(&bound)).then_some(())?;
        reader.finish()
    }
}

/// The width of an element that `op` loads or stores, and whether it is signed.
fn element(op: Op) -> Option<(i64, bool)> {
    Some(match op {
        Op::VectorGet(Elements::Int | Elements::Float)
        | Op::VectorSet(Elements::Int | Elements::Float) => (8, true),
        Op::NarrowGet(Narrow::Symbol8 | Narrow::Symbol16)
        | Op::NarrowSet(Narrow::Symbol8 | Narrow::Symbol16) => return None,
        Op::NarrowGet(format) | Op::NarrowSet(format) if format.rep() != Rep::Dyn => {
            (format.bytes().into(), format.is_signed())
        }
        Op::Prim(Prim::StringRef | Prim::StringSet) => (4, false),
        Op::Prim(Prim::BytevectorRef | Prim::BytevectorSet) => (1, false),
        _ => return None,
    })
}

fn on_lanes(prim: Prim) -> Option<Prim> {
    use Prim::*;
    Some(match prim {
        FxAdd => LanesAdd,
        FxSub => LanesSub,
        FxMul => LanesMul,
        FxAnd => LanesAnd,
        FxOr => LanesOr,
        FxXor => LanesXor,
        FlAdd => LanesFlAdd,
        FlSub => LanesFlSub,
        FlMul => LanesFlMul,
        FlDiv => LanesFlDiv,
        FlNegate => LanesFlNegate,
        FlAbs => LanesFlAbs,
        FlSqrt => LanesFlSqrt,
        _ => return None,
    })
}

impl Reader<'_> {
    fn operand(&mut self, value: Value) -> Option<Value> {
        if !self.varying.contains(&value) && !self.kernel.invariants.contains(&value) {
            self.kernel.invariants.push(value);
        }
        (!self.varying.contains(&value) || self.lanes.contains_key(&value)).then_some(value)
    }

    fn shifted(&self, index: Value, by: Value, sign: i64) -> Option<Index> {
        let index = *self.indices.get(&index)?;
        match self.definitions.fixnum(by, self.constants) {
            Some(by) if i32::try_from(by).is_ok() => {
                Some(Index { offset: index.offset + sign * by, ..index })
            }
            _ if sign > 0 && index.base.is_none() && !self.varying.contains(&by) => {
                Some(Index { base: Some(by), ..index })
            }
            _ => None,
        }
    }

    fn inst(&mut self, inst: &Inst) -> Option<()> {
        let (result, args) = (inst.results.first().copied(), &inst.args[..]);
        let index = match (inst.op, args) {
            (Op::Prim(Prim::FxAdd), &[a, b]) => self.shifted(a, b, 1).or(self.shifted(b, a, 1)),
            (Op::Prim(Prim::FxSub), &[a, b]) => self.shifted(a, b, -1),
            _ => None,
        };
        let (step, sign) = match (inst.op, element(inst.op)) {
            _ if let Some(index) = index => {
                return self.indices.insert(result?, index).is_none().then_some(());
            }
            (_, Some((width, is_signed))) => {
                let is_alike =
                    [0, width].contains(&std::mem::replace(&mut self.kernel.width, width));
                let index = *self
                    .indices
                    .get(&args[1])
                    .filter(|_| is_alike && !self.varying.contains(&args[0]))?;
                match result {
                    Some(result) => (Step::Load(result, args[0], index), Some(is_signed)),
                    None => (Step::Store(args[0], index, self.operand(args[2])?), None),
                }
            }
            (Op::Prim(Prim::CharToInteger | Prim::IntegerToChar), _) => (
                Step::Same(result?, self.operand(args[0])?),
                self.lanes.get(&args[0]).copied().flatten(),
            ),
            (Op::Prim(prim), _) => {
                let operands =
                    args.iter().map(|&arg| self.operand(arg)).collect::<Option<Values>>()?;
                (Step::Compute(result?, on_lanes(prim)?, operands), None)
            }
            _ => return None,
        };
        self.lanes.extend(result.map(|result| (result, sign)));
        self.kernel.steps.push(step);
        Some(())
    }

    fn sum(&mut self, inst: &Inst, param: usize, so_far: Value) -> Option<()> {
        let (Op::Prim(Prim::FxAdd), &[a, b]) = (inst.op, &inst.args[..]) else { return None };
        let term = if a == so_far { b } else { (b == so_far).then_some(a)? };
        let is_signed = (*self.lanes.get(&term)?)?;
        self.kernel.sums.push(Sum { param, term, is_signed });
        Some(())
    }

    fn finish(mut self) -> Option<Kernel> {
        let (kernel, function) = (&mut self.kernel, self.function);
        let accesses = || {
            kernel.steps.iter().filter_map(|step| match *step {
                Step::Load(_, object, index) => Some((object, index, false)),
                Step::Store(object, index, _) => Some((object, index, true)),
                _ => None,
            })
        };
        let mut distinct = Vec::new();
        for (stored, at, _) in accesses().filter(|access| access.2) {
            for (other, _, _) in accesses().filter(|&(other, index, _)| {
                index != at && function.rep(other) == function.rep(stored)
            }) {
                (self.definitions.origin(other) != self.definitions.origin(stored)).then_some(())?;
                let pair = [stored.min(other), stored.max(other)];
                distinct.extend(Some(pair).filter(|pair| !distinct.contains(pair)));
            }
        }
        // Floats fill lanes of 8 bytes, and no processor multiplies bytes.
        let fits = |step: &Step| match *step {
            Step::Compute(_, Prim::LanesMul, _) => kernel.width > 1,
            Step::Compute(result, ..) => function.rep(result) != Rep::Float || kernel.width == 8,
            _ => true,
        };
        (kernel.steps.iter().all(fits) && distinct.len() <= MAX_DISTINCT)
            .then_some(Kernel { distinct, ..self.kernel })
    }
}
