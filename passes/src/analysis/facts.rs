//! What passing a test or a check shows about a value. Every analysis narrows by these rules.

use crate::support::graph::{Definitions, Scoped, Visit, dominator_walk};
use smallvec::SmallVec;
use untag_ir::ssa::{BlockId, Function, Inst, Op, Program, ShapeId, Terminator, Test, Value};
use untag_ir::{IdMap, Kinds, Prim};

/// An upper bound on a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Type {
    pub(crate) kinds: Kinds,
    /// If the value is a record or a closure, it has this shape.
    pub(crate) shape: Option<ShapeId>,
}

const SHAPED: Kinds = Kinds::RECORD.or(Kinds::PROCEDURE);

impl Type {
    pub(crate) const ANY: Type = Type::among(Kinds::ANY);

    pub(crate) const fn among(kinds: Kinds) -> Type {
        Type { kinds, shape: None }
    }

    fn new(kinds: Kinds, shape: Option<ShapeId>) -> Type {
        Type { kinds, shape: shape.filter(|_| kinds.meets(SHAPED)) }
    }

    pub(crate) fn passing(test: Test, program: &Program) -> Type {
        match test {
            Test::Kinds(kinds) => Type::among(kinds),
            Test::Shape(shape) => Type::new(program.shapes[shape].rep().kinds(), Some(shape)),
        }
    }

    /// What an instruction's result is by the nature of the instruction.
    pub(crate) fn made_by(op: Op, program: &Program) -> Type {
        match op {
            Op::New(layout) | Op::NewInFrame(layout) => {
                Type::passing(Test::Shape(program.layouts[layout].shape), program)
            }
            Op::Const(id) => match program.constants[id] {
                untag_ir::Constant::Procedure(shape) => Type::passing(Test::Shape(shape), program),
                ref constant => Type::among(constant.kind()),
            },
            Op::Foreign(id, _) => Type::among(program.foreigns[id].result.domain().kinds()),
            _ => Type::ANY,
        }
    }

    /// What `value` is wherever it is used.
    pub(crate) fn of(
        value: Value,
        function: &Function,
        definitions: &Definitions,
        program: &Program,
    ) -> Type {
        let origin = definitions.origin(value);
        let made = definitions.get(origin).map_or(Type::ANY, |(op, _)| Type::made_by(op, program));
        made.meet(Type::among(function.kinds(value) & function.kinds(origin)))
    }

    pub(crate) fn meet(self, other: Type) -> Type {
        match (self.shape, other.shape) {
            (Some(a), Some(b)) if a != b => Type::among((self.kinds & other.kinds) - SHAPED),
            (a, b) => Type::new(self.kinds & other.kinds, a.or(b)),
        }
    }

    pub(crate) fn join(self, other: Type) -> Type {
        let shape = match (self.kinds.meets(SHAPED), other.kinds.meets(SHAPED)) {
            (true, true) => self.shape.filter(|_| self.shape == other.shape),
            _ => self.shape.or(other.shape),
        };
        Type::new(self.kinds | other.kinds, shape)
    }

    pub(crate) fn is_within(self, other: Type) -> bool {
        self.join(other) == other
    }

    /// What is left once `test` has come out as `outcome`.
    pub(crate) fn after(self, test: Test, outcome: bool, program: &Program) -> Type {
        match test {
            _ if outcome => self.meet(Type::passing(test, program)),
            Test::Kinds(kinds) => Type::new(self.kinds - kinds, self.shape),
            Test::Shape(shape) if self.shape == Some(shape) => Type::among(self.kinds - SHAPED),
            Test::Shape(_) => self,
        }
    }

    /// The outcome of `test`, if it is certain.
    pub(crate) fn decides(self, test: Test, program: &Program) -> Option<bool> {
        let is_possible = |outcome: bool| !self.after(test, outcome, program).kinds.is_empty();
        match (is_possible(true), is_possible(false)) {
            (true, true) => None,
            (can_pass, _) => Some(can_pass),
        }
    }
}

pub(crate) fn is_division(prim: Prim) -> bool {
    matches!(prim, Prim::Div | Prim::Quotient | Prim::Remainder | Prim::Modulo)
}

/// The kinds of an `Op::Generic`, which fails where the runtime's method would give `#f`.
pub(crate) fn result_kinds(prim: Prim, args: &[Kinds]) -> Kinds {
    let kinds = prim.result_kinds(args);
    if is_division(prim) { kinds - Kinds::FALSE } else { kinds }
}

/// A test of a value, which is an origin, and how it came out.
#[derive(Clone, Copy)]
pub(crate) struct Fact {
    pub(crate) value: Value,
    pub(crate) test: Test,
    pub(crate) outcome: bool,
}

pub(crate) type Facts = SmallVec<[Fact; 2]>;

fn among(value: Value, kinds: Kinds, definitions: &Definitions) -> Fact {
    let value = definitions.origin(value);
    Fact { value, test: Test::Kinds(kinds), outcome: true }
}

/// What holds once `inst` has run.
pub(crate) fn after_inst(inst: &Inst, function: &Function, definitions: &Definitions) -> Facts {
    let fact = |index: usize, kinds: Kinds| among(inst.args[index], kinds, definitions);
    match inst.op {
        Op::Check(test) => [Fact { test, ..fact(0, Kinds::ANY) }].into_iter().collect(),
        Op::Untag => [fact(0, function.rep(inst.results[0]).kinds())].into_iter().collect(),
        Op::Generic(prim) => (0..inst.args.len())
            .map(|index| fact(index, prim.info().param(index).kinds()))
            .collect(),
        _ => Facts::new(),
    }
}

/// What holds where the `bool` called `condition` is `outcome`.
pub(crate) fn after_branch(
    condition: Value,
    outcome: bool,
    function: &Function,
    definitions: &Definitions,
) -> Facts {
    let truth = if outcome { Kinds::TRUE } else { Kinds::FALSE };
    let mut facts = Facts::new();
    facts.push(among(condition, truth, definitions));
    match definitions.source(condition) {
        Some((Op::Prim(Prim::Not), &[operand])) => {
            facts.extend(after_branch(operand, !outcome, function, definitions));
        }
        Some((Op::Is(test, _), &[operand])) => {
            let value = definitions.origin(operand);
            facts.push(Fact { value, test, outcome });
            // The naive completion tags a predicate's answer, and then compares it with `#f`.
            if test == Test::Kinds(Kinds::FALSE) && function.rep(value) == untag_ir::Rep::Bool {
                facts.extend(after_branch(value, !outcome, function, definitions));
            }
        }
        Some((Op::Prim(Prim::Eq | Prim::Eqv), &[a, b])) if outcome => {
            for (value, other) in [(a, b), (b, a)] {
                if !function.kinds(value).is_within(function.kinds(other)) {
                    facts.push(among(value, function.kinds(other), definitions));
                }
            }
        }
        _ => {}
    }
    facts
}

/// For each target of a `Branch`: its condition, and the outcome that leads there.
pub(crate) fn branch_conditions(function: &Function) -> IdMap<BlockId, Option<(Value, bool)>> {
    let mut conditions = IdMap::default();
    for id in function.reverse_postorder() {
        if let Terminator::Branch(condition, then, otherwise) = function.blocks[id].end {
            conditions[then] = Some((condition, true));
            conditions[otherwise] = Some((condition, false));
        }
    }
    conditions
}

/// The types of values at one point of a walk over a function.
pub(crate) struct Narrowed<'a> {
    program: &'a Program,
    function: &'a Function,
    pub(crate) definitions: Definitions,
    learnt: Scoped<Value, Type>,
}

impl<'a> Narrowed<'a> {
    /// Visits each instruction and, as `None`, each terminator, dominators first. Tests and checks
    /// on the way there narrow the types only if `narrows`.
    pub(crate) fn walk(
        program: &'a Program,
        function: &'a Function,
        narrows: bool,
        mut visit: impl FnMut(&Narrowed, BlockId, Option<&'a Inst>),
    ) {
        let (definitions, conditions) = (Definitions::new(function), branch_conditions(function));
        let mut here =
            Narrowed { program, function, definitions, learnt: Scoped::filled(Type::ANY) };
        for step in dominator_walk(function) {
            let Visit::Enter(block) = step else {
                here.learnt.leave();
                continue;
            };
            here.learnt.enter();
            if let Some((condition, outcome)) = conditions[block].filter(|_| narrows) {
                here.learn(after_branch(condition, outcome, function, &here.definitions));
            }
            for inst in &function.blocks[block].insts {
                visit(&here, block, Some(inst));
                if narrows {
                    here.learn(after_inst(inst, function, &here.definitions));
                }
            }
            visit(&here, block, None);
        }
    }

    pub(crate) fn type_of(&self, value: Value) -> Type {
        let learnt = *self.learnt.get(self.definitions.origin(value));
        Type::of(value, self.function, &self.definitions, self.program).meet(learnt)
    }

    fn learn(&mut self, facts: Facts) {
        for Fact { value, test, outcome } in facts {
            self.learnt.set(value, self.type_of(value).after(test, outcome, self.program));
        }
    }
}

#[test]
fn a_join_holds_both_types_and_a_meet_no_more_than_either() {
    let kinds = [Kinds::NONE, Kinds::PAIR, Kinds::RECORD, Kinds::RECORD | Kinds::PAIR, Kinds::ANY];
    let shapes = [None, Some(1), Some(2)].map(|index| index.map(untag_ir::Id::from_index));
    let types = || kinds.into_iter().flat_map(|kinds| shapes.map(|shape| Type::new(kinds, shape)));
    for (a, b) in types().flat_map(|a| types().map(move |b| (a, b))) {
        assert!(a.is_within(a.join(b)) && b.is_within(a.join(b)), "{a:?} {b:?}");
        assert!(a.meet(b).is_within(a) && a.meet(b).is_within(b), "{a:?} {b:?}");
    }
}
