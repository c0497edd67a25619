//! The state of one evaluation, and what it records of the checks and calls that it reaches.

use super::contexts::ContextId;
use super::value::Value;
use smallvec::SmallVec;
use untag_ir::core::{ExprId, RecordId, VarId};
use untag_ir::{HashMap, Kinds};

/// Why a point of a procedure might not be reached in its context.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Guard {
    #[default]
    None,
    /// A test that can really go either way, as far as types can tell.
    Types,
    /// A comparison.
    Comparison,
    /// A procedure's answer, which may imply anything about the types of its arguments.
    Opaque,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Problem {
    Kind(Kinds),
    Record(RecordId),
    /// With the number of arguments, if it is known.
    Arity(Option<usize>),
    Range,
    ZeroDivisor,
    /// An `Unbound` or a `Fail`.
    Stated,
}

#[derive(Clone)]
pub(super) struct Failure {
    pub problem: Problem,
    pub operand: Option<ExprId>,
    pub value: Value,
}

/// A check or a call that an evaluation reached.
pub(super) struct Step {
    pub site: ExprId,
    pub guard: Guard,
    /// Whether it is one of the cases of an inlined library procedure, and others may run instead.
    pub is_one_case: bool,
    /// Set when it fails for every value that arrives.
    pub failure: Option<Box<Failure>>,
    /// Set when a check of the library's fails for some of the values that arrive.
    pub doubt: Option<Box<Failure>>,
    /// The innermost test before it that can go either way.
    pub test: Option<ExprId>,
    /// Every context that it calls. Empty if it may call something unknown.
    pub callees: SmallVec<[ContextId; 1]>,
}

impl Step {
    pub fn fail(&mut self, problem: Problem, operand: Option<ExprId>, value: &Value) {
        self.failure = Some(Box::new(Failure { problem, operand, value: value.clone() }));
    }
}

pub(super) struct Frame {
    pub context: ContextId,
    /// A boxed variable's entry is its box.
    pub locals: HashMap<VarId, Value>,
    /// What each narrowing replaced.
    pub trail: Vec<(VarId, Option<Value>)>,
    pub guard: Guard,
    /// The innermost test that can go either way.
    pub undecided: Option<ExprId>,
    pub may_leave: bool,
    pub steps: Vec<Step>,
}

impl Frame {
    pub fn new(context: ContextId) -> Frame {
        let (locals, trail, guard, undecided, may_leave, steps) = Default::default();
        Frame { context, locals, trail, guard, undecided, may_leave, steps }
    }

    pub fn assume(&mut self, var: VarId, value: Value) {
        self.trail.push((var, self.locals.insert(var, value)));
    }

    /// Adds to `facts` the narrowings since `mark` that it does not already improve on.
    pub fn add_facts(&self, mark: usize, facts: &mut Facts) {
        for (var, _) in &self.trail[mark..] {
            if facts.iter().all(|fact| fact.0 != *var) {
                facts.push((*var, self.locals[var].clone()));
            }
        }
    }

    pub fn undo(&mut self, mark: usize) {
        for (var, old) in self.trail.drain(mark..).rev() {
            match old {
                Some(old) => self.locals.insert(var, old),
                None => self.locals.remove(&var),
            };
        }
    }
}

pub type Facts = Vec<(VarId, Value)>;
