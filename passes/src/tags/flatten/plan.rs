//! Chooses the *guests*, which are the classes that move into their holders, and lays out both.

use super::in_place;
use crate::analysis::classes::{Class, Slot};
use crate::tags::census::Census;
use untag_ir::ssa::{Function, Layout, LayoutId, Program};
use untag_ir::{Arena, Constant, HashMap, HashSet, Kinds, Rep, recurse};

/// The most fields of a guest by value. More could not be returned in registers.
const MAX_FIELDS: usize = Function::MAX_RESULTS;
/// Several slots may share one object, so copies pay only for a few numbers.
const MAX_FIELDS_IF_SHARED: usize = 4;

pub(super) struct Guest {
    /// Of a member that is an object of its own.
    pub(super) layout: LayoutId,
    /// Of each field of that.
    pub(super) kinds: Vec<Kinds>,
    /// For a guest in place: the holder, and in a vector the index.
    pub(super) handle: Option<LayoutId>,
    /// For a guest in place, unless it lies in a vector: the holder's layout, and its first field there.
    pub(super) place: Option<(LayoutId, u32)>,
}

/// What becomes of a field.
pub(super) enum Part {
    Own(u32),
    /// It only ever holds this, and takes no room.
    Always(Constant),
    /// The fields of a guest, from this position on.
    Guest(u32, Class),
}

pub(super) struct Relayout {
    pub(super) layout: LayoutId,
    pub(super) parts: Vec<Part>,
}

#[derive(Default)]
pub(super) struct Plan {
    pub(super) guests: HashMap<Class, Guest>,
    /// For guests and their holders, by the old layout.
    pub(super) relayouts: HashMap<(Class, LayoutId), Relayout>,
    /// The guest of each class of vectors that has one.
    pub(super) elements: HashMap<Class, Class>,
}

struct Planner<'a> {
    program: &'a Program,
    census: &'a Census<'a>,
    layouts: &'a mut Arena<LayoutId, Layout>,
    seen: HashSet<Class>,
    plan: Plan,
}

/// A layout that is not yet added, with the kinds of its fields.
struct Draft {
    layout: Layout,
    kinds: Vec<Kinds>,
    parts: Vec<Part>,
}

impl Plan {
    pub(super) fn new(
        program: &Program,
        census: &Census,
        layouts: &mut Arena<LayoutId, Layout>,
    ) -> Plan {
        let mut planner =
            Planner { program, census, layouts, seen: HashSet::default(), plan: Plan::default() };
        let candidates =
            census.all.iter().copied().filter(|&class| census.usage[class].is_assigned);
        let candidates = candidates.filter(|&class| planner.movable(class).is_some());
        for class in in_place::filter(program, census, candidates.collect()) {
            planner.in_place(class);
        }
        census.all.iter().for_each(|&class| planner.by_value(class));
        for &class in &census.all {
            if planner.plan.guests.contains_key(&class) {
                census.usage[class].holders.iter().for_each(|&holder| planner.host(holder, class));
            }
        }
        planner.plan
    }
}

impl Planner<'_> {
    /// The layout of a class, if every slot that holds its members can take them in.
    fn movable(&self, class: Class) -> Option<LayoutId> {
        let (census, holders) = (self.census, &self.census.usage[class].holders);
        let can_host = |&(holder, slot): &(Class, Slot)| match slot {
            Slot::Element => {
                census.is_private(holder, Kinds::VECTOR) && !census.usage[holder].has_raw_elements
            }
            Slot::Field(layout, _) => {
                self.program.shape_of(layout).rep() != Rep::Pair
                    && census.classes.printed_kinds(layout).is_none()
                    && !census.classes.traits(holder).is_opaque
            }
            _ => false,
        };
        // A raw integer may be a word, which cannot take a tag on its way.
        let layout = census
            .anonymous_layout(class)
            .filter(|&own| !self.layouts[own].fields.contains(&Rep::Int));
        layout.filter(|_| !holders.is_empty() && holders.iter().all(can_host))
    }

    /// A vector holds floats raw only if it holds nothing else.
    fn suits_holders(&self, class: Class, kinds: &[Kinds]) -> bool {
        let floats = kinds.iter().filter(|&&kinds| kinds == Kinds::FLONUM).count();
        let is_in_vector =
            self.census.usage[class].holders.iter().any(|holder| holder.1 == Slot::Element);
        !is_in_vector || (!kinds.is_empty() && [0, kinds.len()].contains(&floats))
    }

    fn in_place(&mut self, class: Class) {
        let (Some(old), &[(holder, slot)]) =
            (self.movable(class), &self.census.usage[class].holders[..])
        else {
            return;
        };
        let is_pair = self.program.shape_of(old).rep() == Rep::Pair;
        if is_pair
            || holder == class
            || self.plan.guests.contains_key(&holder)
            || !self.seen.insert(class)
        {
            return;
        }
        // The holder will be stored to, so it must stay where it is.
        self.seen.insert(holder);
        let mut draft = self.draft(class, old);
        if self.suits_holders(class, &draft.kinds) {
            let fields = match slot {
                Slot::Field(layout, _) => vec![self.program.shape_of(layout).rep()],
                _ => vec![Rep::Vector, Rep::Int],
            };
            let handle = Some(self.layouts.alloc(Layout { shape: draft.layout.shape, fields }));
            let kinds = std::mem::take(&mut draft.kinds);
            let layout = self.adopt(class, old, draft);
            self.plan.guests.insert(class, Guest { layout, kinds, handle, place: None });
        }
    }

    fn by_value(&mut self, class: Class) {
        let usage = &self.census.usage[class];
        if !self.seen.insert(class) || usage.is_assigned {
            return;
        }
        let Some(old) = self.movable(class) else { return };
        let mut draft = recurse(|| self.draft(class, old));
        let is_numeric = draft.kinds.iter().all(|kinds| kinds.is_within(Kinds::NUMBER));
        let most = match usage.holders.len() {
            1 => MAX_FIELDS,
            _ if is_numeric => MAX_FIELDS_IF_SHARED,
            _ => 1,
        };
        if draft.kinds.len() <= most && self.suits_holders(class, &draft.kinds) {
            let kinds = std::mem::take(&mut draft.kinds);
            let layout = self.adopt(class, old, draft);
            self.plan.guests.insert(class, Guest { layout, kinds, handle: None, place: None });
        }
    }

    /// A pair keeps its layout, and takes no guests.
    fn draft(&mut self, class: Class, old: LayoutId) -> Draft {
        let (classes, Layout { shape, fields }) = (self.census.classes, self.layouts[old].clone());
        let is_pair = self.program.shapes[shape].rep() == Rep::Pair;
        let mut draft = Draft {
            layout: Layout { shape, fields: Vec::new() },
            kinds: Vec::new(),
            parts: Vec::new(),
        };
        for (field, rep) in (0..).zip(fields) {
            let (slot, position) = (Slot::Field(old, field), draft.kinds.len() as u32);
            let kinds = classes.slot_kinds(class, slot);
            let held =
                classes.held(class, slot).filter(|_| kinds.meets(Kinds::STRUCTURED) && !is_pair);
            held.into_iter().for_each(|held| self.by_value(held));
            if let Some((&held, guest)) =
                held.and_then(|held| self.plan.guests.get_key_value(&held))
            {
                draft.layout.fields.extend(&self.layouts[guest.layout].fields);
                draft.kinds.extend(&guest.kinds);
                draft.parts.push(Part::Guest(position, held));
            } else if let Some(constant) = Constant::only_member_of(kinds).filter(|_| !is_pair) {
                draft.parts.push(Part::Always(constant));
            } else {
                draft.layout.fields.push(rep);
                draft.kinds.push(kinds);
                draft.parts.push(Part::Own(position));
            }
        }
        draft
    }

    fn adopt(
        &mut self,
        class: Class,
        old: LayoutId,
        Draft { layout, parts, .. }: Draft,
    ) -> LayoutId {
        let is_pair = self.program.shapes[layout.shape].rep() == Rep::Pair;
        let layout = if is_pair { old } else { self.layouts.alloc(layout) };
        for part in &parts {
            if let Part::Guest(first, guest) = *part {
                self.plan
                    .guests
                    .entry(guest)
                    .and_modify(|guest| guest.place = Some((layout, first)));
            }
        }
        self.plan.relayouts.insert((class, old), Relayout { layout, parts });
        layout
    }

    fn host(&mut self, (holder, slot): (Class, Slot), guest: Class) {
        match slot {
            Slot::Field(old, _) if self.plan.relayouts.contains_key(&(holder, old)) => {}
            Slot::Field(old, _) => {
                let draft = self.draft(holder, old);
                self.adopt(holder, old, draft);
            }
            _ => _ = self.plan.elements.insert(holder, guest),
        }
    }
}
