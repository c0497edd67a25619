//! Decides whether a region is safe.
//!
//! A free gives up what was allocated since the latest *mark*, which is a start or an earlier free.
//! All of that was made in the region's *span*: on the way from a start to a free. Survivors are
//! moved out, with what they lead to in the region. So the free is safe if nothing else leads there:
//!
//! - **No value of this function.** One that was defined outside the span is older than the mark. One
//!   that was defined in it, is live, and has a label that is made in it, becomes a survivor.
//! - **No older object, and so no caller.** It would take a store since the mark. If a global can
//!   reach the target, the store pins all that exists. Any other target that is older than the mark
//!   was in reach of a value that was live there, and such a store rules the region out. This holds
//!   even if the target's label is made in the span: a label stands for every run of an allocation.
//!
//! A collection, a capture or a resume makes every mark stale, and a stale mark frees nothing.

use crate::analysis::liveness::{Labelled, Labels};
use crate::support::graph::{Definitions, Moment, Paths, Phase, live_at};
use untag_ir::IdMap;
use untag_ir::ssa::{BlockId, Dominators, Function, Live, Op, Predecessors, Value};

const MAX_LIVE: usize = 400_000;

/// The place before the instruction at an index of a block. A free there comes before a start.
pub(super) type Point = (BlockId, usize);

pub(super) struct Span {
    paths: Paths,
    /// The labels of all that can be allocated in it.
    pub(super) made: Labels,
}

/// A region that is safe, as long as it [agrees](Region::agrees_with) with the function's others.
pub(super) struct Region {
    pub(super) starts: Vec<Point>,
    /// Each with its survivors.
    pub(super) frees: Vec<(Point, Vec<Value>)>,
    pub(super) span: Span,
}

fn start((block, index): Point) -> Moment {
    Moment { block, index, phase: Phase::Late }
}

fn free((block, index): Point) -> Moment {
    Moment { block, index, phase: Phase::Early }
}

impl Region {
    fn marks(&self) -> impl Iterator<Item = Moment> {
        self.starts.iter().copied().map(start).chain(self.frees.iter().map(|end| free(end.0)))
    }

    /// Whether a free could move the allocation pointer below a mark that `other` is yet to use.
    fn undercuts(&self, other: &Region) -> bool {
        other.marks().any(|mark| self.span.paths.contains(mark))
            && self.frees.iter().any(|end| other.span.paths.contains(free(end.0)))
    }

    pub(super) fn agrees_with(&self, other: &Region) -> bool {
        !self.undercuts(other) && !other.undercuts(self)
    }
}

pub(super) struct Checker<'a> {
    pub(super) function: &'a Function,
    pub(super) labelled: &'a Labelled,
    pub(super) dominators: Dominators,
    pub(super) predecessors: Predecessors,
    definitions: Definitions,
    defined_at: IdMap<Value, Option<Moment>>,
    live: Live,
}

impl<'a> Checker<'a> {
    /// `None` for a function that is too large.
    pub(super) fn new(function: &'a Function, labelled: &'a Labelled) -> Option<Checker<'a>> {
        Some(Checker {
            function,
            labelled,
            live: Live::new(function, MAX_LIVE)?,
            dominators: Dominators::new(function),
            predecessors: function.predecessors(),
            definitions: Definitions::new(function),
            defined_at: Moment::definitions(function),
        })
    }

    /// The region with these bounds, if it is safe.
    pub(super) fn region(&self, starts: &[Point], frees: &[Point]) -> Option<Region> {
        let span = self.span(starts, frees)?;
        let frees = frees.iter().map(|&at| (at, self.survivors(&span, at))).collect();
        let region = Region { starts: starts.to_vec(), frees, span };
        let can_move = |(at, survivors): &(Point, Vec<Value>)| self.can_move(survivors, at.0);
        (region.frees.iter().all(can_move) && !self.stores_into_older(&region)).then_some(region)
    }

    /// `None` if a free can run with no start before it.
    pub(super) fn span(&self, starts: &[Point], frees: &[Point]) -> Option<Span> {
        let starts: Vec<Moment> = starts.iter().copied().map(start).collect();
        let frees: Vec<Moment> = frees.iter().copied().map(free).collect();
        let (paths, mut made) =
            (Paths::new(&self.predecessors, &starts, &frees)?, self.labelled.no_labels());
        for (label, site) in self.labelled.local_sites() {
            made.set(label, paths.contains(Moment::run(site.place.block, site.place.index)));
        }
        Some(Span { paths, made })
    }

    /// The values that are live at `point` and may be objects of the span.
    pub(super) fn survivors(&self, span: &Span, point: Point) -> Vec<Value> {
        let mut values = self.live_at(point);
        values.retain(|&value| {
            self.defined_at[self.maker(value)].is_some_and(|moment| span.paths.contains(moment))
                && !self.labelled.of([value]).is_disjoint(&span.made)
        });
        values
    }

    pub(super) fn live_at(&self, (block, index): Point) -> Vec<Value> {
        live_at(self.function, &self.live, block, index)
    }

    /// The value before the coercions that keep its object. Tagging a float makes a new one.
    pub(super) fn maker(&self, mut value: Value) -> Value {
        while let Some((Op::Tag | Op::Untag, &[operand])) = self.definitions.get(value)
            && !self.function.rep(operand).is_scalar()
        {
            value = operand;
        }
        value
    }

    /// Whether a free in `block` can give the survivors new names. It must dominate their later
    /// uses, and none may be in the frame, where its fields would not be updated.
    fn can_move(&self, survivors: &[Value], block: BlockId) -> bool {
        let is_in_frame =
            |&value: &Value| matches!(self.definitions.source(value), Some((Op::NewInFrame(_), _)));
        let mut below = if survivors.is_empty() { Vec::new() } else { vec![block] };
        while let Some(from) = below.pop() {
            below.extend(self.dominators.children(from));
            for next in self.function.blocks[from].end.successors() {
                let leaves = next == block || !self.dominators.dominates(block, next);
                if leaves && survivors.iter().any(|&value| self.live.is_live_on_entry(value, next))
                {
                    return false;
                }
            }
        }
        !survivors.iter().any(is_in_frame)
    }

    /// Whether an object of the span may be stored, with no pin, into one from before the mark.
    fn stores_into_older(&self, region: &Region) -> bool {
        let mut stores: Vec<(Moment, &Labels)> = Vec::new();
        for store in
            self.labelled.stores.iter().filter(|store| !store.values.is_disjoint(&region.span.made))
        {
            let moment = Moment::run(store.place.block, store.place.index);
            stores.extend(region.span.paths.contains(moment).then_some((moment, &store.targets)));
        }
        let marks: Vec<Moment> = region.marks().collect();
        let comes_after = |mark: Moment| {
            let live = self.live_at((mark.block, mark.index));
            let mut older = self.labelled.reach(self.labelled.of(live));
            older.insert_range(..self.labelled.first_local());
            let suspects = stores.iter().filter(|(_, targets)| !targets.is_disjoint(&older));
            let suspects: Vec<Moment> = suspects.map(|store| store.0).collect();
            Paths::new(&self.predecessors, &marks, &suspects)
                .is_none_or(|paths| paths.begins_at(mark))
        };
        !stores.is_empty() && marks.iter().copied().any(comes_after)
    }
}
