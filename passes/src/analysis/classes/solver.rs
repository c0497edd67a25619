//! Unifies classes as constraints arrive, then sends kinds along the flows.

use ena::unify::{InPlaceUnificationTable, UnifyKey};
use smallvec::SmallVec;
use untag_ir::ssa::LayoutId;
use untag_ir::{HashMap, Id, IdMap, Kinds, Prim, define_id};

define_id!(pub(super) Holder, "h");
define_id!(pub(crate) Class, "k");

macro_rules! unifiable {
    ($($id:ident),*) => {$(
        impl UnifyKey for $id {
            type Value = ();

            fn index(&self) -> u32 {
                Id::index(*self) as u32
            }
            fn from_index(index: u32) -> Self {
                Id::from_index(index as usize)
            }
            fn tag() -> &'static str {
                stringify!($id)
            }
        }
    )*};
}
unifiable!(Holder, Class);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Slot {
    Field(LayoutId, u32),
    Element,
    /// Of a call of a closure. The last stands for all further ones.
    Argument(usize),
    /// Of a call of a closure, or what is passed to a continuation.
    Result,
}

/// A holder, as limited at one of its uses.
pub(super) type Use = (Holder, Kinds);

#[derive(Clone, Default)]
struct ClassData {
    has_objects: bool,
    slots: HashMap<Slot, Holder>,
    /// The classes that this one flows to, to be unified with it once it has objects.
    pending: Vec<Class>,
}

#[derive(Default)]
pub(super) struct Solver {
    holders: InPlaceUnificationTable<Holder>,
    classes: InPlaceUnificationTable<Class>,
    /// Each holder's first class, and the most that it can hold.
    declared: Vec<(Class, Kinds)>,
    data: IdMap<Class, ClassData>,
    seeds: Vec<Use>,
    flows: Vec<(Use, Holder)>,
    arithmetic: Vec<(Prim, SmallVec<[Use; 2]>, Holder)>,
}

pub(super) struct Solution {
    pub(super) kinds: IdMap<Holder, Kinds>,
    pub(super) classes: IdMap<Holder, Option<Class>>,
    pub(super) slots: IdMap<Class, HashMap<Slot, Holder>>,
}

impl Solver {
    pub(super) fn holder(&mut self, most: Kinds) -> Holder {
        self.declared.push((self.classes.new_key(()), most));
        self.holders.new_key(())
    }

    fn class(&mut self, holder: Holder) -> Class {
        self.classes.find(self.declared[Id::index(holder)].0)
    }

    pub(super) fn seed(&mut self, holder: Holder, kinds: Kinds) {
        self.seeds.push((holder, kinds));
        if kinds.meets(Kinds::STRUCTURED) {
            self.give_objects(holder);
        }
    }

    pub(super) fn flow(&mut self, from: Use, to: Holder) {
        self.flows.push((from, to));
        if (from.1 & self.declared[Id::index(to)].1).meets(Kinds::STRUCTURED) {
            let (from, to) = (self.class(from.0), self.class(to));
            match self.data[from].has_objects {
                true => self.unify(vec![(from, to)]),
                false => self.data[from].pending.push(to),
            }
        }
    }

    pub(super) fn arithmetic(&mut self, prim: Prim, args: SmallVec<[Use; 2]>, result: Holder) {
        self.arithmetic.push((prim, args, result));
    }

    pub(super) fn slot(&mut self, holder: Holder, slot: Slot) -> Holder {
        self.give_objects(holder);
        let class = self.class(holder);
        self.data[class].slots.get(&slot).copied().unwrap_or_else(|| {
            let fresh = self.holder(Kinds::ANY);
            self.data[class].slots.insert(slot, fresh);
            fresh
        })
    }

    fn give_objects(&mut self, holder: Holder) {
        let class = self.class(holder);
        self.data[class].has_objects = true;
        let fired = self.data[class].pending.drain(..).map(|to| (class, to)).collect();
        self.unify(fired);
    }

    fn unify(&mut self, mut equations: Vec<(Class, Class)>) {
        while let Some((a, b)) = equations.pop() {
            let (a, b) = (self.classes.find(a), self.classes.find(b));
            if a == b {
                continue;
            }
            let (mut kept, mut other) =
                (std::mem::take(&mut self.data[a]), std::mem::take(&mut self.data[b]));
            if kept.slots.len() + kept.pending.len() < other.slots.len() + other.pending.len() {
                std::mem::swap(&mut kept, &mut other);
            }
            self.classes.union(a, b);
            for (slot, holder) in other.slots {
                let same = *kept.slots.entry(slot).or_insert(holder);
                self.holders.union(same, holder);
                equations.push((self.class(same), self.class(holder)));
            }
            kept.has_objects |= other.has_objects;
            kept.pending.append(&mut other.pending);
            if kept.has_objects {
                equations.extend(kept.pending.drain(..).map(|to| (a, to)));
            }
            self.data[self.classes.find(a)] = kept;
        }
    }

    pub(super) fn solve(mut self) -> Solution {
        let mut flows: IdMap<Holder, Vec<Use>> = IdMap::default();
        for &((from, kinds), to) in &self.flows {
            flows[self.holders.find(from)].push((to, kinds));
        }
        let mut operand_of: IdMap<Holder, Vec<usize>> = IdMap::default();
        for (index, (_, args, _)) in self.arithmetic.iter().enumerate() {
            args.iter().for_each(|arg| operand_of[self.holders.find(arg.0)].push(index));
        }

        let mut kinds: IdMap<Holder, Kinds> = IdMap::default();
        while let Some((holder, more)) = self.seeds.pop() {
            let more = more & self.declared[Id::index(holder)].1;
            let holder = self.holders.find(holder);
            if more.is_within(kinds[holder]) {
                continue;
            }
            kinds[holder] |= more;
            self.seeds.extend(flows[holder].iter().map(|&(to, most)| (to, kinds[holder] & most)));
            for (prim, args, result) in
                operand_of[holder].iter().map(|&index| &self.arithmetic[index])
            {
                let args: Vec<Kinds> =
                    args.iter().map(|&(arg, most)| kinds[self.holders.find(arg)] & most).collect();
                self.seeds.push((*result, crate::analysis::facts::result_kinds(*prim, &args)));
            }
        }

        let mut solution = Solution {
            kinds: IdMap::default(),
            classes: IdMap::default(),
            slots: IdMap::default(),
        };
        for holder in (0..self.declared.len()).map(<Holder as Id>::from_index) {
            let class = self.class(holder);
            solution.kinds[holder] = kinds[self.holders.find(holder)];
            solution.classes[holder] = Some(class);
            if !self.data[class].slots.is_empty() {
                solution.slots[class] = std::mem::take(&mut self.data[class].slots);
            }
        }
        solution
    }
}
