//! Chooses the version of a point that each jump goes to, and which new versions to make.
//!
//! Points are served in the order of the source, warm jumps before cold ones, so that most jumps to
//! a point are known when its versions are chosen.

use super::source::Source;
use crate::analysis::facts::Type;
use std::collections::BTreeMap;
use untag_ir::ssa::{BlockId, Op, Program};
use untag_ir::{IdMap, Kinds};

/// Warm versions of a point that are made for exactly the context that asks.
const MAX_EXACT: usize = 2;
const MAX_EXACT_AT_LOOPS: usize = 4;
/// Further versions for joined contexts, before the one that assumes nothing.
const MAX_JOINED: usize = 2;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Path {
    Warm,
    /// Just past a guard at this same point, so it may not lead back to the guard.
    Guarded,
    /// Unlikely in the source. It is worth no version of its own, but must get back to a warm one.
    Rare,
    /// After a failed guard or an overflow within a nest of loops, up to the next turn of the outermost.
    /// Nothing else leads there, so going back from it leaves all that the warm nest knows in place.
    Lapsed,
    /// After any other.
    Cold,
}

pub(super) struct Jump {
    /// The block of the copy whose terminator waits for its target.
    pub(super) from: BlockId,
    pub(super) types: Vec<Type>,
    pub(super) path: Path,
}

#[derive(Clone)]
pub(super) struct Version {
    pub(super) types: Vec<Type>,
    pub(super) block: BlockId,
    /// `Warm`, `Lapsed` or `Cold`.
    pub(super) path: Path,
}

#[derive(Default)]
pub(super) struct Points {
    /// By how likely the path is, then by rank.
    waiting: BTreeMap<(Path, usize), (BlockId, Vec<Jump>)>,
    pub(super) versions: IdMap<BlockId, Vec<Version>>,
    guarded_versions: IdMap<BlockId, usize>,
}

/// What to do about one jump.
pub(super) enum Choice {
    Existing(BlockId),
    New(Vec<Type>, Path),
}

/// Of the contexts that `types` satisfies, the one that says most.
pub(super) fn closest<'a, T>(
    contexts: impl Iterator<Item = (&'a [Type], T)>,
    types: &[Type],
) -> Option<T> {
    let vagueness = |context: &[Type]| -> u32 {
        context.iter().map(|t| t.kinds.count() + u32::from(t.shape.is_none())).sum()
    };
    let fitting =
        contexts.filter(|(context, _)| types.iter().zip(*context).all(|(a, b)| a.is_within(*b)));
    fitting.min_by_key(|(context, _)| vagueness(context)).map(|(_, target)| target)
}

fn join_all<'a>(first: &[Type], rest: impl Iterator<Item = &'a [Type]>) -> Vec<Type> {
    let mut joined = first.to_vec();
    for types in rest {
        joined.iter_mut().zip(types).for_each(|(all, one)| *all = all.join(*one));
    }
    joined
}

impl Points {
    pub(super) fn request(&mut self, source: &Source, point: BlockId, jump: Jump) {
        let key =
            (if jump.path == Path::Guarded { Path::Warm } else { jump.path }, source.rank[point]);
        self.waiting.entry(key).or_insert((point, Vec::new())).1.push(jump);
    }

    /// The next point to serve, with its jumps.
    pub(super) fn next(&mut self) -> Option<(BlockId, Vec<Jump>)> {
        self.waiting.pop_first().map(|(_, waiting)| waiting)
    }

    /// Serves `jumps[0]`. The other jumps come later, and may share a joined context with it.
    pub(super) fn choose(
        &mut self,
        program: &Program,
        source: &Source,
        point: BlockId,
        jumps: &[Jump],
        can_grow: bool,
    ) -> Choice {
        let Jump { types, path, .. } = &jumps[0];
        let versions = &self.versions[point];
        let of = |path: Path| {
            versions.iter().filter(move |v| v.path == path).map(|v| (&v.types[..], v.block))
        };
        if let Some((_, block)) =
            of(Path::Warm).find(|version| version.0 == types && *path < Path::Lapsed)
        {
            return Choice::Existing(block);
        }
        // A copy of a loop for a fact that it does not use would only give the loop a second entry.
        let says_enough = |context: &[Type]| {
            let mut inputs = source.inputs[point].iter().zip(context).zip(types);
            inputs.all(|((input, has), wants)| {
                has == wants || !source.matters_in_loop(program, input.value, *wants)
            })
        };
        if *path == Path::Warm
            && source.is_header[point]
            && let Some(block) =
                closest(of(Path::Warm).filter(|version| says_enough(version.0)), types)
        {
            return Choice::Existing(block);
        }
        let limit = if source.is_header[point] { MAX_EXACT_AT_LOOPS } else { MAX_EXACT };
        let unguarded = of(Path::Warm).count() - self.guarded_versions[point];
        let exact = Choice::New(types.clone(), Path::Warm);
        match path {
            Path::Guarded if self.guarded_versions[point] < 2 * MAX_EXACT_AT_LOOPS => {
                self.guarded_versions[point] += 1;
                return exact;
            }
            Path::Warm if can_grow && unguarded < limit => return exact,
            Path::Rare if let Some(block) = closest(of(Path::Warm), types) => {
                return Choice::Existing(block);
            }
            Path::Rare if can_grow && unguarded < limit => return exact,
            Path::Lapsed | Path::Cold
                if let Some(block) =
                    closest(of(Path::Warm).filter(|v| can_rejoin(source, point, v.0)), types) =>
            {
                return Choice::Existing(block);
            }
            _ => {}
        }

        let path = match path {
            Path::Warm | Path::Rare => Path::Warm,
            Path::Lapsed => Path::Lapsed,
            Path::Guarded | Path::Cold => Path::Cold,
        };
        let is_cold = path != Path::Warm;
        let is_served = |jump: &&Jump| of(path).any(|version| version.0 == jump.types);
        let unserved =
            jumps[1..].iter().filter(|jump| !is_served(jump)).map(|jump| &jump.types[..]);
        let joined = join_all(types, unserved);
        let spare = if is_cold {
            of(path).count()
        } else {
            unguarded.saturating_sub(if can_grow { limit } else { 0 })
        };
        let only_general = spare >= MAX_JOINED;
        // A warm version that knows less than the joined context would test again what it knows.
        let is_good_enough =
            |context: &[Type]| is_cold || only_general || spare > 0 || context == joined;
        match closest(of(path).filter(|version| is_good_enough(version.0)), types) {
            Some(block) => Choice::Existing(block),
            None if only_general => Choice::New(source.general_types(point), path),
            None if is_cold => {
                Choice::New(join_all(&joined, of(path).map(|version| version.0)), path)
            }
            None => Choice::New(joined, path),
        }
    }
}

/// A cold path that came back into the middle of a loop would hide from range analysis and from the
/// code generator what the loop's header tested. Nor may it come back to the guard that it failed.
fn can_rejoin(source: &Source, point: BlockId, context: &[Type]) -> bool {
    let first = source.function.blocks[point].insts.first();
    let knows_numbers = || {
        context
            .iter()
            .zip(source.general_types(point))
            .any(|(a, b)| a.kinds != b.kinds && a.kinds.is_within(Kinds::NUMBER))
    };
    match source.depth[point] {
        _ if first.is_some_and(|inst| matches!(inst.op, Op::Generic(_))) => false,
        0 => !knows_numbers(),
        1 => source.is_header[point],
        _ => false,
    }
}
