//! Says which references are dead though they stay in memory, so that the audit does not count them.
//!
//! When a part is moved out of an object that is still to be looked at or rebuilt, or out of a store
//! that is yet to be overwritten, that holder *disowns* it.

use super::choose::{Choice, with_offers};
use super::{Cell, Edit, Plan, Setting};
use crate::analysis::classes::{Class, Classes};
use crate::analysis::ownership::{Act, Holder, InstanceId, Sort, Story, UseId, walk_back};
use crate::support::graph::Position;
use untag_ir::ssa::{Dominators, FuncId, Value};
use untag_ir::{HashMap, HashSet, IdMap, Kinds};

/// The objects whose references the audit may count: those that are reused, or lead to one.
pub(super) struct Audited {
    classes: HashSet<Class>,
    has_strings: bool,
}

impl Audited {
    pub(super) fn new(classes: &Classes, cells: &[Cell]) -> Audited {
        let has_strings = cells.iter().any(|cell| cell.sort == Sort::String);
        let mut pending: Vec<Class> = cells.iter().map(|cell| cell.class).collect();
        let mut holders: IdMap<Class, Vec<Class>> = IdMap::default();
        for (holder, slot, held) in classes.slots() {
            holders[held].push(holder);
            pending.extend(
                (has_strings && classes.slot_kinds(holder, slot).meets(Kinds::STRING))
                    .then_some(holder),
            );
        }
        let mut found = HashSet::default();
        while let Some(class) = pending.pop() {
            if found.insert(class) {
                pending.extend(&holders[class]);
            }
        }
        Audited { classes: found, has_strings }
    }

    fn includes(&self, setting: Setting, id: FuncId, value: Value) -> bool {
        setting.classes.class_of(id, value).is_some_and(|class| self.classes.contains(&class))
            || (self.has_strings && setting.program.functions[id].kinds(value).meets(Kinds::STRING))
    }
}

/// Each holder that must disown a part, and where.
pub(super) fn disownings(
    setting: Setting,
    instance: InstanceId,
    taken: &[Choice],
    audited: &Audited,
) -> Plan {
    let Setting { program, ownership, .. } = setting;
    let id = ownership.owners.instances[instance].function;
    let is_moved_part = |story: &Story, one: UseId| {
        let (used, access) = (&story.uses[one], story.accesses[story.uses[one].access]);
        (used.is_move() || used.act == Act::Offer)
            && access.holder.is_some()
            && audited.includes(setting, id, access.value)
            && ownership.owners.sharer(instance, story, used.place).is_none()
    };
    let (original, mut plan) = (&ownership.stories[id], Plan::new());
    if taken.is_empty() && !original.uses.ids().any(|one| is_moved_part(original, one)) {
        return plan;
    }
    let ((story, offers), dominators) =
        (with_offers(original, taken), Dominators::new(&program.functions[id]));
    let edited_at: HashMap<UseId, Position> =
        offers.into_iter().zip(taken.iter().map(|one| one.at)).collect();
    let given_up: HashSet<_> =
        taken.iter().map(|one| (one.at, story.accesses[one.opening.access].place)).collect();
    walk_back(&ownership.judge(program, id), &story, |block, step, later| {
        for &one in step.uses.iter().filter(|&&one| is_moved_part(&story, one)) {
            let at = edited_at.get(&one).copied().unwrap_or((block, step.index));
            let is_needed = |place| {
                let mut uses = later.of(story.root(one)).map(|other| &story.uses[other]);
                uses.any(|other| {
                    other.place == place && matches!(other.act, Act::Look | Act::Offer)
                })
            };
            let above = |holder: &Holder| story.accesses[holder.access?].holder;
            let holder =
                std::iter::successors(story.accesses[story.uses[one].access].holder, above).find(
                    |holder| match holder.access {
                        Some(access) => is_needed(story.accesses[access].place),
                        None => !story.is_released(story.root(one), at, &dominators),
                    },
                );
            // What is rebuilt or freed here has all its fields seen to.
            let is_given_up = |access| given_up.contains(&(at, story.accesses[access].place));
            plan.extend(holder.filter(|holder| !holder.access.is_some_and(is_given_up)).map(
                |holder| {
                    (
                        at,
                        Edit::Disown(
                            holder,
                            holder
                                .access
                                .and(holder.object)
                                .and_then(|object| setting.classes.class_of(id, object)),
                        ),
                    )
                },
            ));
        }
    });
    plan
}
