//! Decides what each parameter of a block stands for.
//!
//! Earlier passes carry a loaded value into a join to spare a second load, beside the object that it
//! came from. As two roots they would be two references. So a parameter is a place that is known
//! already if it is that place on every way in, or a constant where the place is an atom. Only the others are roots.

use super::super::storage::{Hold, OBJECTS};
use super::super::story::{Access, AccessId, Act, Holder, Index, Origin, Place, Receiver, Story};
use super::{Operand, Teller};
use crate::analysis::facts::Narrowed;
use untag_ir::ssa::{BlockId, Value};

/// Bounds the search for parameters that lead to each other.
const MAX_RELATED: usize = 32;

#[derive(Clone)]
pub(super) struct Jump {
    from: BlockId,
    /// `None` for an atom.
    args: Vec<Option<AccessId>>,
    /// Some places that tests on the way have shown to be atoms.
    atoms: Vec<Place>,
}

#[derive(Clone, Copy)]
enum Meaning {
    Root,
    /// A place that was reached before the ways parted.
    Known(AccessId),
    /// The same as the parameter at this position.
    Twin(usize),
    /// What the load gives, of the parameter at this position or else of its own object.
    Loaded(Option<usize>, Holder),
}

impl Teller<'_> {
    pub(super) fn jump(&mut self, target: BlockId, args: &[Operand], here: &Narrowed) {
        let tested = self.tested.iter().rev().take(if args.is_empty() { 0 } else { MAX_RELATED });
        let atoms = tested
            .chain(args.iter().map(|arg| &arg.0))
            .filter(|&&value| !here.type_of(value).kinds.meets(OBJECTS));
        let atoms = atoms
            .filter_map(|&value| Some(self.story.accesses[self.access(value)?].place))
            .collect();
        let args =
            args.iter().map(|arg| self.access(arg.0).filter(|_| arg.1.meets(OBJECTS))).collect();
        self.jumps[target].push(Jump { from: self.block, args, atoms });
    }

    pub(super) fn params(&mut self) {
        let params = &self.function.blocks[self.block].params;
        let is_loop = self.jumps[self.block].len() < self.predecessors[self.block].len();
        let meaning =
            |at| (!is_loop && params.len() <= MAX_RELATED).then(|| self.meaning(at)).flatten();
        let mut meanings: Vec<Option<Meaning>> =
            (0..params.len()).map(|at| meaning(at).or(Some(Meaning::Root))).collect();
        let mut roots = vec![None; params.len()];
        for at in 0..params.len() {
            self.resolve(at, &mut meanings, &mut roots);
        }
        let carried =
            params.iter().zip(&roots).filter(|(param, _)| is_loop && self.is_buffer(**param));
        let buffers: Vec<Place> = carried.filter_map(|(_, root)| *root).collect();
        self.story.buffers.extend(buffers);
        self.story.carried.extend(roots.iter().flatten().filter(|_| is_loop));
        self.story.params[self.block] = roots;
    }

    /// Gives a parameter its meaning, after the one that it depends on.
    fn resolve(
        &mut self,
        at: usize,
        meanings: &mut [Option<Meaning>],
        roots: &mut [Option<Place>],
    ) {
        let params: &[Value] = &self.function.blocks[self.block].params;
        let Some(mut meaning) = meanings[at].take() else { return };
        if let Meaning::Twin(other) | Meaning::Loaded(Some(other), _) = meaning {
            self.resolve(other, meanings, roots);
            if self.access(params[other]).is_none() {
                meaning = Meaning::Root;
            }
        }
        let known = match meaning {
            Meaning::Root => self.define(params[at], Origin::Given).and(None),
            Meaning::Known(access) => Some(access),
            Meaning::Twin(other) => self.access(params[other]),
            Meaning::Loaded(other, holder) => {
                self.load(
                    params[at],
                    Holder { object: other.map(|other| params[other]).or(holder.object), ..holder },
                );
                None
            }
        };
        self.meanings[params[at]].extend(known.map(|access| (self.block, access)));
        roots[at] = self.step.defines.pop();
    }

    fn argument(&self, jump: &Jump, at: usize) -> Option<Access> {
        jump.args[at].map(|access| self.story.accesses[access])
    }

    fn place_of(&self, jump: &Jump, at: usize) -> Option<Place> {
        self.argument(jump, at).map(|access| access.place)
    }

    /// An access to `place` that is sure to have been made by the end of `block`.
    fn reached_by(&self, place: Place, block: BlockId) -> Option<AccessId> {
        self.reached[place]
            .iter()
            .rev()
            .find(|(from, _)| self.dominators.dominates(*from, block))
            .map(|found| found.1)
    }

    fn meaning(&self, at: usize) -> Option<Meaning> {
        let (jumps, above) = (&self.jumps[self.block], self.dominators.parent(self.block)?);
        let first = jumps.iter().find_map(|jump| self.argument(jump, at))?;
        let is_always = |wanted: &dyn Fn(&Jump) -> Option<Place>| {
            jumps.iter().all(|jump| match (self.place_of(jump, at), wanted(jump)) {
                (None, Some(wanted)) => jump.atoms.contains(&wanted),
                (place, wanted) => place == wanted,
            })
        };
        if let Some(access) =
            self.reached_by(first.place, above).filter(|_| is_always(&|_| Some(first.place)))
        {
            return Some(Meaning::Known(access));
        }
        if let Some(other) = (0..at).find(|&other| is_always(&|jump| self.place_of(jump, other))) {
            return Some(Meaning::Twin(other));
        }
        let holder =
            first.holder.filter(|holder| !matches!(holder.index, Some(Index::Variable(_))))?;
        match self.hold(holder) {
            (Hold::Link(_, index), slot) => {
                // Only a load shows that the object has such a link.
                let is_link_of = |parent: &dyn Fn(&Jump) -> Option<Place>| {
                    let child =
                        |jump: &Jump| self.children.get(&(parent(jump)?, slot, index)).copied();
                    index.is_some() == holder.index.is_some()
                        && is_always(&child)
                        && jumps.iter().all(|jump| child(jump).is_some())
                };
                let parent = self.story.places[first.place].parent;
                if let Some(access) = parent
                    .and_then(|parent| self.reached_by(parent, above))
                    .filter(|_| is_link_of(&|_| parent))
                {
                    return Some(Meaning::Loaded(
                        None,
                        Holder { object: Some(self.story.accesses[access].value), ..holder },
                    ));
                }
                let other = (0..jumps[0].args.len())
                    .find(|&other| is_link_of(&|jump| self.place_of(jump, other)))?;
                Some(Meaning::Loaded(Some(other), holder))
            }
            (Hold::Store(store), _) => {
                let address = self.address(store, holder);
                let is_there = |jump: &Jump| match self.argument(jump, at) {
                    Some(access) => access.holder.is_some_and(|own| {
                        own.load == holder.load
                            && own.access.is_none()
                            && self.address(store, own) == address
                    }),
                    None => holder.object.is_none(),
                };
                jumps
                    .iter()
                    .all(is_there)
                    .then_some(Meaning::Loaded(None, Holder { object: address.object, ..holder }))
            }
            (Hold::Common, _) => None,
        }
    }

    /// Adds the uses of jumps, now that all parameters are known.
    pub(super) fn pass_arguments(&mut self) {
        for target in self.function.blocks.ids() {
            for jump in std::mem::take(&mut self.jumps[target]) {
                let end = (jump.from, self.function.blocks[jump.from].insts.len());
                let passed = jump.args.iter().zip(&self.story.params[target]);
                let passed: Vec<_> =
                    passed.filter_map(|(access, &root)| Some(((*access)?, root))).collect();
                let structure = |story: &Story, access: AccessId| {
                    story.places[story.accesses[access].place].root
                };
                let given = passed.iter().filter(|one| one.1.is_some());
                let given: Vec<Place> = given.map(|one| structure(&self.story, one.0)).collect();
                for (access, root) in passed {
                    let act = match root.map(|root| (root, self.story.places[root].origin)) {
                        None if given.contains(&structure(&self.story, access)) => continue,
                        // The value is live up to here, whatever its parameter is used for.
                        None => Act::Look,
                        Some((_, Origin::Loaded(_))) => Act::Reload,
                        Some((root, _)) => Act::Give(Receiver::Param(root)),
                    };
                    self.story.add_use_at(end, act, access);
                }
            }
        }
    }
}
