//! Finds the calls that must fail, by abstract interpretation of Core in many calling contexts.
//!
//! Every abstract value contains all the values that can occur, so a check that no member passes
//! fails whenever it is reached. This is Widera's test for common elements, with the recursive
//! types given by an abstract heap, which also makes it sound under mutation.
//!
//! The program is analysed as it runs; then again with each of the user's procedures also called
//! on unknown arguments. Cells only grow and contexts are finitely many, so each round ends.

mod blame;
mod conditions;
mod contexts;
mod evaluate;
mod explain;
mod frame;
mod handlers;
mod library;
mod operations;
mod risks;
mod scopes;
mod store;
mod value;

use super::Options;
use super::probes::uncalled_procedures;
use crate::typing::common::outline::{Outline, contains};
use contexts::{Arguments, Context, ContextId, Key, Task};
use frame::{Frame, Guard};
use handlers::Shelter;
use library::LibraryChecks;
pub(crate) use library::NO_LIST;
use scopes::Scopes;
use store::{CellId, Shape, Store};
use untag_ir::core::{ExprId, VarId};
use untag_ir::{Arena, Diagnostic, HashMap, HashSet, IdMap, Kinds, Span};
use value::{Object, Value};

pub(crate) struct Analysis<'p> {
    outline: &'p Outline<'p>,
    scopes: Scopes,
    catching_sites: HashSet<ExprId>,
    store: Store,
    globals: IdMap<VarId, Option<CellId>>,
    contexts: Arena<ContextId, Context>,
    keyed: HashMap<Key, ContextId>,
    /// The context that each call of each context chose, so that it keeps its choice.
    edges: HashMap<(ContextId, ExprId, Task), ContextId>,
    /// How much of its budget each clause has used.
    spent: HashMap<Task, usize>,
    guards: HashMap<ExprId, Guard>,
    /// The calls that must fail, in the order of the source.
    pub errors: Vec<Diagnostic>,
    /// The calls that fail if they are reached, behind a test of what their callers pass.
    pub suspects: Vec<Diagnostic>,
    pub library: LibraryChecks,
    /// Whether the program can see a pair change.
    pub mutates_pairs: bool,
}

impl<'p> Analysis<'p> {
    pub fn new(outline: &'p Outline<'p>, options: &Options) -> Self {
        let mut analysis = Analysis {
            outline,
            scopes: Scopes::new(outline),
            catching_sites: handlers::catching_sites(outline, options),
            store: Store::default(),
            globals: IdMap::default(),
            contexts: Arena::default(),
            keyed: HashMap::default(),
            edges: HashMap::default(),
            spent: HashMap::default(),
            guards: HashMap::default(),
            errors: Vec::new(),
            suspects: Vec::new(),
            library: LibraryChecks::default(),
            mutates_pairs: false,
        };
        let (mut blamed, mut library) = (HashSet::default(), LibraryChecks::default());
        analysis.run_program();
        let mut errors = analysis.blame(Guard::Types, &mut blamed);
        let mut suspects = analysis.blame(Guard::Opaque, &mut blamed.clone());
        analysis.judge_library(&mut library, |_| true);

        analysis.run_every_procedure();
        let uncalled = uncalled_procedures(outline).into_iter();
        let uncalled: Vec<Span> =
            uncalled.filter_map(|var| Some(outline.span(outline.top_level[var]?))).collect();
        if !uncalled.is_empty() {
            analysis
                .judge_library(&mut library, |span| uncalled.iter().any(|it| contains(*it, span)));
        }
        errors.extend(analysis.blame(Guard::Types, &mut blamed));
        analysis.run_guarded_procedures();
        errors.extend(analysis.blame(Guard::Opaque, &mut blamed));
        errors.sort_by_key(|error| error.labels[0].0);
        suspects.retain(|it| errors.iter().all(|error| error.labels[0].0 != it.labels[0].0));
        Analysis { errors, suspects, library, ..analysis }
    }

    /// The checks and calls that can run while a handler is installed.
    pub fn handled_places(&self) -> HashSet<Span> {
        let handled = self.contexts.values().filter(|context| context.shelter != Shelter::None);
        handled
            .flat_map(|context| &context.steps)
            .map(|step| self.outline.span(step.site))
            .collect()
    }

    /// For a call of a top-level procedure that returns: the kinds of its arguments and its result.
    pub fn kinds_of_call(&mut self, var: VarId, count: usize) -> (Vec<Kinds>, Kinds) {
        let (mutates_pairs, key) =
            (self.mutates_pairs, (Task::Probe(var, count), Shelter::None, None, None));
        let probe = self.keyed.get(&key).copied().unwrap_or_else(|| self.add_context(key.0, 0));
        self.keyed.insert(key, probe);
        self.settle();
        self.mutates_pairs = mutates_pairs;
        let visible =
            |kinds: Kinds| if Value::any().unknown.is_within(kinds) { Kinds::ANY } else { kinds };
        let result = self.store.peek(self.contexts[probe].result).kinds();
        let accepted = |index| {
            self.contexts[probe].accepted.get(index).copied().filter(|_| !result.is_empty())
        };
        (
            (0..count).map(|index| accepted(index).map_or(Kinds::ANY, visible)).collect(),
            visible(result),
        )
    }

    fn run_program(&mut self) {
        let items = &self.outline.program.items;
        for var in items.iter().filter_map(|item| item.var) {
            self.globals[var] = Some(self.store.cell());
        }
        let mut order: Vec<usize> = (0..items.len()).collect();
        order.sort_by_key(|index| !self.outline.is_procedure(&items[*index]));
        for index in order {
            self.add_context(Task::Item(index), 0);
            self.settle();
        }
        // Any check may fail, and so run the handlers.
        if let Some(cell) = self.outline.program.failure_handler.and_then(|var| self.globals[var]) {
            self.store.escape(&self.store.peek(cell).clone());
            self.settle();
        }
    }

    fn run_every_procedure(&mut self) {
        for var in self.outline.user_items().iter().filter_map(|item| item.var) {
            let Some(cell) = self.globals[var] else { continue };
            if self.store.peek(cell).is_empty() {
                self.store.write(cell, &Value::any());
            }
            self.store.escape(&self.store.peek(cell).clone());
        }
        self.settle();
        // Inner procedures that nothing calls, and then the ones that they make.
        let mut seen = 0;
        while seen < self.store.objects.len() {
            let id = untag_ir::Id::from_index(seen);
            seen += 1;
            let Shape::Closure(lambda) = self.store.objects[id].shape else { continue };
            if !self.scopes.procedures[&lambda].is_library
                && !self.spent.contains_key(&Task::Clause(lambda, 0))
            {
                self.store.escape(&Value::object(Object { id, kind: Kinds::PROCEDURE }));
                self.settle();
            }
        }
    }

    /// Calls with unknown arguments the inner procedures that hold a failure behind a test, so
    /// that only what fails whatever their callers pass still fails.
    fn run_guarded_procedures(&mut self) {
        let places = self.guarded_failures();
        let holds_one = |lambda| places.iter().any(|it| contains(self.outline.span(lambda), *it));
        let closures = self
            .store
            .objects
            .iter()
            .filter(|(_, it)| matches!(it.shape, Shape::Closure(lambda) if holds_one(lambda)));
        let closures: Vec<Object> =
            closures.map(|(id, _)| Object { id, kind: Kinds::PROCEDURE }).collect();
        closures.into_iter().for_each(|closure| self.store.escape(&Value::object(closure)));
        self.settle();
    }

    /// Runs contexts until no cell grows.
    fn settle(&mut self) {
        loop {
            // A whole sweep at a time lets many changes reach a context before it runs again.
            let sweep: Vec<ContextId> = self.store.stale.iter().rev().copied().collect();
            if !sweep.is_empty() {
                for context in sweep {
                    if self.store.stale.remove(&context) {
                        self.run(context);
                    }
                }
            } else if let Some(closure) = self.store.escaped_closures.pop() {
                self.add_context(Task::Outside(closure), 0);
            } else {
                return;
            }
        }
    }

    fn run(&mut self, id: ContextId) {
        let mut frame = Frame::new(id);
        self.contexts[id].is_running = true;
        let (result, accepted) =
            self.perform(&mut frame, self.contexts[id].task).unwrap_or_default();
        let context = &mut self.contexts[id];
        let mut has_grown = frame.may_leave && !context.may_leave;
        context.accepted.resize(accepted.len().max(context.accepted.len()), Kinds::NONE);
        for (all, kinds) in context.accepted.iter_mut().zip(accepted) {
            has_grown |= !kinds.is_within(*all);
            *all |= kinds;
        }
        (context.is_running, context.steps) = (false, frame.steps);
        context.may_leave |= frame.may_leave;
        self.store.write(context.result, &result);
        if has_grown {
            self.store.wake_readers(context.result);
        }
    }

    /// The task's result, and the kinds that its parameters then have.
    fn perform(&mut self, frame: &mut Frame, task: Task) -> Option<(Value, Vec<Kinds>)> {
        match task {
            Task::Item(index) => {
                let item = self.outline.program.items[index];
                let value = self.evaluate(frame, item.init)?;
                self.store.write(self.globals[item.var?]?, &value);
                None
            }
            Task::Outside(closure) => {
                let Shape::Closure(lambda) = self.store.objects[closure.id].shape else {
                    return None;
                };
                let (callee, args) = (Value::object(closure), Value::any());
                let returned = self.call(frame, lambda, lambda, &callee, Arguments::Spread(&args));
                self.store.escape(&returned.value);
                frame.steps.clear();
                None
            }
            Task::Probe(var, count) => {
                let callee = self.store.read(self.globals[var]?, frame.context).clone();
                let (site, args) = (self.outline.top_level[var]?, vec![Value::any(); count]);
                let returned = self.call(frame, site, site, &callee, Arguments::Listed(&args));
                Some((returned.value, returned.accepted))
            }
            Task::Clause(lambda, index) => {
                let clause = &self.outline.lambda(lambda)?.clauses[index];
                let cells = self.contexts[frame.context].inputs.clone();
                let inputs: Vec<Value> = cells
                    .into_iter()
                    .map(|cell| self.store.read(cell, frame.context).clone())
                    .collect();
                let mut inputs = inputs.into_iter();
                clause
                    .vars()
                    .zip(&mut inputs)
                    .for_each(|(var, value)| self.bind(frame, lambda, var, value));
                frame
                    .locals
                    .extend(self.scopes.procedures[&lambda].captured.iter().copied().zip(inputs));
                let result = self.evaluate(frame, clause.body)?;
                let kinds = |var: &VarId| {
                    if self.scopes.is_boxed[*var] { Kinds::ANY } else { frame.locals[var].kinds() }
                };
                Some((result, clause.params.iter().map(kinds).collect()))
            }
        }
    }
}
