//! What one pass leaves for the next, and the cache that hands analyses to passes.
//!
//! An analysis runs when a pass first asks for it. After a pass all of them are stale, unless the
//! pass has said how little it changed.

use super::classes::Classes;
use super::flow::{self, Flow};
use super::liveness::Liveness;
use super::ranges::Ranges;
use std::rc::Rc;
use untag_ir::IdMap;
use untag_ir::ssa::{FuncId, Program};

#[derive(Default)]
pub(crate) struct Context {
    ignores_tests: bool,
    /// A fingerprint of each function as simplification left it, which spares doing so again.
    pub(crate) simplified: IdMap<FuncId, u64>,
    /// Says where an analysis ran out of budget and widened.
    pub(crate) notes: Vec<String>,
    /// The pass that ran last found nothing to do, so those that follow it up need not run.
    pub(crate) was_idle: bool,
    cache: Cache,
}

#[derive(Default)]
struct Cache {
    flow: Option<Rc<Flow>>,
    classes: Option<Rc<Classes>>,
    liveness: Option<Rc<Liveness>>,
    /// The functions that have changed since liveness was found, each with its original.
    edited: Vec<(FuncId, FuncId)>,
    /// The pass that is running has said what it changed.
    is_accounted_for: bool,
}

impl Context {
    /// For liveness as in the paper, which learns nothing from tests.
    pub(crate) fn ignoring_tests() -> Context {
        Context { ignores_tests: true, ..Context::default() }
    }

    pub(crate) fn flow(&mut self, program: &Program) -> Rc<Flow> {
        self.cache.flow.get_or_insert_with(|| Rc::new(flow::analyse(program))).clone()
    }

    pub(crate) fn classes(&mut self, program: &Program) -> Rc<Classes> {
        self.cache.classes.get_or_insert_with(|| Rc::new(Classes::new(program))).clone()
    }

    /// No two passes in a row ask for these, so they are not kept.
    pub(crate) fn ranges(&mut self, program: &Program) -> Ranges {
        Ranges::new(program, &self.classes(program))
    }

    pub(crate) fn liveness(&mut self, program: &Program) -> Rc<Liveness> {
        let edited = std::mem::take(&mut self.cache.edited);
        let known = self.cache.liveness.take().and_then(Rc::into_inner);
        let mut liveness =
            known.unwrap_or_else(|| Liveness::unsolved(program, &self.flow(program)));
        liveness.solve(program, &edited, !self.ignores_tests, &mut self.notes);
        self.cache.liveness.insert(Rc::new(liveness)).clone()
    }

    /// Says that the pass has changed nothing but these functions. Each comes with the function
    /// that it is a copy of, or with itself. The pass owes that their values keep their numbers, and
    /// that every call through a closure enters what it did.
    pub(crate) fn only_edited(&mut self, functions: impl IntoIterator<Item = (FuncId, FuncId)>) {
        let (before, cache) = (self.cache.edited.len(), &mut self.cache);
        cache.edited.extend(functions);
        if cache.edited.len() > before {
            (cache.flow, cache.classes) = (None, None);
        }
        cache.is_accounted_for = true;
    }

    /// Says that the pass has changed nothing.
    pub(crate) fn stayed_idle(&mut self) {
        self.was_idle = true;
        self.only_edited([]);
    }

    /// To be called after each change to the program, before the next question about it.
    pub(crate) fn drop_stale(&mut self) {
        if !std::mem::take(&mut self.cache.is_accounted_for) {
            self.cache = Cache::default();
        }
    }
}
