//! Unifies classes as constraints arrive, then sends kinds along the flows.
//!
//! It knows no IR. The optimiser states its constraints on SSA with [`Solver::flow`], the notes'
//! inequality for aliases. `untag types` states the notes' own on Core, mostly as equations.

use crate::analysis::facts::result_kinds;
use petgraph::unionfind::UnionFind;
use smallvec::SmallVec;
use untag_ir::ssa::LayoutId;
use untag_ir::{HashMap, IdMap, Kinds, Prim, define_id};

define_id!(pub(crate) Holder, "h");
define_id!(pub(crate) Class, "k");

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Slot {
    Field(LayoutId, u32),
    Element,
    /// Of a call of a closure. The last stands for all further ones.
    Argument(usize),
    /// Of a call of a closure, or what is passed to a continuation.
    Result,
    /// In Core, which has no layouts: the number of a type constructor, and a position in it.
    Part(u32, u32),
}

/// A holder, as limited at one of its uses.
pub(crate) type Use = (Holder, Kinds);

#[derive(Clone, Default)]
struct ClassData {
    has_objects: bool,
    slots: HashMap<Slot, Holder>,
    /// The holders that this class flows to, whose classes join it once it has objects.
    pending: Vec<Holder>,
}

#[derive(Default)]
pub(crate) struct Solver {
    /// Both partition the holders: into those that hold the same, and more coarsely by class.
    holders: UnionFind<u32>,
    classes: UnionFind<u32>,
    /// The most that each holder can hold.
    limits: IdMap<Holder, Kinds>,
    data: IdMap<Class, ClassData>,
    seeds: Vec<Use>,
    flows: Vec<(Use, Holder)>,
    arithmetic: Vec<(Prim, SmallVec<[Use; 2]>, Holder)>,
    kinds: IdMap<Holder, Kinds>,
}

impl Solver {
    pub(crate) fn holder(&mut self, most: Kinds) -> Holder {
        self.classes.new_set();
        let holder = Holder(self.holders.new_set());
        self.limits[holder] = most;
        holder
    }

    /// Values of these kinds are made in `holder`.
    pub(crate) fn seed(&mut self, holder: Holder, kinds: Kinds) {
        self.seeds.push((holder, kinds));
        if kinds.meets(Kinds::STRUCTURED) {
            self.give_objects(holder);
        }
    }

    /// `from ≤ to`: kinds go forwards, and the classes are one as soon as `from` has objects.
    pub(crate) fn flow(&mut self, from: Use, to: Holder) {
        self.flows.push((from, to));
        if (from.1 & self.limits[to]).meets(Kinds::STRUCTURED) {
            let class = self.class(from.0);
            match self.data[class].has_objects {
                true => self.unify(vec![(from.0, to)]),
                false => self.data[class].pending.push(to),
            }
        }
    }

    /// `a = b`: they have the same kinds and one class.
    pub(crate) fn equate(&mut self, a: Holder, b: Holder) {
        self.holders.union(a.0, b.0);
        self.unify(vec![(a, b)]);
    }

    pub(crate) fn arithmetic(&mut self, prim: Prim, args: SmallVec<[Use; 2]>, result: Holder) {
        self.arithmetic.push((prim, args, result));
    }

    /// The holder of a slot of the objects in `holder`.
    pub(crate) fn slot(&mut self, holder: Holder, slot: Slot) -> Holder {
        self.give_objects(holder);
        let class = self.class(holder);
        self.find_slot(class, slot).unwrap_or_else(|| {
            let fresh = self.holder(Kinds::ANY);
            self.data[class].slots.insert(slot, fresh);
            fresh
        })
    }

    pub(crate) fn give_objects(&mut self, holder: Holder) {
        let class = self.class(holder);
        self.data[class].has_objects = true;
        let fired = self.data[class].pending.drain(..).map(|to| (holder, to)).collect();
        self.unify(fired);
    }

    fn unify(&mut self, mut equations: Vec<(Holder, Holder)>) {
        while let Some((a, b)) = equations.pop() {
            let classes = [a, b].map(|holder| self.class(holder));
            if !self.classes.union(a.0, b.0) {
                continue;
            }
            let [mut kept, mut other] = classes.map(|class| std::mem::take(&mut self.data[class]));
            if kept.slots.len() + kept.pending.len() < other.slots.len() + other.pending.len() {
                std::mem::swap(&mut kept, &mut other);
            }
            for (slot, holder) in other.slots {
                let same = *kept.slots.entry(slot).or_insert(holder);
                self.holders.union(same.0, holder.0);
                equations.push((same, holder));
            }
            kept.has_objects |= other.has_objects;
            kept.pending.append(&mut other.pending);
            if kept.has_objects {
                equations.extend(kept.pending.drain(..).map(|to| (a, to)));
            }
            let class = self.class(a);
            self.data[class] = kept;
        }
    }

    /// Finds the least kinds that meet the constraints so far.
    pub(crate) fn solve(&mut self) {
        let mut flows: IdMap<Holder, Vec<Use>> = IdMap::default();
        for &((from, kinds), to) in &self.flows {
            flows[self.find(from)].push((to, kinds));
        }
        let mut operand_of: IdMap<Holder, Vec<usize>> = IdMap::default();
        for (index, (_, args, _)) in self.arithmetic.iter().enumerate() {
            args.iter().for_each(|arg| operand_of[self.find(arg.0)].push(index));
        }
        self.kinds = IdMap::default();
        let mut arriving = self.seeds.clone();
        while let Some((holder, more)) = arriving.pop() {
            let (holder, more) = (self.find(holder), more & self.limits[holder]);
            if more.is_within(self.kinds[holder]) {
                continue;
            }
            self.kinds[holder] |= more;
            arriving
                .extend(flows[holder].iter().map(|&(to, most)| (to, self.kinds[holder] & most)));
            for (prim, args, result) in operand_of[holder].iter().map(|&at| &self.arithmetic[at]) {
                let args: SmallVec<[Kinds; 2]> =
                    args.iter().map(|&(arg, most)| self.kinds(arg) & most).collect();
                arriving.push((*result, result_kinds(*prim, &args)));
            }
        }
    }

    fn find(&self, holder: Holder) -> Holder {
        Holder(self.holders.find(holder.0))
    }

    /// As of the last [`Self::solve`].
    pub(crate) fn kinds(&self, holder: Holder) -> Kinds {
        self.kinds[self.find(holder)]
    }

    pub(crate) fn class(&self, holder: Holder) -> Class {
        Class(self.classes.find(holder.0))
    }

    pub(super) fn slots(&self, class: Class) -> impl Iterator<Item = (Slot, Holder)> {
        self.data[class].slots.iter().map(|(&slot, &holder)| (slot, holder))
    }

    pub(super) fn all_slots(&self) -> impl Iterator<Item = (Class, Slot, Holder)> {
        let of = |class| self.slots(class).map(move |(slot, holder)| (class, slot, holder));
        (0..self.classes.len() as u32).map(Class).flat_map(of)
    }

    pub(super) fn find_slot(&self, class: Class, slot: Slot) -> Option<Holder> {
        self.data[class].slots.get(&slot).copied()
    }
}
