//! Calling contexts, and calls.
//!
//! A procedure gets a context for each chain of calls that reaches it. A recursive call gets one
//! for each site, shared by every depth, but for the first turns of a recursion on known data.
//! A procedure that has had its share of the budget gets one
//! for each site, and then one for all sites; so there are finitely many.

use super::Analysis;
use super::frame::{Frame, Guard, Problem, Step};
use super::handlers::Shelter;
use super::store::{CellId, Shape};
use super::value::{Object, Value};
use untag_ir::core::{Clause, ExprId, VarId};
use untag_ir::{Kinds, define_id};

define_id!(pub(crate) ContextId, "ctx");

/// How many expressions, over all its contexts, a clause may have evaluated by chain of calls, and
/// how many by site: for the user's procedures, and for calls within the library.
const USER_BUDGETS: [usize; 2] = [2000, 6000];
const LIBRARY_BUDGETS: [usize; 2] = [1000, 2000];
/// What a context costs besides its expressions.
const CONTEXT_COST: usize = 30;
/// How many procedures deep into the library chains are told apart.
const LIBRARY_DEPTH: u32 = 3;
/// How many turns of a recursion are followed one by one while nothing about them is in doubt.
const MOST_UNROLLED: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Task {
    /// Runs the top-level item with this index.
    Item(usize),
    /// Calls each clause of a closure with unknown arguments.
    Outside(Object),
    /// Calls a top-level procedure with this many unknown arguments.
    Probe(VarId, usize),
    /// Runs a clause of a lambda.
    Clause(ExprId, usize),
}

pub(super) struct Context {
    pub task: Task,
    /// The first call that reached it.
    pub caller: Option<(ContextId, ExprId)>,
    /// The context in which its recursion began, or itself.
    anchor: ContextId,
    /// The call by which the user's code entered the library, and how many calls have followed.
    pub entry: Option<(ExprId, u32)>,
    pub shelter: Shelter,
    /// The parameters, then the captured variables.
    pub inputs: Vec<CellId>,
    pub result: CellId,
    /// The kinds that each parameter can have had when the clause returns.
    pub accepted: Vec<Kinds>,
    /// Whether it may leave by a continuation or end the program.
    pub may_leave: bool,
    pub is_running: bool,
    /// The checks and calls of its latest evaluation.
    pub steps: Vec<Step>,
}

/// What tells a context from the others of its task.
pub(super) type Key = (Task, Shelter, Option<ExprId>, Option<ContextId>);

#[derive(Clone, Copy)]
pub(super) enum Arguments<'a> {
    Listed(&'a [Value]),
    /// The elements of a list.
    Spread(&'a Value),
}

/// What a call returns, and the kinds that each listed argument then had.
pub(super) struct Return {
    pub value: Value,
    pub accepted: Vec<Kinds>,
}

impl<'p> Analysis<'p> {
    pub(super) fn add_context(&mut self, task: Task, inputs: usize) -> ContextId {
        let id = untag_ir::Id::from_index(self.contexts.len());
        let context = Context {
            task,
            caller: None,
            anchor: id,
            entry: None,
            shelter: Shelter::None,
            inputs: (0..inputs).map(|_| self.store.cell()).collect(),
            result: self.store.cell(),
            accepted: Vec::new(),
            may_leave: false,
            is_running: false,
            steps: Vec::new(),
        };
        self.store.stale.insert(id);
        self.contexts.alloc(context)
    }

    fn context_for(
        &mut self,
        frame: &Frame,
        site: ExprId,
        lambda: ExprId,
        index: usize,
        clause: &Clause,
    ) -> ContextId {
        let (caller, task) = (frame.context, Task::Clause(lambda, index));
        if let Some(context) = self.edges.get(&(caller, site, task)) {
            return *context;
        }
        let callers = std::iter::successors(Some(caller), |id| Some(self.contexts[*id].caller?.0));
        let turns: Vec<ContextId> = callers.filter(|id| self.contexts[*id].task == task).collect();
        let is_unrolled = frame.guard == Guard::None
            && turns.len() <= MOST_UNROLLED
            && turns.iter().all(|id| self.contexts[*id].anchor == *id);
        let anchor = turns.first().filter(|_| !is_unrolled).map(|id| self.contexts[*id].anchor);
        let procedure = &self.scopes.procedures[&lambda];
        let entry = match self.contexts[caller].entry {
            _ if !procedure.is_library => None,
            Some((site, depth)) => Some((site, depth + u32::from(turns.is_empty()))),
            None => Some((site, 0)),
        };
        let (cost, inputs) =
            (procedure.size + CONTEXT_COST, clause.vars().count() + procedure.captured.len());
        let shelter = self.shelter(caller, site);
        let [by_chain, by_site] =
            self.precision(task, entry.map(|entry| entry.1), !turns.is_empty());
        let key =
            (task, shelter, by_site.then_some(site), by_chain.then_some(anchor.unwrap_or(caller)));
        let context = self.keyed.get(&key).copied().unwrap_or_else(|| {
            let id = self.add_context(task, inputs);
            let context = &mut self.contexts[id];
            (context.caller, context.entry, context.shelter) =
                (Some((caller, site)), entry, shelter);
            context.anchor = anchor.unwrap_or(id);
            *self.spent.entry(task).or_default() += cost;
            self.keyed.insert(key, id);
            id
        });
        self.edges.insert((caller, site, task), context);
        context
    }

    /// Whether a new call may have a context for its chain, and whether one for its site.
    fn precision(&self, task: Task, library_depth: Option<u32>, is_recursive: bool) -> [bool; 2] {
        let spent = self.spent.get(&task).copied().unwrap_or(0);
        match library_depth {
            Some(0) => [spent < USER_BUDGETS[1], true],
            Some(LIBRARY_DEPTH..) => [false, false],
            Some(_) => LIBRARY_BUDGETS.map(|budget| spent < budget),
            None if is_recursive => [spent < USER_BUDGETS[1]; 2],
            None => USER_BUDGETS.map(|budget| spent < budget),
        }
    }

    /// Calls whatever `callee` may be. `operand` is the expression that gave it.
    pub(super) fn call(
        &mut self,
        frame: &mut Frame,
        site: ExprId,
        operand: ExprId,
        callee: &Value,
        args: Arguments,
    ) -> Return {
        let listed = match args {
            Arguments::Listed(values) => values,
            Arguments::Spread(_) => &[],
        };
        let mut returned =
            Return { value: Value::default(), accepted: vec![Kinds::NONE; listed.len()] };
        let mut step = self.step(frame, site);
        if !callee.kinds().is_within(Kinds::PROCEDURE) {
            self.cast_doubt(frame, &mut step, Problem::Kind(Kinds::PROCEDURE), callee);
        }
        for closure in callee.objects_of(Kinds::PROCEDURE) {
            let Shape::Closure(lambda) = self.store.objects[closure.id].shape else { continue };
            for (index, clause, inputs) in self.matching_clauses(frame.context, site, lambda, args)
            {
                let context = self.context_for(frame, site, lambda, index, clause);
                self.enter(frame, context, closure, &inputs, &mut returned);
                step.callees.push(context);
            }
        }
        if callee.unknown.meets(Kinds::PROCEDURE) {
            listed.iter().for_each(|arg| self.store.escape(arg));
            if let Arguments::Spread(list) = args {
                self.store.escape(list);
            }
            returned = Return { accepted: vec![Kinds::ANY; listed.len()], ..returned };
            returned.value.join(&Value::any());
            frame.may_leave = true;
            step.callees.clear();
        } else if step.callees.is_empty() {
            let problem = match args {
                _ if !callee.kinds().meets(Kinds::PROCEDURE) => Problem::Kind(Kinds::PROCEDURE),
                Arguments::Listed(values) => Problem::Arity(Some(values.len())),
                Arguments::Spread(_) => Problem::Arity(None),
            };
            step.fail(problem, Some(operand), callee);
        }
        frame.steps.push(step);
        returned
    }

    fn enter(
        &mut self,
        frame: &mut Frame,
        context: ContextId,
        closure: Object,
        args: &[Value],
        returned: &mut Return,
    ) {
        for (index, arg) in args.iter().enumerate() {
            self.store.write(self.contexts[context].inputs[index], arg);
        }
        for index in 0..self.store.objects[closure.id].fields.len() {
            let captured = self.store.read(self.store.field(closure, index), frame.context).clone();
            self.store.write(self.contexts[context].inputs[args.len() + index], &captured);
        }
        // A callee that has never returned runs now, so that its caller can go on.
        let is_new = self.store.peek(self.contexts[context].result).is_empty();
        if is_new && !self.contexts[context].is_running && self.store.stale.remove(&context) {
            untag_ir::recurse(|| self.run(context));
        }
        let context = &self.contexts[context];
        frame.may_leave |= context.may_leave;
        let result = self.store.read(context.result, frame.context);
        if !result.is_empty() {
            returned.value.join(result);
            for (index, kinds) in returned.accepted.iter_mut().enumerate() {
                *kinds |= context.accepted.get(index).copied().unwrap_or(Kinds::ANY);
            }
        }
    }

    /// The clauses that may take the arguments, each with the values of its variables.
    fn matching_clauses(
        &mut self,
        caller: ContextId,
        site: ExprId,
        lambda: ExprId,
        args: Arguments,
    ) -> Vec<(usize, &'p Clause, Vec<Value>)> {
        let Some(lambda) = self.outline.lambda(lambda) else { return Vec::new() };
        match args {
            Arguments::Listed(values) => {
                let Some(index) = lambda.clause_for(values.len()) else { return Vec::new() };
                let clause = &lambda.clauses[index];
                let (required, extra) = values.split_at(clause.params.len());
                let rest = clause.rest.map(|_| self.rest_list(caller, site, extra));
                vec![(index, clause, required.iter().cloned().chain(rest).collect())]
            }
            Arguments::Spread(list) => {
                let clauses = lambda.clauses.iter().enumerate();
                clauses
                    .filter_map(|(index, clause)| {
                        Some((index, clause, self.spread(caller, clause, list)?))
                    })
                    .collect()
            }
        }
    }

    fn rest_list(&mut self, caller: ContextId, site: ExprId, values: &[Value]) -> Value {
        const DISTINCT_PAIRS: usize = 12;
        values.iter().enumerate().rev().fold(Value::of(Kinds::NULL), |tail, (index, value)| {
            let pair = self.store.allocate(caller, site, index.min(DISTINCT_PAIRS), Shape::Pair, 2);
            self.store.write(self.store.field(pair, 0), value);
            self.store.write(self.store.field(pair, 1), &tail);
            Value::object(pair)
        })
    }

    fn spread(&mut self, reader: ContextId, clause: &Clause, list: &Value) -> Option<Vec<Value>> {
        let (mut values, mut tail) = (Vec::new(), list.clone());
        for _ in &clause.params {
            values.push(self.load(reader, &tail, Shape::Pair, Some(0)).non_empty()?);
            tail = self.load(reader, &tail, Shape::Pair, Some(1));
        }
        let ends = if clause.rest.is_some() { Kinds::NULL | Kinds::PAIR } else { Kinds::NULL };
        let tail = tail.within(ends).non_empty()?;
        values.extend(clause.rest.map(|_| tail));
        Some(values)
    }
}
