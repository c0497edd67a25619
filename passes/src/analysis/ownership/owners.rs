//! Sends sharing along every handover, to a fixpoint over the whole program.
//!
//! An *instance* is a function, for the callers that move one set of its arguments to it. Each root
//! of an instance has a label, and so has each store. A call starts out as if it moved all that it
//! can, and passes to another instance once an operand turns out to be shared. Calls through
//! closures all enter one instance, which owns what all of them move.

use super::callees::{Callees, Target, TargetId};
use super::links::{Links, Shared};
use super::storage::{Storage, StoreId};
use super::story::{Act, Origin, Place, Receiver, Story};
use untag_ir::ssa::{FuncId, Function, Program, SiteId};
use untag_ir::{Arena, HashMap, Id, IdMap, define_id};

define_id!(pub(crate) InstanceId, "i");

/// Further callers of a function get the instance that closures enter.
const MAX_INSTANCES: usize = 8;

pub(crate) struct Instance {
    pub(crate) function: FuncId,
    /// What each call of its story enters, if it is direct.
    pub(crate) callees: Vec<Option<InstanceId>>,
    /// The first of the labels for its places, and for its results.
    pub(super) places: usize,
    results: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub(super) to: usize,
    /// The links down to what is handed over, and the one by which the receiver holds it.
    pub(super) path: Links,
    pub(super) link: Links,
    /// It leads to an instance that owns the parameter, and holds only while that is moved.
    is_tentative: bool,
}

#[derive(Clone, Default)]
pub(super) struct Label {
    pub(super) shared: Shared,
    pub(super) edges: Vec<Edge>,
    /// The direct call that it is an operand of.
    call: Option<usize>,
}

#[derive(Clone, Copy)]
struct DirectCall {
    caller: InstanceId,
    number: usize,
    callee: FuncId,
    /// The first of the labels for its operands.
    operands: usize,
}

#[derive(Default)]
pub(crate) struct Owners {
    pub(crate) instances: Arena<InstanceId, Instance>,
    /// Those that are entered other than by a direct call.
    pub(crate) entries: Vec<InstanceId>,
    pub(super) labels: Vec<Label>,
}

struct Solver<'a> {
    program: &'a Program,
    callees: &'a Callees,
    stories: &'a IdMap<FuncId, Story>,
    owners: Owners,
    /// By the positions that are not moved, or with `None`, for closures.
    instances: IdMap<FuncId, HashMap<Option<Vec<usize>>, InstanceId>>,
    /// The first of the labels for the operands of a closure's calls, and then the results.
    closures: HashMap<TargetId, usize>,
    calls: Vec<DirectCall>,
    undecided: Vec<usize>,
    news: Vec<(usize, Links, SiteId)>,
}

impl Owners {
    pub(super) fn new(
        program: &Program,
        storage: &Storage,
        callees: &Callees,
        stories: &IdMap<FuncId, Story>,
    ) -> Owners {
        let (owners, instances, closures, calls, undecided, news) = Default::default();
        let mut solver = Solver {
            program,
            callees,
            stories,
            owners,
            instances,
            closures,
            calls,
            undecided,
            news,
        };
        solver.add_labels(storage.is_exposed.len());
        let clauses = program.shapes.values().flat_map(|shape| shape.clauses());
        for function in clauses
            .filter_map(|clause| clause.function)
            .chain([program.main])
            .chain(program.failure_handler)
        {
            if !program.functions[function].is_removed() {
                let entry = solver.instance(function, None);
                solver.owners.entries.push(entry);
            }
        }
        if let Some(handler) = program.failure_handler {
            let entry = solver.instance(handler, None);
            (0..3).for_each(|position| solver.share_param(entry, position, None));
        }
        for (target, data) in callees.targets.iter() {
            solver.enter_closures(target, data);
        }
        solver.solve();
        solver.owners
    }

    /// A second reference to the object at a place, if it may have one where its root is defined.
    pub(crate) fn sharer(
        &self,
        instance: InstanceId,
        story: &Story,
        place: Place,
    ) -> Option<SiteId> {
        let place = story.places[place];
        self.labels[self.instances[instance].places + place.root.index()].shared.cause(place.path)
    }
}

impl Solver<'_> {
    /// The labels of the stores come first, by their numbers.
    fn add_labels(&mut self, count: usize) -> usize {
        let first = self.owners.labels.len();
        self.owners.labels.resize(first + count, Label::default());
        first
    }

    fn connect(&mut self, from: usize, edge: Edge) {
        self.owners.labels[from].edges.push(edge);
        let known = &self.owners.labels[from].shared.causes;
        self.news.extend(
            known
                .iter()
                .map(|&(links, cause)| (edge.to, links.past(edge.path).under(edge.link), cause)),
        );
    }

    fn copy(&mut self, from: usize, to: usize) {
        self.connect(from, Edge { to, path: Links::NONE, link: Links::WHOLE, is_tentative: false });
    }

    fn param(&self, instance: InstanceId, position: usize) -> Option<usize> {
        let instance = &self.owners.instances[instance];
        let root = (*self.stories[instance.function].params[Function::entry()].get(position)?)?;
        Some(instance.places + root.index())
    }

    fn share_param(&mut self, instance: InstanceId, position: usize, cause: Option<SiteId>) {
        let function = &self.program.functions[self.owners.instances[instance].function];
        let cause = cause.unwrap_or(function.blocks[Function::entry()].site);
        self.news.extend(self.param(instance, position).map(|label| (label, Links::WHOLE, cause)));
    }

    fn closure_labels(&mut self, target: TargetId) -> (usize, usize) {
        let Target::Closures(_, count) = self.callees.targets[target] else {
            unreachable!("a closure")
        };
        let count = count.unwrap_or(0);
        if !self.closures.contains_key(&target) {
            let first = self.add_labels(count + Function::MAX_RESULTS);
            self.closures.insert(target, first);
        }
        (self.closures[&target], self.closures[&target] + count)
    }

    fn enter_closures(&mut self, target: TargetId, data: &Target) {
        let Target::Closures(clauses, count) = data else { return };
        let (operands, results) = self.closure_labels(target);
        for (function, clause) in
            clauses.iter().filter_map(|clause| Some((clause.function?, clause)))
        {
            let Some(&entry) = self.instances[function].get(&None) else { continue };
            let function = &self.program.functions[function];
            for position in 0..function.params().len() {
                match self.param(entry, position) {
                    Some(param) if count.is_some() && position <= clause.required as usize => {
                        self.copy(operands + position, param)
                    }
                    _ => self.share_param(entry, position, None),
                }
            }
            for index in 0..function.returns.len() {
                self.copy(self.owners.instances[entry].results + index, results + index);
            }
        }
    }

    fn instance(&mut self, function: FuncId, mut lent: Option<Vec<usize>>) -> InstanceId {
        let known = &self.instances[function];
        if known.len() >= MAX_INSTANCES && !known.contains_key(&lent) {
            lent = None;
        }
        if let Some(&instance) = known.get(&lent) {
            return instance;
        }
        let story = &self.stories[function];
        let (places, results) =
            (self.add_labels(story.places.len()), self.add_labels(Function::MAX_RESULTS));
        let callees = vec![None; story.calls.len()];
        let id = self.owners.instances.alloc(Instance { function, callees, places, results });
        self.instances[function].insert(lent, id);
        self.add_handovers(id, story);
        id
    }

    fn add_handovers(&mut self, id: InstanceId, story: &Story) {
        let Instance { places, results, .. } = self.owners.instances[id];
        for (place, data) in story.places.iter().filter(|(place, data)| data.root == *place) {
            match data.origin {
                Origin::Given => {}
                Origin::Loaded(store) => self.copy(store.index(), places + place.index()),
                Origin::Common(site) => {
                    self.news.push((places + place.index(), Links::WHOLE, site))
                }
            }
        }
        let spoil = |&(store, links, site): &(StoreId, Links, SiteId)| (store.index(), links, site);
        self.news.extend(story.spoils.iter().map(spoil));
        let operands: Vec<usize> =
            (0..story.calls.len()).map(|number| self.add_call(id, story, number)).collect();
        for one in story.uses.values() {
            let (to, link) = match one.act {
                Act::Give(Receiver::Field(object, link)) => (places + object.index(), link),
                Act::Give(Receiver::Store(store)) => (store.index(), Links::WHOLE),
                Act::Give(Receiver::Param(param)) => (places + param.index(), Links::WHOLE),
                Act::Give(Receiver::Argument(call, position)) => {
                    (operands[call] + position, Links::WHOLE)
                }
                Act::Give(Receiver::Result(index)) => (results + index, Links::WHOLE),
                Act::Give(Receiver::Anyone) | Act::Look | Act::Read | Act::Reload => continue,
                Act::View { .. } | Act::Held | Act::Offer => continue,
            };
            let place = story.places[one.place];
            self.connect(
                places + place.root.index(),
                Edge { to, path: place.path, link, is_tentative: false },
            );
            let causes = one.needed.causes.iter().chain(&one.copied.causes);
            self.news.extend(
                causes.map(|&(links, cause)| (to, links.past(Links::NONE).under(link), cause)),
            );
        }
    }

    /// Returns the first of the labels for the call's operands.
    fn add_call(&mut self, caller: InstanceId, story: &Story, number: usize) -> usize {
        let call = &story.calls[number];
        match self.callees.targets[call.target] {
            Target::Function(callee) => {
                let operands = self.add_labels(call.operands);
                self.owners.labels[operands..]
                    .iter_mut()
                    .for_each(|label| label.call = Some(self.calls.len()));
                self.undecided.push(self.calls.len());
                self.calls.push(DirectCall { caller, number, callee, operands });
                operands
            }
            Target::Closures(..) => {
                let (operands, results) = self.closure_labels(call.target);
                // A continuation can be given anything.
                if self.callees.is_capture(call.target) {
                    let function = &self.program.functions[self.owners.instances[caller].function];
                    self.news.push((results, Links::WHOLE, function.blocks[call.at.0].site));
                }
                self.receive(caller, number, results);
                operands
            }
        }
    }

    fn receive(&mut self, caller: InstanceId, number: usize, from: usize) {
        let Instance { function, places, results, .. } = self.owners.instances[caller];
        for index in 0..Function::MAX_RESULTS {
            let to = match &self.stories[function].calls[number].results {
                Some(roots) => {
                    roots.get(index).copied().flatten().map(|root| places + root.index())
                }
                None => (index < self.program.functions[function].returns.len())
                    .then_some(results + index),
            };
            to.into_iter().for_each(|to| self.copy(from + index, to));
        }
    }

    /// Calls are decided only when nothing else is left to do, so that few must be decided again.
    fn solve(&mut self) {
        loop {
            while let Some((label, links, cause)) = self.news.pop() {
                let label = &mut self.owners.labels[label];
                let new = label.shared.add(links.past(Links::NONE), cause);
                let edges = label
                    .edges
                    .iter()
                    .filter(|edge| !(new.is_empty() || (edge.is_tentative && new.is_whole())));
                self.news.extend(
                    edges.map(|edge| (edge.to, new.past(edge.path).under(edge.link), cause)),
                );
                self.undecided.extend(label.call.filter(|_| new.is_whole()));
            }
            let Some(call) = self.undecided.pop() else { return };
            self.decide(self.calls[call]);
        }
    }

    fn decide(&mut self, call: DirectCall) {
        let count = self.program.functions[call.callee].params().len();
        let sharer = |solver: &Self, position: usize| {
            solver.owners.labels[call.operands + position].shared.cause(Links::NONE)
        };
        let lent: Vec<usize> =
            (0..count).filter(|&position| sharer(self, position).is_some()).collect();
        let callee = self.instance(call.callee, Some(lent));
        if self.owners.instances[call.caller].callees[call.number].replace(callee) == Some(callee) {
            return;
        }
        let is_tentative = self.instances[call.callee].get(&None) != Some(&callee);
        for position in 0..count {
            match (sharer(self, position), self.param(callee, position)) {
                (None, Some(to)) => self.connect(
                    call.operands + position,
                    Edge { to, path: Links::NONE, link: Links::WHOLE, is_tentative },
                ),
                (cause, _) => self.share_param(callee, position, cause),
            }
        }
        self.receive(call.caller, call.number, self.owners.instances[callee].results);
    }
}
