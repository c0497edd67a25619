//! Proposes the regions of one function that are worth having. Nothing here bears on safety: each
//! proposal goes to the [`Checker`], which may refuse it.

use super::valid::{Checker, Point, Region};
use crate::analysis::liveness::Labels;
use untag_ir::Kinds;
use untag_ir::ssa::{BlockId, Loop, Loops, Op, Terminator, Value};

/// Bounds the search for stretches in one function.
const MAX_STRETCH_TRIES: usize = 24;
/// Bounds the search for a free in one loop.
const MAX_POINTS: usize = 200;

pub(super) struct Planner<'a> {
    checker: Checker<'a>,
    loops: Loops,
    /// The labels whose objects take room on the heap and might be freed.
    worth: Labels,
    is_recursive: bool,
}

impl<'a> Planner<'a> {
    pub(super) fn new(checker: Checker<'a>, worth: Labels, is_recursive: bool) -> Planner<'a> {
        Planner { loops: Loops::new(checker.function), checker, worth, is_recursive }
    }

    /// A region for each loop that can have one, and stretches for the temporaries of the others.
    pub(super) fn within_loops(&self) -> Vec<Region> {
        let labelled = self.checker.labelled;
        let (mut regions, mut tries) = (Vec::new(), 0..MAX_STRETCH_TRIES);
        let mut uncovered = self.worth.clone();
        for body in self.loops.all.iter().rev().filter(|body| body.is_natural) {
            if let Some(region) = self.each_turn(body).filter(|new| fits(new, &regions)) {
                uncovered.difference_with(&self.garbage(&region));
                regions.push(region);
                continue;
            }
            for (label, site) in labelled.local_sites() {
                let is_temporary = site.is_warm && uncovered[label] && !labelled.is_shared(label);
                if is_temporary
                    && body.blocks.contains(&site.place.block)
                    && tries.next().is_some()
                    && let Some(region) =
                        self.stretch(body, label, (site.place.block, site.place.index))
                    && fits(&region, &regions)
                {
                    uncovered.difference_with(&region.span.made);
                    regions.push(region);
                }
            }
        }
        regions
    }

    /// Marked before the loop and freed on each turn: where nothing survives, or else at its end.
    fn each_turn(&self, body: &Loop) -> Option<Region> {
        let (checker, depth) = (&self.checker, &self.loops.depth);
        let (blocks, header) = (&checker.function.blocks, body.header);
        let entries =
            checker.predecessors[header].iter().filter(|from| !body.latches.contains(from));
        let starts: Vec<Point> = entries.map(|&from| self.end_of(from)).collect();
        let ends: Vec<Point> = body.latches.iter().map(|&latch| self.end_of(latch)).collect();
        let span =
            checker.span(&starts, &ends).filter(|span| !span.made.is_disjoint(&self.worth))?;

        let usual_latches = || {
            body.latches.iter().filter(|&&latch| blocks[latch].is_cold == blocks[header].is_cold)
        };
        let on_each_turn = self.at_level(body).filter(|&block| {
            usual_latches().all(|&latch| checker.dominators.dominates(block, latch))
        });
        let mut points = on_each_turn.flat_map(|block| self.points(block)).take(MAX_POINTS);
        let region = match points.find(|&point| checker.survivors(&span, point).is_empty()) {
            Some(point) => checker.region(&starts, &[point])?,
            None => checker.region(&starts, &ends)?,
        };
        // What is built up from turn to turn soon outgrows what a free will move.
        let carried = &self.kept(&region) & &region.span.made;
        if !carried.is_disjoint(&checker.labelled.assigned) {
            return None;
        }

        // Rare allocation is worth a region where each turn is long.
        let has_call = |&block: &BlockId| self.points(block).nth(1).is_some();
        let is_long = body.blocks.iter().any(|&block| depth[block] > depth[header])
            || (depth[header] == 1 && body.blocks.iter().any(has_call));
        let counts_cold = (is_long && !self.is_recursive) || blocks[header].is_cold;
        let garbage = self.garbage(&region);
        let mut sites = checker.labelled.local_sites();
        sites.any(|(label, site)| garbage[label] && (site.is_warm || counts_cold)).then_some(region)
    }

    /// From where a temporary is made to where it is dead, within one turn. Only numbers survive.
    fn stretch(&self, body: &Loop, label: usize, site: Point) -> Option<Region> {
        let Checker { function, labelled, dominators, .. } = &self.checker;
        let mut above = std::iter::successors(Some(site.0), |&block| dominators.parent(block));
        let first =
            above.find(|&block| self.loops.depth[block] == self.loops.depth[body.header])?;
        let start = self.point_before(if first == site.0 { site } else { self.end_of(first) });
        let older: Vec<Value> = self
            .checker
            .live_at(start)
            .into_iter()
            .map(|value| self.checker.maker(value))
            .collect();
        let is_dead_at = |&point: &Point| {
            let live = self.checker.live_at(point).into_iter();
            let newer = live.filter(|&value| !older.contains(&self.checker.maker(value)));
            !labelled.reach(labelled.of(newer))[label]
        };
        let later =
            body.blocks.iter().copied().skip_while(|&block| block != site.0).filter(|&block| {
                self.loops.depth[block] == self.loops.depth[first]
                    && dominators.dominates(first, block)
                    && !function.blocks[block].is_cold
            });
        let points = later.flat_map(|block| self.points(block));
        let end = points
            .filter(|point| point.0 != site.0 || point.1 > site.1)
            .take(MAX_POINTS)
            .find(is_dead_at)?;
        let region = self.checker.region(&[start], &[end])?;
        region.frees[0].1.iter().all(|&value| self.is_number(value)).then_some(region)
    }

    /// From the point that dominates the temporaries to the ways out that it dominates.
    pub(super) fn body(&self) -> Option<Region> {
        let Checker { function, labelled, dominators, .. } = &self.checker;
        let returned = labelled.returned();
        let temporaries = labelled.local_sites().filter(|&(label, site)| {
            site.is_warm && self.worth[label] && !returned[label] && !labelled.is_shared(label)
        });
        let sites: Vec<Point> =
            temporaries.map(|(_, site)| (site.place.block, site.place.index)).collect();
        let mut above =
            std::iter::successors(Some(sites.first()?.0), |&block| dominators.parent(block));
        let first = above.find(|&block| {
            self.loops.depth[block] == 0
                && sites.iter().all(|site| dominators.dominates(block, site.0))
        })?;
        let earliest = sites.iter().filter(|site| site.0 == first).min();
        let starts = [self.point_before(earliest.copied().unwrap_or(self.end_of(first)))];

        let exits = function.blocks.iter().filter(|&(id, block)| {
            matches!(block.end, Terminator::Return(_) | Terminator::TailCall(..))
                && dominators.dominates(first, id)
        });
        // A free comes before a start at the same point.
        let mut ends: Vec<Point> =
            exits.map(|(id, _)| self.end_of(id)).filter(|&end| end != starts[0]).collect();
        let span = self.checker.span(&starts, &ends)?;
        ends.retain(|&end| {
            // Copying a result out at each level of a recursion would take quadratic time.
            let is_cheap = |&value: &Value| !self.is_recursive || self.is_number(value);
            let survivors = self.checker.survivors(&span, end);
            match function.blocks[end.0].end {
                Terminator::Return(_) => survivors.iter().all(is_cheap),
                _ => survivors.is_empty(),
            }
        });
        self.checker.region(&starts, &ends).filter(|_| !ends.is_empty())
    }

    /// All that the survivors lead to. Numbers do not count, as those that survive replace others.
    fn kept(&self, region: &Region) -> Labels {
        let labelled = self.checker.labelled;
        let survivors = region.frees.iter().flat_map(|free| &free.1).copied();
        labelled.reach(labelled.of(survivors.filter(|&value| !self.is_number(value))))
    }

    /// The labels whose objects the region frees.
    fn garbage(&self, region: &Region) -> Labels {
        let mut garbage = &region.span.made & &self.worth;
        garbage.difference_with(&self.kept(region));
        garbage
    }

    fn is_number(&self, value: Value) -> bool {
        self.checker.function.kinds(value).is_within(Kinds::IMMEDIATE | Kinds::NUMBER)
    }

    /// The blocks of a loop that are in none of its inner loops.
    fn at_level(&self, body: &Loop) -> impl Iterator<Item = BlockId> {
        body.blocks
            .iter()
            .copied()
            .filter(|&block| self.loops.depth[block] == self.loops.depth[body.header])
    }

    /// Where regions begin and end: first in a block, and after calls, in which temporaries often die.
    fn points(&self, block: BlockId) -> impl Iterator<Item = Point> {
        let insts = self.checker.function.blocks[block].insts.iter().enumerate();
        let calls = insts.filter(|(_, inst)| matches!(inst.op, Op::Call(_)));
        std::iter::once(0).chain(calls.map(|(index, _)| index + 1)).map(move |index| (block, index))
    }

    fn point_before(&self, place: Point) -> Point {
        self.points(place.0).take_while(|&point| point <= place).last().unwrap_or(place)
    }

    fn end_of(&self, block: BlockId) -> Point {
        (block, self.checker.function.blocks[block].insts.len())
    }
}

pub(super) fn fits(region: &Region, others: &[Region]) -> bool {
    others.iter().all(|other| region.agrees_with(other))
}
