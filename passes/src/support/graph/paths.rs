//! What lies on the way from some moments of a function to others.

use smallvec::SmallVec;
use untag_ir::ssa::{BlockId, Dominators, Function, Live, Predecessors, Value};
use untag_ir::{HashMap, HashSet, IdMap};

/// An instruction, or past the last one, a block's terminator.
pub(crate) type Position = (BlockId, usize);

/// Whether every way to `second` has passed `first`.
pub(crate) fn precedes(first: Position, second: Position, dominators: &Dominators) -> bool {
    if first.0 == second.0 { first.1 < second.1 } else { dominators.dominates(first.0, second.0) }
}

/// The order of events at one index of a block.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Phase {
    /// Control comes to it. At index 0 the block's parameters are defined now.
    Arrival,
    /// Two places for instructions that a pass is about to insert.
    Early,
    Late,
    /// The instruction runs, or past the last one, the terminator.
    Run,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Moment {
    pub(crate) block: BlockId,
    pub(crate) index: usize,
    pub(crate) phase: Phase,
}

impl Moment {
    pub(crate) fn run(block: BlockId, index: usize) -> Moment {
        Moment { block, index, phase: Phase::Run }
    }

    /// When the instruction at this index has run.
    pub(crate) fn after(self) -> Moment {
        Moment { index: self.index + 1, phase: Phase::Arrival, ..self }
    }

    /// When each value is defined.
    pub(crate) fn definitions(function: &Function) -> IdMap<Value, Option<Moment>> {
        let mut moments = IdMap::default();
        for (block, data) in function.blocks.iter() {
            let arrival = Moment { block, index: 0, phase: Phase::Arrival };
            data.params.iter().for_each(|&param| moments[param] = Some(arrival));
            for (index, inst) in data.insts.iter().enumerate() {
                inst.results
                    .iter()
                    .for_each(|&result| moments[result] = Some(Moment::run(block, index)));
            }
        }
        moments
    }
}

/// The moments from which control can come to an end without passing a start. The ends are among
/// them, and the starts are not.
#[derive(Default)]
pub(crate) struct Paths {
    parts: HashMap<BlockId, SmallVec<[Part; 1]>>,
}

/// Part of one block: the start that it comes after, if any, and its last moment.
type Part = (Option<Moment>, Moment);

impl Paths {
    /// `None` if the function's entry leads to an end with no start on the way.
    pub(crate) fn new(
        predecessors: &Predecessors,
        starts: &[Moment],
        ends: &[Moment],
    ) -> Option<Paths> {
        let (mut paths, mut pending, mut seen) =
            (Paths::default(), ends.to_vec(), HashSet::default());
        while let Some(last) = pending.pop() {
            let earlier = starts.iter().filter(|&&start| start.block == last.block && start < last);
            let start = earlier.max().copied();
            paths.parts.entry(last.block).or_default().push((start, last));
            if start.is_none() {
                if last.block == Function::entry() {
                    return None;
                }
                let new = predecessors[last.block].iter().filter(|&&from| seen.insert(from));
                pending.extend(new.map(|&from| Moment::run(from, usize::MAX)));
            }
        }
        Some(paths)
    }

    pub(crate) fn contains(&self, moment: Moment) -> bool {
        let mut parts = self.parts.get(&moment.block).into_iter().flatten();
        parts.any(|&(start, last)| start < Some(moment) && moment <= last)
    }

    /// Whether one of the paths begins at this start.
    pub(crate) fn begins_at(&self, start: Moment) -> bool {
        self.parts.get(&start.block).into_iter().flatten().any(|part| part.0 == Some(start))
    }
}

/// The values that are needed once control has come to `index` of `block`, in order.
pub(crate) fn live_at(
    function: &Function,
    live: &Live,
    block: BlockId,
    index: usize,
) -> Vec<Value> {
    let (rest, end) = (&function.blocks[block].insts[index..], &function.blocks[block].end);
    let later = end.successors().into_iter().flat_map(|next| live.on_entry(next));
    let made: HashSet<&Value> = rest.iter().flat_map(|inst| &inst.results).collect();
    let used = rest.iter().flat_map(|inst| &inst.args).chain(end.args()).chain(later);
    let mut values: Vec<Value> = used.filter(|value| !made.contains(value)).copied().collect();
    values.sort_unstable();
    values.dedup();
    values
}
