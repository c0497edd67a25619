//! Infers the labels of one function, by applying its constraints until nothing grows.

use super::constraints::{self, Call, Constraint, Setting};
use super::labelled::{Labelled, Labels, Link, OUTER, Store, param_label};
use super::signature::{Clause, LEVELS, Label};
use crate::analysis::flow::Place;
use untag_ir::ssa::{Function, Value};
use untag_ir::{HashMap, Kinds};

/// The most labels times constraints in a function that is analysed.
const MAX_WORK: usize = 6_000_000;

struct Solver<'a> {
    function: &'a Function,
    /// A continuation may bring control back into the function after it has been left.
    may_capture: bool,
    found: Labelled,
    has_grown: bool,
}

/// `None` for a function that is too large.
pub(super) fn infer(setting: &Setting) -> Option<Labelled> {
    let function = &setting.program.functions[setting.id];
    let (constraints, sites) = constraints::generate(setting);
    if (param_label(function.params().len(), 0) + sites.len()) * constraints.len() > MAX_WORK {
        return None;
    }
    let (found, may_capture) =
        (Labelled::empty(function, sites), setting.liveness.may_capture[setting.id]);
    let mut solver = Solver { function, may_capture, found, has_grown: true };
    while std::mem::take(&mut solver.has_grown) {
        // These follow from the labels, so only the last round's count.
        (solver.found.stores, solver.found.pins) = Default::default();
        constraints.iter().for_each(|constraint| solver.apply(constraint));
        solver.find_escapes();
    }
    let Labelled { stores, pins, .. } = &mut solver.found;
    stores.retain(|store| !pins.contains_key(&store.place));
    Some(solver.found)
}

fn grow(set: &mut Labels, more: &Labels) -> bool {
    let is_new = !more.is_subset(set);
    if is_new {
        set.union_with(more);
    }
    is_new
}

impl Solver<'_> {
    fn apply(&mut self, constraint: &Constraint) {
        let found = &self.found;
        match *constraint {
            Constraint::Is(value, label) => self.define(value, &found.only(label)),
            Constraint::Copy { to, from } => self.define(to, &found.of([from])),
            Constraint::Holds(label, link, value) => self.link(label, link, &found.of([value])),
            Constraint::Load { to, object, link } => {
                self.define(to, &found.load(&found.values[object], link))
            }
            Constraint::Store(ref store) => self.store(store),
            Constraint::Rebuild(object) => {
                let objects = found.of([object]);
                self.has_grown |= grow(&mut self.found.rebuilt, &objects);
            }
            Constraint::Keep(place, value) => {
                self.link(OUTER, Link::Element, &found.of([value]));
                self.found.pins.insert(place, None);
            }
            Constraint::Expose(value) => self.expose(&found.of([value])),
            Constraint::Return(index, value) => self.add_result(index, &found.of([value])),
            Constraint::Call(ref call) => self.call(call),
        }
    }

    fn store(&mut self, store: &constraints::Store) {
        let targets = store.object.map_or(self.found.only(OUTER), |object| self.found.of([object]));
        let mut values = self.found.of(store.value);
        // A boxed number is pinned wherever it goes, and so needs no link.
        let pins_atom = store.is_atom && may_be_new(&values);
        if store.is_atom {
            values.clear();
        }
        if self.assign(store.place, &targets, store.link, &values) || pins_atom {
            self.found.pins.insert(store.place, store.value);
        }
    }

    /// Stores any of `values` into any of `targets`. Returns whether that needs a pin.
    fn assign(&mut self, place: Place, targets: &Labels, link: Link, values: &Labels) -> bool {
        let found = &mut self.found;
        self.has_grown |= grow(&mut found.assigned, targets);
        found.stores.push(Store { place, targets: targets.clone(), values: values.clone() });
        let is_global = targets[OUTER] || !targets.is_disjoint(&found.escaped);
        targets.ones().for_each(|target| self.link(target, link, values));
        is_global && may_be_new(values)
    }

    /// Does what the callee's signature says, with this call's labels in place of the callee's.
    fn call(&mut self, call: &Call) {
        let mut levels: HashMap<usize, [Labels; LEVELS]> = HashMap::default();
        let mut instance = |found: &Labelled, label: Label| match label {
            Label::Outer => found.only(OUTER),
            Label::Fresh(level) => {
                call.made[level].map_or(found.no_labels(), |own| found.only(own))
            }
            Label::Param(index, level) => levels
                .entry(index)
                .or_insert_with(|| found.levels(found.of(call.args[index])))[level]
                .clone(),
        };
        let mut needs_pin = false;
        let mut clauses = call.signature.clauses.iter().copied().peekable();
        while let Some(clause) = clauses.next() {
            match clause {
                Clause::Returns(index, label) => {
                    let labels = instance(&self.found, label);
                    match &call.results {
                        Some(results) if index < results.len() => {
                            self.define(results[index], &labels)
                        }
                        None if index < self.function.returns.len() => {
                            self.add_result(index, &labels)
                        }
                        _ => {}
                    }
                }
                Clause::Links(from, link, to) => {
                    let (targets, mut values) =
                        (instance(&self.found, from), instance(&self.found, to));
                    let is_alike = |next: &Clause| matches!(*next, Clause::Links(f, l, _) if (f, l) == (from, link));
                    while let Some(Clause::Links(.., to)) = clauses.next_if(is_alike) {
                        values.union_with(&instance(&self.found, to));
                    }
                    match from {
                        Label::Param(..) => {
                            needs_pin |= self.assign(call.place, &targets, link, &values)
                        }
                        Label::Outer | Label::Fresh(_) => {
                            targets.ones().for_each(|target| self.link(target, link, &values))
                        }
                    }
                }
                Clause::Assigns(label) => {
                    let targets = instance(&self.found, label);
                    self.has_grown |= grow(&mut self.found.assigned, &targets);
                }
                Clause::Rebuilds(label) => {
                    let targets = instance(&self.found, label);
                    self.has_grown |= grow(&mut self.found.rebuilt, &targets);
                }
                Clause::Exposes(label) => self.expose(&instance(&self.found, label)),
                Clause::NeedsPin => needs_pin = true,
                Clause::Makes(..) => {}
            }
        }
        match call.results {
            Some(_) => self.found.pins.extend(needs_pin.then_some((call.place, None))),
            None => self.found.leaves_pin |= needs_pin,
        }
    }

    fn define(&mut self, value: Value, labels: &Labels) {
        if !self.function.rep(value).is_scalar()
            && !self.function.kinds(value).is_within(Kinds::IMMEDIATE)
        {
            self.has_grown |= grow(&mut self.found.values[value], labels);
        }
    }

    fn expose(&mut self, labels: &Labels) {
        self.has_grown |= grow(&mut self.found.exposed, labels);
    }

    fn add_result(&mut self, index: usize, labels: &Labels) {
        self.has_grown |= grow(&mut self.found.results[index], labels);
    }

    fn link(&mut self, from: usize, link: Link, to: &Labels) {
        self.has_grown |= grow(&mut self.found.links[from][link as usize], to);
    }

    /// Follows the links from globals, from what is exposed, and from each parameter.
    fn find_escapes(&mut self) {
        self.expose(&self.found.reach(self.found.exposed.clone()));
        if self.may_capture {
            // The receiver can keep it, or store into it, and then bring control back here.
            self.link(OUTER, Link::Element, &self.found.exposed.clone());
        }
        let found = &mut self.found;
        let mut escaped = found.reach_all(found.only(OUTER));
        escaped.remove(OUTER);
        self.has_grown |= grow(&mut found.escaped, &escaped);
        for index in 0..found.params {
            let mut leaked = found.reach(found.only(param_label(index, 0)));
            leaked.remove_range(..found.first_local());
            self.has_grown |= grow(&mut found.leaked[index], &leaked);
        }
    }
}

/// Whether one of these can be in a region. What a global has reached is pinned already.
fn may_be_new(labels: &Labels) -> bool {
    labels.ones().any(|label| label != OUTER)
}
